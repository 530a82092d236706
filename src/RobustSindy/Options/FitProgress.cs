namespace RobustSindy;

/// <summary>What a fit is doing.</summary>
public sealed class FitProgress
{
    internal FitProgress(string stage, double? fraction = null)
    {
        Stage = stage;
        Fraction = fraction;
    }

    /// <summary>A short phrase for people. Its wording may change between releases.</summary>
    public string Stage { get; }

    /// <summary>The share of the stage that is done, where that is known.</summary>
    public double? Fraction { get; }
}
