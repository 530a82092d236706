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

    public bool IsWhite => Excess < Significant;

    public static Whiteness Of(Filter filter)
    {
        var series = Enumerable.Range(0, filter.Model.Residuals.Rows).Select(filter.Innovations).ToArray();
        var (excess, temperature) = (0.0, 1.0);

        // Sums over ever longer stretches show a slow misfit that the first lags miss.
        for (; series.Max(values => values.Length) >= 20; series = [.. series.Select(values => values.Chunk(8).Select(stretch => stretch.Sum()).ToArray())])
        {
            var tests = series.Select(Correlations).ToArray();
            var (first, all) = (tests.SelectMany(test => test.Take(1)).ToArray(), tests.SelectMany(test => test).ToArray());
            var found = new[] { first, all }.Max(lags => Statistics.ChiSquareScore(lags.Sum(lag => lag.Statistic), lags.Length));
            excess = Math.Max(excess, found);
            temperature = found < Significant ? temperature : temperature + (2 * all.Sum(lag => lag.Square) / tests.Length);
        }

        return new(excess, temperature);
    }

    // Each statistic is scaled by the products' own variance, so that noise whose size varies does not pass for a pattern.
    private static (double Statistic, double Square)[] Correlations(double[] values)
    {
        var (squares, total) = (new double[values.Length], Vectors.SumOfSquares(values) + 1e-300);
        Vectors.Multiply(squares, values, values);
        return
        [
            .. Enumerable.Range(1, Math.Min(Lags, values.Length / 5)).Select(lag =>
            {
                var (sum, variance) = (Vectors.Dot(values.AsSpan(lag), values), Vectors.Dot(squares.AsSpan(lag), squares) + 1e-300);
                return (sum * sum / variance, Math.Max(0, (sum * sum) - variance) / (total * total));
            }),
        ];
    }
}
