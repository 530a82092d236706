using RobustSindy.Candidates;
using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Refinements;

/// <summary>The specs that a search begins with, from the options and the look of the data.</summary>
internal static class Starts
{
    // The joint fit grows with the cube of the variables. Channels that no few coordinates explain keep their names
    // up to the second count.
    private const int MostDirectChannels = 48;
    private const int MostUnreducedChannels = 12;

    // A few coordinates that make more components than this are not likely to be a linear view of them.
    private const int MostFlatComponents = 8;

    // Wrong candidates are the slowest to fit. So many characteristic times of the fastest motion rule them out, and
    // save time if they are less than this share of the data. They come from at most so many runs.
    private const double ExcerptTimescales = 2_000;
    private const double LargestExcerpt = 1.0 / 3;
    private const int ExcerptRuns = 6;

    // A variable turns back if its runs end less than this share of their way from their starts.
    private const double NetShare = 0.5;

    public static IEnumerable<Proposal> Of(ModelSearch search)
    {
        var data = search.Data;
        var recording = data.Recording;
        var inputs = recording.InputRules.Zip(
            recording.Drivers.Inputs,
            (rule, name) =>
                new InputTiming(
                    name,
                    rule.Between,
                    rule.Between,
                    HasDeadTime: !search.Job.Options.DeadTimes.ContainsKey(name)
                )
        );
        var spec = new ModelSpec(new MeasuredColumns(), new Ode(search.Job.Options.Order ?? 1), new WhiteNoise())
        {
            Inputs = [.. inputs],
        };
        if (KeepsColumns(data.Job) || IsIrreducible(data))
        {
            // One variable of first order cannot turn back unless it is driven.
            var isFree = spec.Inputs.Count == 0 && search.Knowledge.IsEmpty && search.Job.Options.Order is null;
            yield return new(
                isFree && TurnsBack(ColumnFrame.Of(data).Smoothing) ? spec with { Dynamics = new Ode(2) } : spec
            );
            yield break;
        }

        var channels = CleanChannels.Of(data);
        spec = spec with { Noise = channels.Noise };
        foreach (
            var curved in channels.Subspace.Count > MostFlatComponents ? CurveCoordinates.Proposals(search, spec) : []
        )
        {
            yield return curved;
        }

        // Whatever moves across a frame is far from a linear view of it.
        if (recording.FrameShape is null || !search.HasCandidate)
        {
            yield return new(HideCoordinates.Linear(data, spec));
        }
    }

    /// <summary>The starts on all the data, from the leader of a search on an excerpt.</summary>
    public static IEnumerable<Proposal> After(Candidate pilot, ModelSearch search)
    {
        if (pilot.Spec.Objective == Criterion.FreeRun)
        {
            yield return FitFreeRuns.OverWhole(pilot, search);
        }

        yield return new(pilot.Spec.Plain);
    }

    /// <summary>A part of a long recording of few channels, or null if it is short or its fits are few.</summary>
    public static Dataset? ExcerptOf(Dataset data)
    {
        var recording = data.Recording;
        if (
            recording.RowCount < ExcerptTimescales
            || recording.Channels.Count > SignalEstimate.FewChannels
            || !KeepsColumns(data.Job)
        )
        {
            return null;
        }

        var smoothing = ColumnFrame.Of(data).Smoothing;
        var variables = smoothing.Samples.ComponentCount;
        var share =
            ExcerptTimescales
            / (smoothing.Samples.Timeline.Duration * Motion.Of(smoothing, Matrix.Identity(variables)).Fastest);
        var hasManyFits =
            variables <= Ode.MostSecondOrderVariables
            || recording.Drivers.Inputs.Count > 0
            || !data.Job.Options.Knowledge.IsEmpty;
        var stretches = Math.Min(ExcerptRuns, recording.Runs.Count);
        return share < LargestExcerpt && hasManyFits
            ? new(data.Job with { Recording = Excerpt.Of(recording, share, stretches) })
            : null;
    }

    private static bool KeepsColumns(FitJob job)
    {
        var channels = job.Recording.Channels.Count;
        Limits.Check(
            job.Options.Direct && channels > MostDirectChannels
                ? $"{job.Recording.Source}: {channels} channels are too many for this direct fit, which takes {MostDirectChannels}; more need a fit of first order without typed text, whose rows fit into memory; otherwise leave out --direct, or pick --columns"
                : null
        );
        return job.Options.Direct || (job.Options.Latent is null && channels <= SignalEstimate.FewChannels);
    }

    // Whether every channel has a signal of its own, which no few coordinates explain.
    private static bool IsIrreducible(Dataset data)
    {
        var channels = data.Recording.Channels.Count;
        return data.Job.Options.Latent is null
            && channels <= MostUnreducedChannels
            && CleanChannels.Of(data).Subspace.Count == channels
            && !LinearFrame.Of(data).Guessed.Reduces;
    }

    private static bool TurnsBack(Smoothing smoothing)
    {
        if (smoothing.Samples.ComponentCount > 1)
        {
            return false;
        }

        var timeline = smoothing.Samples.Timeline;
        var derivatives = smoothing.At(timeline, 1).Values;
        var net = timeline
            .Starts.Zip(timeline.Starts.Skip(1), (first, end) => Math.Abs(derivatives[first..end].Sum()))
            .Sum();
        return net < NetShare * derivatives.Sum(Math.Abs);
    }
}
