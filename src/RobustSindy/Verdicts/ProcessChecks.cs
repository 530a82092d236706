using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Processes;

namespace RobustSindy.Verdicts;

/// <summary>The checks that a map, a delay equation or a diffusion can fail.</summary>
internal static class ProcessChecks
{
    // The innovations are compared over so many rows.
    private const int TestedLags = 10;

    // A random process has to forget its state so many times over before its law is tested. A walk only seems to.
    private const double FewestMemories = 50;

    // Kolmogorov's distance between two samples, times the root of their worth, passes this once in a thousand.
    private const double DistanceBar = 1.95;

    // The variance of the innovations is compared between so many ranges of each variable.
    private const int Bins = 8;

    /// <summary>The largest correlation of some innovations with earlier ones, and whether chance could give them all.</summary>
    /// <param name="innovations">One row for each variable, with zeros where there are none.</param>
    public static (double Largest, bool IsWhite) Whiteness(Matrix innovations)
    {
        var largest = 0.0;
        var statistic = 0.0;
        var lags = Math.Clamp(innovations.Columns / 5, 1, TestedLags);
        for (var own = 0; own < innovations.Rows; own++)
        {
            var values = innovations.Row(own).ToArray();
            for (var lag = 1; lag <= lags; lag++)
            {
                // The products' own scatter allows for innovations whose sizes come in spells.
                var products = values.Zip(values.Skip(lag), (early, late) => early * late).ToArray();
                statistic += Math.Pow(products.Sum(), 2) / (Vectors.SumOfSquares(products) + 1e-300);
                largest = Math.Max(largest, Math.Abs(products.Sum()) / (Vectors.SumOfSquares(values) + 1e-300));
            }
        }

        return (
            largest,
            Statistics.ChiSquareScore(statistic, lags * innovations.Rows) < Estimation.Whiteness.Significant
        );
    }

    /// <summary>Whether the innovations have no mean, and one size, wherever the state was before them.</summary>
    /// <param name="innovations">In standard deviations. Each is of the step from its row.</param>
    /// <param name="path">One row for each variable.</param>
    public static bool IsEven(Matrix innovations, Matrix path)
    {
        var scores = new List<double>();
        for (var pair = 0; pair < path.Rows * path.Rows; pair++)
        {
            var (own, by) = Math.DivRem(pair, path.Rows);
            double[] sorted =
            [
                .. Enumerable
                    .Range(0, path.Columns)
                    .Where(row => innovations[own, row] != 0)
                    .OrderBy(row => path[by, row])
                    .Select(row => innovations[own, row]),
            ];
            foreach (var values in new[] { sorted, Array.ConvertAll(sorted, value => value * value) })
            {
                var (mean, spread) = (Statistics.Mean(values), Statistics.Spread(values) + 1e-300);
                scores.AddRange(
                    values
                        .Chunk((values.Length / Bins) + 1)
                        .Select(bin =>
                            (Statistics.Mean(bin) - mean)
                            * Math.Sqrt(bin.Length)
                            / Math.Max(spread, Statistics.Spread(bin))
                        )
                );
            }
        }

        return Statistics.ChiSquareScore(Vectors.SumOfSquares([.. scores]), scores.Count)
            < Estimation.Whiteness.Significant;
    }

    /// <summary>Whether the kicks of different variables are unrelated, as the model has them.</summary>
    public static bool AreApart(Matrix innovations) =>
        Enumerable
            .Range(0, innovations.Rows * innovations.Rows)
            .Where(pair => pair / innovations.Rows < pair % innovations.Rows)
            .Select(pair =>
                innovations
                    .Row(pair / innovations.Rows)
                    .ToArray()
                    .Zip(innovations.Row(pair % innovations.Rows).ToArray(), (one, other) => one * other)
                    .ToArray()
            )
            .All(products =>
                Math.Abs(products.Sum()) < Estimation.Whiteness.Significant * Math.Sqrt(Vectors.SumOfSquares(products))
            );

    /// <summary>How many independent values each variable's rows are worth, at least.</summary>
    public static double Memories(Sequence data) =>
        Enumerable
            .Range(0, data.Variables)
            .Min(own =>
            {
                // The time in which the mean square change grows to 1 − 1/e of its limit.
                var span = 1;
                while (
                    span < data.Count
                    && Increments.MeanSquare(data, own, span) < 2 * (1 - (1 / Math.E)) * Math.Pow(data.Spreads[own], 2)
                )
                {
                    span += 1 + (span / 4);
                }

                return data.Count / (2.0 * span);
            });

    public static bool Recurs(Sequence data) => Memories(data) >= FewestMemories;

    /// <summary>Measurements of the diffusion over the same runs from the same starts, one row for each variable.</summary>
    public static Matrix Simulated(
        Sequence data,
        Runner runner,
        IReadOnlyList<Forcing> forcings,
        double[] noise,
        int seed
    )
    {
        var random = new Random(seed);
        var runs = forcings.Select(
            (forcing, run) =>
                runner
                    .Run(
                        new(1, data.Variables, data.Values.Column(data.Timeline.Starts[run])),
                        forcing,
                        data.Timeline.Of(run)[0],
                        data.Timeline.Of(run).ToArray(),
                        random
                    )
                    .States
        );
        var states = Matrix.Stack([.. runs]);
        return Matrix.From(
            data.Variables,
            data.Count,
            (own, row) => states[row, own] + (noise[own] * random.NextNormal())
        );
    }

    /// <summary>Whether simulated values are spread as the measured ones are.</summary>
    public static bool HasSameDensity(Sequence data, Matrix simulated)
    {
        double Distance(int own)
        {
            var measured = data.Values.Row(own).ToArray().Order().ToArray();
            var drawn = simulated.Row(own).ToArray().Order().ToArray();
            return measured
                    .Select(
                        (value, rank) =>
                            Math.Abs(
                                (Array.BinarySearch(drawn, value) is var place && place < 0 ? ~place : place) - rank
                            )
                    )
                    .Max() / (double)measured.Length;
        }

        return Vectors.AllFinite(simulated.Values)
            && Enumerable.Range(0, data.Variables).Max(Distance) * Math.Sqrt(Memories(data) / 2) < DistanceBar;
    }
}
