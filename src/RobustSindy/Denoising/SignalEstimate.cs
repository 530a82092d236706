using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>The signal in a recording and its first two derivatives, found without sparse equations.</summary>
/// <param name="Projection">To the components in which the signal is held, or null where they are the channels.</param>
/// <param name="Smoothing">Of the noisy components.</param>
/// <param name="Curves">The components and their derivatives, each with one row for each row of the recording.</param>
internal sealed record SignalEstimate(Projection? Projection, Smoothing Smoothing, Matrix[] Curves)
{
    /// <summary>
    /// With no more channels than this, each is smoothed on its own. With more, they share a few components.
    /// </summary>
    public const int FewChannels = 8;

    /// <summary>Where the curves are the noisy rows themselves, the smooth estimate that tells their noise.</summary>
    public SignalEstimate? Smoothed { get; init; }

    /// <summary>From splines alone.</summary>
    public static SignalEstimate Smooth(Recording recording, Workers workers, bool reduce = true)
    {
        var projection =
            reduce && recording.Channels.Count > FewChannels ? Subspace.Of(recording, workers).Projection : null;
        var smoothing = Smoothing.Of(
            projection is null
                ? Samples.Of(recording)
                : Samples.Of(recording, projection.Weights.Columns, projection.Apply, workers),
            workers
        );
        return new(
            projection,
            smoothing,
            [
                .. Enumerable
                    .Range(0, 3)
                    .Select(derivative => smoothing.At(smoothing.Samples.Timeline, derivative).Transposed()),
            ]
        );
    }

    /// <summary>Rows of the signal, or of a derivative, in the channels. Rows are counted through all runs.</summary>
    public Matrix Rows(int first, int count, int derivative = 0)
    {
        var rows = Curves[derivative].SliceRows(first, count);
        if (Projection is null)
        {
            return rows;
        }

        return derivative == 0 ? Projection.Restore(rows) : rows.Times(Projection.Patterns);
    }

    /// <summary>A map of the signal's rows, applied block by block.</summary>
    public Matrix Mapped(Func<int, int, Matrix> block) =>
        Matrix.Stack([
            .. Enumerable
                .Range(0, Curves[0].Rows)
                .Chunk(Data.Table.BlockRows(Projection?.Mean.Length ?? Curves[0].Columns))
                .Select(rows => block(rows[0], rows.Length)),
        ]);
}
