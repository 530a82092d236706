using System.Runtime.CompilerServices;
using RobustSindy.Charts;
using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>Finds the cells of many channels that agree neither with their row nor with the rows beside them.</summary>
/// <remarks>
/// Spikes would make components of their own, so cells far from their neighbours in time are set aside first. The
/// components of the rest then predict each cell, which finds smaller spikes and clears quick motion.
/// </remarks>
internal static class ChannelSpikes
{
    // One spike of 30 standard deviations among 5,000 rows gives differences of this kurtosis. Normal noise gives 3.
    private const double HeavyTails = 5;

    // In standard deviations. Normal noise passes this once in 1.7 million cells.
    private const double Far = 5;

    // A spike is this many times as far off as the nearer of its two neighbours. A misfit is smooth in time.
    private const double Isolation = 2;

    // The second round mends the rows in which a missed spike had spread to other cells.
    private const int Rounds = 2;

    // Fewer rows cannot tell a channel's noise, and this many tell it to 4 %.
    private const int FewestRows = 30;
    private const int ScaleRows = 1_000;

    // Enough for a curved sensor, whose later components would otherwise pass for spikes.
    private const int MostComponents = 32;

    private const int Reach = 2;

    // A wide recording is searched only if this share of so many rows and channels are spikes, since a pass is dear.
    private const int ProbedRows = 200;
    private const int ProbedChannels = 64;
    private const double LeastProbedShare = 1e-3;

    /// <summary>The spikes, with rows counted through all runs.</summary>
    /// <param name="recording">Its channels are more than a few.</param>
    /// <param name="moments">Its moments, or null if it is too wide for those.</param>
    /// <param name="workers">The threads.</param>
    public static (int Row, int Channel)[] Find(Recording recording, ChannelMoments? moments, Workers workers)
    {
        if (
            recording.RowCount < FewestRows
            || !(moments?.LargestKurtosis() > HeavyTails || (moments is null && HasSpikes(recording)))
        )
        {
            return [];
        }

        var most = Math.Min(MostComponents, recording.Channels.Count / 2);
        Components Of(Recording masked)
        {
            var subspace = Subspace.Of(masked, workers, most: most);
            return new(subspace.Projection, subspace.NoiseVariances);
        }

        return Find(recording, Of, workers);
    }

    /// <summary>The same where the components, and the variances of their noise, are known.</summary>
    public static (int Row, int Channel)[] Find(
        Recording recording,
        Projection projection,
        double[] variances,
        Workers workers
    ) => recording.RowCount < FewestRows ? [] : Find(recording, _ => new(projection, variances), workers);

    private static (int Row, int Channel)[] Find(
        Recording recording,
        Func<Recording, Components> componentsOf,
        Workers workers
    )
    {
        var spikes = FarCells(
            recording,
            (run, first, count) => FromNeighbours(recording.Runs[run].Read(first, count)),
            workers
        );
        for (var round = 0; round < Rounds && spikes.Length > 0; round++)
        {
            var masked = MaskedTable.Without(recording, spikes);
            var components = componentsOf(masked);
            Matrix Residuals(int run, int first, int count) =>
                FromRow(recording.Runs[run].Read(first, count), masked.Runs[run].Read(first, count), components);
            spikes = FarCells(recording, Residuals, workers);
        }

        return spikes;
    }

    // Each value less the median of up to four about it.
    [MethodImpl(Simd.Hot)]
    private static Matrix FromNeighbours(Matrix rows)
    {
        var residuals = new Matrix(rows.Rows, rows.Columns);
        Span<double> near = stackalloc double[2 * Reach];
        for (var cell = 0; cell < rows.Values.Length; cell++)
        {
            var (row, channel) = Math.DivRem(cell, rows.Columns);
            var count = 0;
            for (var other = Math.Max(0, row - Reach); other <= Math.Min(rows.Rows - 1, row + Reach); other++)
            {
                if (other != row && !double.IsNaN(rows[other, channel]))
                {
                    near[count++] = rows[other, channel];
                }
            }

            residuals.Values[cell] = rows.Values[cell] - MedianOfFew(near[..count]);
        }

        return residuals;
    }

    // Of up to four values, without the branches of a sort.
    [MethodImpl(Simd.Inline)]
    private static double MedianOfFew(ReadOnlySpan<double> values) =>
        values switch
        {
            [var a, var b, var c, var d] => (
                double.MaxNative(double.MinNative(a, b), double.MinNative(c, d))
                + double.MinNative(double.MaxNative(a, b), double.MaxNative(c, d))
            ) / 2,
            [var a, var b, var c] => Math.Clamp(c, Math.Min(a, b), Math.Max(a, b)),
            _ => values.IsEmpty ? double.NaN : (values[0] + values[^1]) / 2,
        };

    // Each value less what its row gives. A value that took part keeps 1 − leverage of its error, so the others match
    // it.
    private static Matrix FromRow(Matrix rows, Matrix masked, Components components)
    {
        var (projection, variances) = components;
        double[] shrinkages = [.. variances.Select(variance => 1 / (1 + variance))];
        var leverages = projection.Patterns.Copy().ScaleRows(shrinkages).ColumnDots(projection.Weights.Transposed());
        var residuals = rows.Plus(projection.Restore(projection.Apply(masked, variances).ScaleColumns(shrinkages)), -1);
        for (var cell = 0; cell < rows.Values.Length; cell++)
        {
            residuals.Values[cell] *= double.IsNaN(masked.Values[cell]) ? 1 - leverages[cell % rows.Columns] : 1;
        }

        return residuals;
    }

    private static (int Row, int Channel)[] FarCells(
        Recording recording,
        Func<int, int, int, Matrix> residualsOf,
        Workers workers
    )
    {
        var starts = Samples.TimesOf(recording).Starts;
        var windows = recording
            .Runs.SelectMany((run, index) => run.Windows(Reach + 1).Select(window => (Run: index, Window: window)))
            .ToArray();
        Matrix Sizes(int index)
        {
            var (run, window) = windows[index];
            var residuals = residualsOf(run, window.First, window.Count);
            return new(residuals.Rows, residuals.Columns, Array.ConvertAll(residuals.Values, Math.Abs));
        }

        var sampled = Timeline.Indices(
            windows.Length,
            (int)(1 + ((long)ScaleRows * windows.Length / recording.RowCount))
        );
        var bars = Matrix.Stack(workers.Map(sampled, Sizes)).Transposed().PerRow(Bar);
        var found = workers.Map(
            [.. Enumerable.Range(0, windows.Length)],
            index =>
            {
                var (run, window) = windows[index];
                var cells = Isolated(Sizes(index), window.Lead, window.Kept, bars);
                return cells.ConvertAll(cell => (starts[run] + window.First + cell.Row, cell.Channel));
            }
        );
        return [.. found.SelectMany(cells => cells)];
    }

    private static double Bar(ReadOnlySpan<double> sizes)
    {
        var known = Array.FindAll(sizes.ToArray(), double.IsFinite);
        var scale = known.Length < FewestRows / 2 ? 0 : Statistics.Median(known) / Statistics.NormalMedianSize;
        return scale > 0 ? Far * scale : double.PositiveInfinity;
    }

    // From the opening rows of a spread of channels. What moves across a frame gives heavy tails too, but not lone
    // cells.
    private static bool HasSpikes(Recording wide)
    {
        var run = wide.Runs.MaxBy(own => own.RowCount)!;
        var probed = run.Pick(Timeline.Indices(run.ChannelCount, ProbedChannels))
            .Read(0, Math.Min(run.RowCount, ProbedRows));
        var residuals = FromNeighbours(probed);
        var sizes = new Matrix(probed.Rows, probed.Columns, Array.ConvertAll(residuals.Values, Math.Abs));
        var lone = Isolated(sizes, 0, sizes.Rows, sizes.Transposed().PerRow(Bar));
        return wide.FrameShape is null && lone.Count > LeastProbedShare * sizes.Values.Length;
    }

    [MethodImpl(Simd.Hot)]
    private static List<(int Row, int Channel)> Isolated(Matrix sizes, int first, int count, double[] bars)
    {
        var cells = new List<(int, int)>();
        double At(int row, int channel) => row >= 0 && row < sizes.Rows ? sizes[row, channel] : double.NaN;
        for (var cell = first * sizes.Columns; cell < (first + count) * sizes.Columns; cell++)
        {
            var (row, channel) = Math.DivRem(cell, sizes.Columns);
            if (sizes.Values[cell] > bars[channel])
            {
                var nearer = Math.Min(At(row - 1, channel), At(row + 1, channel));
                if (!(sizes.Values[cell] < Isolation * nearer))
                {
                    cells.Add((row, channel));
                }
            }
        }

        return cells;
    }

    private sealed record Components(Projection Projection, double[] NoiseVariances);
}
