using RobustSindy.Numerics;

namespace RobustSindy.Recipes;

/// <summary>One call of a recipe: its data, its options, its threads, and its listener.</summary>
internal sealed record FitJob(
    Recording Recording,
    FitOptions Options,
    Workers Workers,
    IProgress<FitProgress>? Progress
)
{
    /// <summary>For a fit with inputs or typed knowledge.</summary>
    public PriorKnowledge? PriorKnowledge { get; init; }

    public void Announce(string stage)
    {
        Workers.Cancellation.ThrowIfCancellationRequested();
        Progress?.Report(new FitProgress(stage));
    }
}
