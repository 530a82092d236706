using RobustSindy.Denoising;

namespace RobustSindy.Results;

internal enum BreakKind
{
    /// <summary>The state jumps, and the same equations go on from there.</summary>
    Cut,

    /// <summary>The motion stops for good.</summary>
    Rest,

    /// <summary>Other coefficients hold from about there.</summary>
    Change,
}

/// <summary>A place where a run stops following its equations.</summary>
/// <param name="Kind">What happens there.</param>
/// <param name="Run">The run, from 0.</param>
/// <param name="Row">The first row after it, in that run, from 0.</param>
internal sealed record Break(BreakKind Kind, int Run, int Row)
{
    /// <summary>The break before a sample, which is counted through all runs.</summary>
    public static Break At(BreakKind kind, Timeline samples, int sample) =>
        new(kind, samples.RunOf(sample), sample - samples.Starts[samples.RunOf(sample)]);
}
