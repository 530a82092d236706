using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>The signal in a recording and its derivatives, from smoothing alone.</summary>
internal sealed class SignalEstimate
{
    /// <summary>With no more channels than this, each is smoothed on its own. With more, they share a few components.</summary>
    public const int FewChannels = 8;

    private readonly Matrix[] curves;

    public SignalEstimate(Recording recording, Workers workers)
    {
        Projection = recording.Channels.Count > FewChannels ? Subspace.Of(recording, workers).Projection : null;
        Smoothing = Smoothing.Of(Projection is null ? Samples.Of(recording) : Samples.Of(recording, Projection.Weights.Columns, Projection.Apply, workers), workers);
        curves = [.. Enumerable.Range(0, 3).Select(derivative => Smoothing.At(Smoothing.Samples.Timeline, derivative).Transposed())];
    }

    public Projection? Projection { get; }

    public Smoothing Smoothing { get; }

    /// <summary>Rows of the signal, or of its first or second derivative, in the recording's channels.</summary>
    public Matrix Rows(int run, int first, int count, int derivative = 0)
    {
        var rows = curves[derivative].SliceRows(Smoothing.Samples.Timeline.Starts[run] + first, count);
        if (Projection is not null)
        {
            rows = rows.Times(Projection.Patterns);
            for (var row = 0; derivative == 0 && row < count; row++)
            {
                Vectors.AddScaled(rows.Row(row), 1, Projection.Mean);
            }
        }

        return rows;
    }
}
