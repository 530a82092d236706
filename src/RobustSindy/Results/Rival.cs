namespace RobustSindy;

/// <summary>Other equations that the data hardly tell from the chosen ones.</summary>
public sealed class Rival
{
    internal Rival(EquationSystem equations, double odds)
    {
        Equations = equations;
        Odds = odds;
    }

    /// <summary>The equations. Those of a latent fit are in coordinates of their own.</summary>
    public EquationSystem Equations { get; }

    /// <summary>Their probability, as a share of that of the chosen equations.</summary>
    public double Odds { get; }
}
