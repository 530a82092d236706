using RobustSindy.Coordinates;
using RobustSindy.Numerics;

namespace RobustSindy.Candidates;

/// <summary>One call of a recipe: its data, its options, its threads, and its listener.</summary>
internal sealed record FitJob(
    Recording Recording,
    FitOptions Options,
    Workers Workers,
    IProgress<FitProgress>? Progress
)
{
    /// <summary>From the channels to the hidden coordinates that a fit is to start near, if there are any.</summary>
    public StateEncoder? StartingEncoder { get; init; }

    /// <summary>Whether the recording is a sample of one that is too long to hold, to which the fit is then carried over.</summary>
    public bool IsSample { get; init; }

    /// <summary>Null where only a flow is wanted.</summary>
    public OtherKinds? OtherKinds { get; init; }

    public void Announce(string stage)
    {
        Workers.Cancellation.ThrowIfCancellationRequested();
        Progress?.Report(new FitProgress(stage));
    }
}
