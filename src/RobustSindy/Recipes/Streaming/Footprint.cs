using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Recipes.Streaming;

/// <summary>
/// About how much memory the auto recipe needs for each row. It grows with the components, and with how fast they move.
/// </summary>
/// <param name="Components">How many carry the signal.</param>
/// <param name="TimescalesPerRow">Of the fastest motion.</param>
internal sealed record Footprint(int Components, double TimescalesPerRow)
{
    private const int ProbedRows = 20_000;
    private const int ProbedCells = 4_000_000;
    private const int LeadingComponents = 3;

    // Measured as the least heap in which fits of the Lorenz system end, direct and hidden, with half as much again.
    private const double BytesPerCell = 100;
    private const double BytesPerNode = 15_000;
    private const double BytesPerNodeAndComponent = 2_500;

    // The estimator's nodes are up to this far apart.
    private const double TimescalesPerNode = 0.3;

    /// <summary>Few recordings need more.</summary>
    public static Footprint Heavy { get; } = new(12, TimescalesPerNode);

    public double BytesPerRow =>
        (BytesPerCell * Components) + ((BytesPerNode + (BytesPerNodeAndComponent * Components)) * NodesPerRow);

    public double NodesPerRow =>
        TimescalesPerRow > TimescalesPerNode
            ? Math.Ceiling(TimescalesPerRow / TimescalesPerNode / 1.5)
            : 1 / Math.Floor(TimescalesPerNode / TimescalesPerRow);

    /// <summary>From smooth curves through the opening rows of a few runs.</summary>
    public static Footprint Of(Recording recording, Workers workers)
    {
        var rows = Math.Clamp(ProbedCells / recording.Channels.Count, 500, ProbedRows);
        var runs = Timeline
            .Indices(recording.Runs.Count, (int)Math.Max(1, rows * recording.Runs.Count / recording.RowCount))
            .Select(index => recording.Runs[index]);
        var signal = SignalEstimate.Smooth(
            recording.With([.. runs.Select(run => run.Slice(0, Math.Min(run.RowCount, rows)))]),
            workers
        );
        var components = signal.Smoothing.Samples.ComponentCount;
        var projection = Matrix
            .Identity(components)
            .SliceRows(0, signal.Projection is null ? components : Math.Min(components, LeadingComponents));
        return new(
            components,
            Motion.Of(signal.Smoothing, projection).Fastest * signal.Smoothing.Samples.Timeline.Step
        );
    }

    public Footprint Thinned(int stride) => this with { TimescalesPerRow = TimescalesPerRow * stride };
}
