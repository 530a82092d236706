namespace RobustSindy;

/// <summary>How far a model can be trusted.</summary>
public enum Verdict
{
    /// <summary>The equations do not describe the data.</summary>
    Failed,

    /// <summary>Useful for forecasts, but not exact, or not settled by these data.</summary>
    Approximate,

    /// <summary>
    /// The equations explain the data down to the noise, held-out data bear them out, and no rival does as well.
    /// </summary>
    Good,
}
