using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>
/// Channels that add nothing to those before them: empty, constant, or a weighted sum of others, noise included.
/// </summary>
/// <param name="Kept">The other channels.</param>
/// <param name="Restore">From the kept channels to all.</param>
/// <param name="Remarks">A sentence for each that was left out.</param>
internal sealed record Redundancy(int[] Kept, AffineLayer Restore, IReadOnlyList<string> Remarks)
{
    // In spreads. Single precision and a few printed digits leave less than this of an exact relation.
    private const double Rounding = 1e-5;
    private const int CheckedRows = 4_000;

    public static Redundancy Of(Samples samples, IReadOnlyList<string> names, bool keepsSums = false)
    {
        var present = Enumerable.Range(0, names.Count).Select(samples.Present).ToArray();
        var varying = Enumerable
            .Range(0, names.Count)
            .Where(channel =>
                present[channel].Length >= 3
                && Statistics.Spread(present[channel]) > 1e-13 * Statistics.Rms(present[channel])
            )
            .ToArray();
        var whole = Timeline
            .Indices(samples.Count, CheckedRows)
            .Where(row => varying.All(channel => samples.Weights[channel, row] > 0))
            .ToArray();
        var kept = new List<int>();
        var remarks = new List<string>();
        var weights = new Matrix(names.Count, names.Count);
        var bias = new double[names.Count];
        for (var channel = 0; channel < names.Count; channel++)
        {
            if (!varying.Contains(channel))
            {
                bias[channel] = Statistics.Mean(present[channel]);
                remarks.Add(
                    $"'{names[channel]}' {(present[channel].Length < 3 ? "has hardly any values" : "never changes")}, so it has no equation."
                );
            }
            else if (
                !keepsSums
                && kept.Count > 0
                && whole.Length > kept.Count + 3
                && Relation(samples.Values.Pick([.. kept], whole), samples.Values.Pick([channel], whole))
                    is var (shares, offset)
            )
            {
                shares.CopyTo(weights.Row(channel));
                bias[channel] = offset;
                remarks.Add(
                    $"'{names[channel]}' is a weighted sum of the columns before it, so it has no equation of its own."
                );
            }
            else
            {
                weights[channel, kept.Count] = 1;
                kept.Add(channel);
            }
        }

        return new([.. kept], new AffineLayer(weights.SliceColumns(0, kept.Count).Transposed(), bias), remarks);
    }

    private static (double[] Shares, double Offset)? Relation(Matrix others, Matrix target)
    {
        var shares = LeastSquares.Weights(others.Centred(), target.Centred());
        var left = target.Plus(shares.Times(others), -1).Values;
        return Statistics.Spread(left) < Rounding * Statistics.Spread(target.Values)
            ? (shares.Values, Statistics.Mean(left))
            : null;
    }
}
