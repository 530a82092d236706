using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>Measures the noise's correlation in time, in the directions of many channels that hold no signal.</summary>
internal static class NoiseColour
{
    // Coloured noise is larger than its differences say. A correlation of 0.2 makes it about this much larger.
    private const double RaisedBulk = 1.15;

    // Below this range whiteness tests see nothing. Above it, what is left is a faint signal and not noise.
    private const double Faintest = 0.1;
    private const double Slowest = 0.97;

    // How far the correlation at two rows may lie from the square of that at one. A faint signal's does not fall at
    // all.
    private const double ShapeTolerance = 0.1;

    // These settle a correlation to about 0.005.
    private const int MostCells = 200_000;

    // A component just under the noise's edge still holds some signal, so this many more are left out.
    private const int SpareComponents = 2;

    /// <summary>White unless the noise is clearly autoregressive.</summary>
    /// <param name="recording">It is not wide.</param>
    /// <param name="moments">Its moments.</param>
    /// <param name="white">Its subspace, were the noise white.</param>
    /// <param name="workers">The threads.</param>
    public static Autoregression Of(Recording recording, ChannelMoments moments, Subspace white, Workers workers)
    {
        if (white.Bulk < RaisedBulk || white.Correlated)
        {
            return default;
        }

        var half = recording.Channels.Count / 2;
        Autoregression Beyond(int count) =>
            InResiduals(recording, Subspace.Of(recording, moments, workers, count, count, default));

        // Spare components take the slowest noise with them, so it is measured again once the signal's are counted.
        var first = Beyond(half);
        var signal = Subspace.Of(recording, moments, workers, 1, half, first).Count;
        var colour = first.Correlation > 0 ? Beyond(Math.Min(half, signal + SpareComponents)) : first;

        // Colour raises even the faintest components by a known factor, and a signal that leaks past the first half
        // does not.
        return white.Bulk * Math.Sqrt(colour.FourthDifferenceShare) > 1 ? colour : default;
    }

    private static Autoregression InResiduals(Recording recording, Subspace subspace)
    {
        var sums = new double[3];
        var counts = new double[sums.Length];
        var longest = recording.Runs.OrderByDescending(run => run.RowCount);
        var units = subspace.Projection.Weights.PerRow(row => Math.Sqrt(Vectors.SumOfSquares(row)));
        foreach (var run in longest.TakeWhile(_ => counts[0] < MostCells))
        {
            var rows = run.Read(0, Math.Min(run.RowCount, MostCells / run.ChannelCount));
            var residuals = rows.Plus(subspace.Projection.Restore(subspace.Reduce(rows)), -1).ScaleColumns(units);
            for (var lag = 0; lag < sums.Length; lag++)
            {
                var products = residuals.Values.Zip(
                    residuals.Values.Skip(lag * rows.Columns),
                    (early, late) => early * late
                );
                double[] known = [.. products.Where(double.IsFinite)];
                sums[lag] += known.Sum();
                counts[lag] += known.Length;
            }
        }

        double Correlation(int lag) => sums[lag] / counts[lag] / (sums[0] / counts[0]);
        var next = Correlation(1);
        var second = Correlation(2);
        var isAutoregressive = Math.Abs(second - (next * next)) < Math.Min(ShapeTolerance, Math.Abs(second - next));
        return next is > Faintest and < Slowest && isAutoregressive ? new(next) : default;
    }
}
