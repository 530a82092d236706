using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Recipes;

/// <summary>Wrong candidates are the slowest to fit, so a short part of a long recording rules them out.</summary>
internal static class Excerpt
{
    private const double Timescales = 2_000;
    private const double LargestShare = 1.0 / 3;
    private const int MostRuns = 6;

    /// <summary>The job on the first rows of a few runs, or null if the recording is short or has many channels.</summary>
    public static FitJob? Of(FitJob job) =>
        job.Recording.RowCount > Timescales && job.Recording.Channels.Count <= SignalEstimate.FewChannels
            ? Of(job, Smoothing.Of(Samples.Of(job.Recording), job.Workers))
            : null;

    public static FitJob? Of(FitJob job, Smoothing smoothing)
    {
        var runs = job.Recording.Runs;
        var share =
            Timescales
            / (
                smoothing.Samples.Timeline.Duration
                * Motion.Of(smoothing, Matrix.Identity(smoothing.Samples.ComponentCount)).Fastest
            );
        if (!(share < LargestShare))
        {
            return null;
        }

        var keptShare = Math.Min(1, share * Math.Max(1, runs.Count / (double)MostRuns));
        var parts = Timeline
            .Indices(runs.Count, (int)Math.Ceiling(runs.Count * share / keptShare))
            .Select(run => runs[run].Slice(0, (int)Math.Ceiling(keptShare * runs[run].RowCount)));
        return job with { Recording = job.Recording.With([.. parts]) };
    }
}
