namespace RobustSindy;

/// <summary>Other equations that the data hardly tell from the chosen ones.</summary>
public sealed class Rival
{
    // Odds above these would be rounded to 1 to 1.
    private const double LevelOdds = 2.0 / 3;

    internal Rival(EquationSystem equations, double odds)
    {
        Equations = equations;
        Odds = odds;
    }

    /// <summary>The equations. Those of a latent fit are in coordinates of their own.</summary>
    public EquationSystem Equations { get; }

    /// <summary>Their probability, as a share of that of the chosen equations.</summary>
    public double Odds { get; }

    /// <summary>Its named constants, where it differs from the chosen equations in those alone.</summary>
    public IReadOnlyList<Constant> Constants { get; internal init; } = [];

    /// <summary>The odds as a phrase.</summary>
    internal string InWords =>
        Odds > LevelOdds ? "about as probable" : $"with odds of 1 to {1 / Odds:0} against the chosen equations";
}
