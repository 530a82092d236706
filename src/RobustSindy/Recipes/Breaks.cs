using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Results;
using RobustSindy.Search;

namespace RobustSindy.Recipes;

/// <summary>Looks for breaks where a fit is not exact, and fits around those that it can.</summary>
internal static class Breaks
{
    // A rest lasts at least twice this.
    private const double LeastRestTimescales = 1.5;
    private const int FewestRestRows = 20;
    private const int MostNamed = 5;

    // In standard deviations of the smooth curve's own error, and in spreads.
    private const double StillErrors = 4;
    private const double StillSpreads = 0.002;

    // A fit around true breaks needs at most this share of the kicks.
    private const double ProcessNoiseLeft = 0.7;

    /// <param name="job">The data and the options.</param>
    /// <param name="choose">Fits a recording as it stands.</param>
    public static FitResult Fit(FitJob job, Func<FitJob, Candidate> choose)
    {
        var whole = choose(job);
        if (whole.IsExact || !double.IsFinite(whole.Score))
        {
            return whole.Finish();
        }

        var data = job.Recording;
        var sparseFit = whole.SparseFit;
        var samples = sparseFit.Problem.Smoothing.Samples;
        var rests = Rests(sparseFit.Problem).ToArray();
        if (samples.Count != data.RowCount)
        {
            return whole.Finish();
        }

        var cuts = Cuts.Propose(sparseFit.Best.Filter, samples)
            .Select(sample => At(BreakKind.Cut, samples.Timeline, sample));
        Break[] breaks =
        [
            .. cuts.Where(cut => !rests.Any(rest => rest.Run == cut.Run && rest.Row < cut.Row + FewestRestRows))
                .Concat(rests)
                .OrderBy(one => (one.Run, one.Row)),
        ];
        if (breaks.Length > 0)
        {
            job.Announce($"Fitting around {Listing.Count(breaks.Length, "break")} in the motion");
            if (
                choose(job with { Recording = data.With([.. Pieces(data, breaks)]) }) is var parted
                && IsBetter(parted, whole)
            )
            {
                return Restored(parted.Finish(), data, breaks);
            }
        }

        var fit = whole.Finish();
        return whole.Verdict == Verdict.Approximate && Change(sparseFit) is { } change
            ? Restored(fit, data, [change])
            : fit;
    }

    private static bool IsBetter(Candidate parted, Candidate whole) =>
        parted.Verdict != Verdict.Failed
        && parted.Verdict >= whole.Verdict
        && (
            parted.Verdict > whole.Verdict
            || parted.IsExact
            || parted.FreeRunError < ProcessNoiseLeft * whole.FreeRunError
            || (
                !whole.SparseFit.Problem.IsOutputError
                && parted.SparseFit.Estimate.Noise.ProcessScale
                    < ProcessNoiseLeft * whole.SparseFit.Estimate.Noise.ProcessScale
            )
        );

    private static Break At(BreakKind kind, Timeline samples, int sample) =>
        new(kind, samples.RunOf(sample), sample - samples.Starts[samples.RunOf(sample)]);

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
            // A smooth curve is least sure at its very end.
            var end = timeline.Starts[run + 1];
            var first = timeline.Starts[run + 1] - (rows / 2);
            var levels = curves.SliceColumns(end - rows, rows).PerRow(Statistics.Mean);
            while (
                first > timeline.Starts[run]
                && Enumerable
                    .Range(0, curves.Rows)
                    .All(component => Math.Abs(curves[component, first - 1] - levels[component]) < bands[component])
            )
            {
                first--;
            }

            if (end - first >= 2 * rows && first - timeline.Starts[run] >= rows)
            {
                yield return At(BreakKind.Rest, timeline, first);
            }
        }
    }

    private static Break? Change(SparseFit sparseFit)
    {
        var nodes = sparseFit.Estimate.Nodes.Timeline;
        var samples = sparseFit.Problem.Smoothing.Samples.Timeline;
        if (
            sparseFit.Disagreement < Whiteness.Significant
            || FitTests.ChangeOfCoefficients(sparseFit.Best.Filter, sparseFit.Whiteness.Temperature) is not { } node
        )
        {
            return null;
        }

        return At(BreakKind.Change, samples, samples.IndexAt(nodes.RunOf(node), nodes.Times[node]));
    }

    private static IEnumerable<Run> Pieces(Recording data, Break[] breaks)
    {
        foreach (var (index, run) in data.Runs.Index())
        {
            var own = breaks.Where(one => one.Run == index).ToArray();
            int[] edges =
            [
                0,
                .. own.Select(one => one.Row),
                .. own is [.., { Kind: BreakKind.Rest }] ? Array.Empty<int>() : [run.RowCount],
            ];
            foreach (var (first, end) in edges.Zip(edges.Skip(1)))
            {
                yield return run.Slice(first, end - first);
            }
        }
    }

    // The result for all the rows. A state at rest stays where it stopped.
    private static FitResult Restored(FitResult fit, Recording data, Break[] breaks)
    {
        var sources = new List<int>();
        var moving = 0;
        foreach (var (index, run) in data.Runs.Index())
        {
            var fitted =
                breaks.FirstOrDefault(one => one.Run == index && one.Kind == BreakKind.Rest)?.Row ?? run.RowCount;
            sources.AddRange(Enumerable.Range(0, run.RowCount).Select(row => moving + Math.Min(row, fitted - 1)));
            moving += fitted;
        }

        var positions = fit.Model.Equations.Variables.Count;
        var states = Matrix.From(
            sources.Count,
            fit.States.Columns,
            (row, state) =>
                state >= positions && row > 0 && sources[row] == sources[row - 1] ? 0 : fit.States[sources[row], state]
        );

        // A late input was not recorded for the first rows, and a cut there says nothing of the system.
        var unknown = fit.Model.Layout.Inputs.Select(rule => rule.Delay).DefaultIfEmpty(0).Max();
        breaks = Array.FindAll(
            breaks,
            one =>
                one.Kind != BreakKind.Cut
                || unknown == 0
                || data.Runs[one.Run].Times[Math.Max(0, one.Row - FewestRestRows)] - data.Runs[one.Run].Times[0]
                    > unknown
        );
        string[] remarks =
        [
            .. breaks.Take(MostNamed).Select(one => Sentence(one, data)),
            .. breaks.Length > MostNamed ? [$"The summary lists all {breaks.Length} breaks."] : Array.Empty<string>(),
        ];
        return fit.Over(
            data,
            states,
            remarks,
            breaks,
            [.. fit.Outliers.Select(cell => (sources.IndexOf(cell.Row), cell.Channel))]
        );
    }

    private static string Sentence(Break one, Recording data)
    {
        var run = data.Runs[one.Run];
        var place =
            $"{(data.FrameShape is null ? "row" : "frame")} {run.TableRow(one.Row)}{(data.Runs.Count > 1 ? $" of run {one.Run + 1}" : "")} (t = {run.Times[one.Row]:G6})";
        return one.Kind switch
        {
            BreakKind.Cut =>
                $"There is a cut after {place}: the state jumps, so the rows on each side were fitted as runs of their own.",
            BreakKind.Rest =>
                $"The motion stops after {place}, as when friction makes it stick. The equations were fitted to the rows before.",
            _ =>
                $"The system changes {(one.Row == 0 ? $"with run {one.Run + 1}" : $"at about {place}")}: other coefficients hold from there on. Fit the parts apart, with --rows or --runs.",
        };
    }
}
