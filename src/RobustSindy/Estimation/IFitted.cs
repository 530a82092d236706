namespace RobustSindy.Estimation;

/// <summary>An estimate that has been fitted, in whatever way.</summary>
internal interface IFitted
{
    Filter Filter { get; }

    /// <summary>−2 ln probability, up to a constant that fits of one kind share. Lower is better.</summary>
    double Score { get; }
}

internal static class Fitted
{
    /// <summary>The score with the part that the data make divided by the temperature.</summary>
    public static double TemperedScore(this IFitted fit, double temperature) =>
        double.IsFinite(fit.Score)
            ? fit.Score - ((1 - (1 / temperature)) * (fit.Filter.ChiSquare + fit.Filter.LogDeterminant))
            : double.PositiveInfinity;
}
