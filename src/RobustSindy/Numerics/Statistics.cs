using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>Summaries of samples, and random draws.</summary>
internal static class Statistics
{
    /// <summary>The median of |x| for a standard normal x.</summary>
    public const double NormalMedianSize = 0.6744897501960817;

    [MethodImpl(Simd.Hot)]
    public static double Mean(ReadOnlySpan<double> values)
    {
        var sum = 0.0;
        foreach (var value in values)
        {
            sum += value;
        }

        return sum / Math.Max(values.Length, 1);
    }

    public static double Rms(ReadOnlySpan<double> values) =>
        Math.Sqrt(Vectors.SumOfSquares(values) / Math.Max(values.Length, 1));

    /// <summary>The root mean square about the mean.</summary>
    [MethodImpl(Simd.Hot)]
    public static double Spread(ReadOnlySpan<double> values)
    {
        var mean = Mean(values);
        var sum = 0.0;
        foreach (var value in values)
        {
            sum += (value - mean) * (value - mean);
        }

        return Math.Sqrt(sum / Math.Max(values.Length, 1));
    }

    /// <summary>The upper median, or NaN of nothing. It sorts <paramref name="values"/>.</summary>
    public static double Median(Span<double> values)
    {
        values.Sort();
        return values.IsEmpty ? double.NaN : values[values.Length / 2];
    }

    /// <summary>How many standard deviations a χ² statistic lies above its expectation (Wilson and Hilferty).</summary>
    public static double ChiSquareScore(double statistic, double freedom) =>
        (Math.Cbrt(Math.Max(statistic, 0) / freedom) - 1 + (2 / (9 * freedom))) / Math.Sqrt(2 / (9 * freedom));

    /// <summary>A standard normal draw (Box and Muller).</summary>
    public static double NextNormal(this Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());
}
