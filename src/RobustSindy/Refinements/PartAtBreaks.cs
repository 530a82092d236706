using RobustSindy.Candidates;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Results;
using RobustSindy.Search;

namespace RobustSindy.Refinements;

/// <summary>
/// Fits around the places where the state jumps or the motion stops, if a fit that is not exact shows any.
/// </summary>
internal sealed record PartAtBreaks : IRefinement
{
    /// <summary>A rest lasts at least twice so many rows, and a cut this near to one is a part of it.</summary>
    public const int FewestRestRows = 20;

    // It also lasts twice so many characteristic times.
    private const double LeastRestTimescales = 1.5;

    // A still curve keeps within so many standard deviations of its own error, and this share of its spread more.
    private const double StillErrors = 4;
    private const double StillSpreads = 0.002;

    // As a share of the spread. A jump of a third of it leaves this much beside the best cubic.
    private const double ClearJump = 0.05;

    public Reach Reach => Reach.Whole;

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        // A found function that the data leave open can mimic a break, as an ever steeper tanh does a rest.
        var mimic =
            search.Leader is { Spec.Terms: not null, IsExact: true } own && Resolution.Of(own.Fit)!.Confounded().Any()
                ? own
                : null;
        var leader = (mimic is null ? null : search.Find(mimic.Spec.Plain)) ?? search.Leader;
        if (leader.IsExact || !double.IsFinite(leader.Score) || search.Trials.Any(trial => trial.Spec.Breaks.Count > 0))
        {
            yield break;
        }

        var samples = leader.Fit.Problem.Smoothing.Samples;
        var rests = Rests(leader.Fit.Problem).ToArray();
        bool IsAtRest(Break cut) => rests.Any(rest => rest.Run == cut.Run && rest.Row < cut.Row + FewestRestRows);
        var jumps = Cuts.Propose(leader.Fit.Best.Filter, samples);
        var clear = Array.FindAll(jumps, sample => Cuts.Size(samples, sample) > ClearJump);
        ModelSpec Parted(int[] places)
        {
            var cuts = places
                .Select(sample => Break.At(BreakKind.Cut, samples.Timeline, sample))
                .Where(cut => !IsAtRest(cut));
            return leader.Spec.Plain with { Breaks = [.. cuts.Concat(rests).OrderBy(one => (one.Run, one.Row))] };
        }

        // A burst of misfit looks like a small jump, so those count only if they leave none.
        var all = Parted(jumps);
        var sure = Parted(clear);
        if (all.Breaks.Count > sure.Breaks.Count)
        {
            yield return new(all) { MustBeExact = true };
        }

        if (sure.Breaks.Count > 0 && (mimic is not null || !search.Leader.IsExact))
        {
            yield return new(sure) { Replaces = mimic, MustBeExact = mimic is not null };
        }
    }

    private static IEnumerable<Break> Rests(EstimationProblem problem)
    {
        var timeline = problem.Smoothing.Samples.Timeline;
        var curves = problem.Smoothing.Fitted;
        double[] bands =
        [
            .. problem.Smoothing.ErrorVariances.Zip(
                curves.PerRow(Statistics.Spread),
                (error, spread) => (StillErrors * Math.Sqrt(error)) + (StillSpreads * spread)
            ),
        ];
        var rows = (int)Math.Max(FewestRestRows, LeastRestTimescales / (problem.Motion.Rate * timeline.Step));
        foreach (var run in Enumerable.Range(0, timeline.RunCount).Where(run => timeline.Of(run).Length > 3 * rows))
        {
            var start = timeline.Starts[run];
            var end = timeline.Starts[run + 1];
            var levels = curves.SliceColumns(end - rows, rows).PerRow(Statistics.Mean);
            bool IsStill(int sample) =>
                Enumerable
                    .Range(0, curves.Rows)
                    .All(component => Math.Abs(curves[component, sample] - levels[component]) < bands[component]);

            // A smooth curve is least sure at its very end.
            var first = end - (rows / 2);
            while (first > start && IsStill(first - 1))
            {
                first--;
            }

            if (end - first >= 2 * rows && first - start >= rows)
            {
                yield return Break.At(BreakKind.Rest, timeline, first);
            }
        }
    }
}
