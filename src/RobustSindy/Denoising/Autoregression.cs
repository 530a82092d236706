namespace RobustSindy.Denoising;

/// <summary>Noise of unit variance whose correlation between rows k apart is ρᵏ.</summary>
/// <param name="Correlation">ρ. Zero for white noise.</param>
internal readonly record struct Autoregression(double Correlation)
{
    /// <summary>The variance of a fourth difference, as a share of that of white noise.</summary>
    public double FourthDifferenceShare =>
        1 + (Correlation * (-112 + (Correlation * (56 + (Correlation * (-16 + (2 * Correlation)))))) / 70);

    /// <summary>How many rows tell as much of a slow signal as one independent row does.</summary>
    public double RowsPerIndependent => (1 + Correlation) / (1 - Correlation);

    /// <summary>The same for a variance or a covariance.</summary>
    public double RowsPerIndependentSquare => (1 + (Correlation * Correlation)) / (1 - (Correlation * Correlation));

    public static Autoregression Of(double correlationTime, double step) =>
        new(correlationTime > 0 ? Math.Exp(-step / correlationTime) : 0);

    public double CorrelationTime(double step) => Correlation > 0 ? -step / Math.Log(Correlation) : 0;

    /// <summary>The variance of the mean of successive rows.</summary>
    public double VarianceOfMean(int rows)
    {
        var sum = 1.0;
        for (var lag = 1; lag < rows; lag++)
        {
            sum += 2 * (rows - lag) * Math.Pow(Correlation, lag) / rows;
        }

        return sum / rows;
    }
}
