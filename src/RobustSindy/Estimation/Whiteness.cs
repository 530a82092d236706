using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Whether a filter's innovations look like white noise, as they do under a right model.</summary>
/// <param name="Excess">By how many standard deviations their correlation in time exceeds chance.</param>
/// <param name="Temperature">How many of them are worth one independent one. It is 1 where they are white.</param>
internal sealed record Whiteness(double Excess, double Temperature)
{
    /// <summary>In standard deviations. Chance passes it about once in 30,000 tests.</summary>
    public const double Significant = 4;

    private const int Lags = 12;
    private const int LongLags = 400;
    private const int Stretch = 8;

    // A misfit that repeats would count as a handful of values, and then no term at all would seem to matter.
    private const double FewestIndependent = 150;

    public bool IsWhite => Excess < Significant;

    public static Whiteness Of(Filter filter)
    {
        var series = Enumerable
            .Range(0, filter.Model.Residuals.Rows)
            .Where(component =>
                filter.Estimate.Observation.Tests(component, filter.Estimate.Noise.Measurement[component])
            )
            .Select(filter.Innovations)
            .ToArray();
        var excess = 0.0;
        var innovations = series;

        // Sums over ever longer stretches show a slow misfit that the first lags miss.
        for (; series.Max(values => values.Length) >= 20; series = Array.ConvertAll(series, Summed))
        {
            var tests = series.Select(values => Correlations(values, Lags)).ToArray();
            var first = tests.SelectMany(test => test.Take(1)).ToArray();
            var all = tests.SelectMany(test => test).ToArray();
            excess = Math.Max(
                excess,
                new[] { first, all }.Max(lags => Statistics.ChiSquareScore(lags.Sum(lag => lag.Statistic), lags.Length))
            );
        }

        var most = Math.Max(1, innovations.Sum(values => values.Length) / FewestIndependent);
        return new(
            excess,
            excess < Significant
                ? 1
                : Math.Clamp(
                    1 + (2 * innovations.Average(values => Correlations(values, LongLags).Sum(lag => lag.Square))),
                    1,
                    most
                )
        );
    }

    [MethodImpl(Simd.Hot)]
    private static double[] Summed(double[] values)
    {
        var sums = new double[values.Length / Stretch];
        for (var index = 0; index < sums.Length * Stretch; index++)
        {
            sums[index / Stretch] += values[index];
        }

        return sums;
    }

    // Each statistic is scaled by the products' own variance, so that noise whose size varies does not pass for a
    // pattern.
    private static (double Statistic, double Square)[] Correlations(double[] values, int lags)
    {
        var squares = new double[values.Length];
        var total = Vectors.SumOfSquares(values) + 1e-300;
        Vectors.Multiply(squares, values, values);
        return
        [
            .. Enumerable
                .Range(1, Math.Min(lags, values.Length / 5))
                .Select(lag =>
                {
                    var sum = Vectors.Dot(values.AsSpan(lag), values);
                    var variance = Vectors.Dot(squares.AsSpan(lag), squares) + 1e-300;
                    return (sum * sum / variance, ((sum * sum) - variance) / (total * total));
                }),
        ];
    }
}
