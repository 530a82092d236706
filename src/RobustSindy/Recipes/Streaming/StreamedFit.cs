using RobustSindy.Candidates;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Estimation;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Results;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes.Streaming;

/// <summary>
/// Carries a fit to a sample over to the whole recording, with only a few stretches in memory at a time.
/// </summary>
internal sealed class StreamedFit(FitJob job, Stretch[] stretches)
{
    private const int Quarters = 4;
    private const int MostRefits = 3;
    private const int Batch = 32;
    private const int MarginShare = 16;

    // Each stretch is one more test, so the bar of a single test would be passed by chance.
    private const double Misfit = Whiteness.Significant + 2;

    // Exact equations never gain this much −2 ln likelihood from this much process noise.
    private const double Loose = 0.01;
    private const double LooseGain = Misfit * Misfit;

    // A search for spikes costs several passes, so it is made only if the sample had any.
    private bool hasSpikes;

    public FitResult From(FitResult pilot)
    {
        hasSpikes = pilot.Findings.Outliers.Count > 0;
        // A refit frees every coefficient, and so would undo what was typed.
        var refitted = Refit.Suits(pilot.Model) && job.Options.Knowledge.IsEmpty;
        var model = pilot.Model;
        var disagreement = 0.0;
        var settled = !refitted;
        for (var round = 0; round < MostRefits && !settled && !Interruption.MustHurry; round++)
        {
            (model, disagreement, settled) = Refitted(model);
        }

        var states = new Matrix(checked((int)job.Recording.RowCount), model.Equations.State.Count);
        var outliers = new List<(int, int)>();
        var misfits = new List<Stretch>();
        foreach (
            var (stretch, (fits, spikes)) in stretches.Zip(
                Each("Finding the state", stretch => FindStates(model, stretch, states))
            )
        )
        {
            outliers.AddRange(spikes.Take(Findings.MostOutliers - outliers.Count));
            misfits.AddRange(fits ? [] : [stretch]);
        }

        var doubt =
            model.Verdict != Verdict.Good ? null
            : misfits is [var first, ..]
                ? $"The equations do not explain stretches of {misfits.Sum(stretch => (long)stretch.Count)} rows down to the noise, the first from row {first.At + 1}, so fit those apart with --rows, or allow more --memory."
            : !(disagreement < Whiteness.Significant)
                ? "The coefficients differ between quarters of the data, so if the system changes, fit its parts apart with --rows."
            : null;
        var remark =
            $"To stay within memory, the {(refitted ? "terms were chosen" : "equations were fitted")} on a sample of {pilot.Recording.RowCount} rows, "
            + $"and then {(refitted ? "fitted to" : "run along")} all {job.Recording.RowCount}.{(pilot.Findings.Breaks.Count > 0 ? " The runs named above are the sample's stretches." : "")}";
        var layout = model.Layout with
        {
            Step = stretches.MaxBy(stretch => stretch.Count)!.Rows.Step ?? model.Layout.Step,
        };
        var judged = With(
            model,
            model.Equations,
            (model.Encoder, model.Decoder),
            layout,
            new(
                doubt is null ? model.Verdict : Verdict.Approximate,
                [.. model.Reasons.Prepend(doubt).OfType<string>(), remark]
            )
        );
        return new(
            judged,
            job.Recording,
            states,
            pilot.Findings with
            {
                Outliers = outliers,
                Breaks = [],
                LogEvidence = null,
            }
        );
    }

    // By Chow's test, in standard deviations above chance: how much better the parts fit with coefficients of their
    // own.
    private static double Disagreement(Quadratic whole, Quadratic[] parts)
    {
        var joint = Refit.Minimum(whole);
        var apart = Array.ConvertAll(parts, Refit.Minimum);
        return Statistics.ChiSquareScore(
            joint.Value - apart.Sum(part => part.Value),
            Math.Max(1, apart.Sum(part => part.Freedom) - joint.Freedom)
        );
    }

    private static bool NeedsProcessNoise(Model model, Filter loose)
    {
        if (model.Noise.ProcessStd is not null || loose.Estimate.Noise.ProcessScale < Loose)
        {
            return false;
        }

        var deterministic = PathSolver.Settle(loose.Estimate.WithProcessScale(model.Noise.ProcessScale)).Filter;
        return !(deterministic.Deviance - loose.Deviance < LooseGain);
    }

    private Model With(
        Model model,
        EquationSystem equations,
        (StateEncoder Encoder, StateDecoder Decoder) maps,
        ChannelLayout layout,
        Assessment assessment
    ) =>
        new(
            model.Recipe,
            equations,
            layout,
            maps.Encoder,
            maps.Decoder,
            model.Noise,
            model.Landmarks,
            assessment.Verdict,
            assessment.Reasons
        )
        {
            Settings = job.Recording.Settings,
            Constants = model.Constants,
        };

    // A stretch that needs more process noise than the model has tells less than it could, so the step is then worth
    // repeating.
    private (Model Model, double Disagreement, bool Settled) Refitted(Model model)
    {
        var refit = new Refit(model);
        var quarters = new Quadratic?[Quarters];
        var temperature = 0.0;
        var loosened = 0.0;
        Likelihood? Weigh(Stretch stretch) =>
            Track(model, stretch).Path is { } path
                ? new(
                    refit.ChiSquare(path.Estimate),
                    Whiteness.Of(path.Filter).Temperature,
                    path.Estimate.Noise.ProcessScale
                )
                : null;
        foreach (var (stretch, deviance) in stretches.Zip(Each("Refitting to all rows", Weigh)))
        {
            if (deviance is not null && double.IsFinite(deviance.ChiSquare.Value))
            {
                ref var quarter = ref quarters[(long)stretch.At * Quarters / job.Recording.RowCount];
                quarter = quarter?.Plus(deviance.ChiSquare) ?? deviance.ChiSquare;
                var share = (double)stretch.Count / job.Recording.RowCount;
                temperature = temperature + (share * deviance.Temperature);
                loosened = loosened + (deviance.ProcessScale > model.Noise.ProcessScale ? share : 0);
            }
        }

        if (quarters.OfType<Quadratic>().ToArray() is not [_, ..] parts)
        {
            return (model, double.NaN, true);
        }

        var whole = parts.Aggregate((sum, part) => sum.Plus(part));
        var (equations, maps) = refit.Step(whole, Math.Max(1, temperature));
        var settled = model.Verdict != Verdict.Good || (loosened < 0.1 && temperature < 1.1);
        return (
            With(model, equations, maps, model.Layout, new(model.Verdict, model.Reasons)),
            Disagreement(whole, parts),
            settled
        );
    }

    // The margins give the stretch's own ends data on both sides, so that the state does not jump between stretches.
    private (bool Fits, (int Row, int Channel)[] Outliers) FindStates(Model model, Stretch stretch, Matrix states)
    {
        var target = states.Values.AsSpan(stretch.At * states.Columns, stretch.Count * states.Columns);
        var widened = stretch.Widened(stretch.Count / MarginShare);
        var (tracked, masked) = Track(model, widened);
        if (tracked is null)
        {
            target.Fill(double.NaN);
            return (true, []);
        }

        var estimate = tracked.Estimate;
        var rows = stretch.Rows;
        var path = estimate
            .Nodes.Interpolate(estimate.Path, estimate.Derivatives, Timeline.Join([rows.Times]))
            .Transposed();
        path.Values.CopyTo(target);
        var weights = model.Noise.Projection is null
            ? Outliers.Reweigh(Samples.Of(job.Recording.With([rows])), model.Decoder.Decode(path).Transposed())?.Weights
            : null;
        var spikes = Outliers
            .FlaggedIn(weights)
            .Select(cell => (Row: stretch.At + cell.Row, Channel: cell.Component))
            .Concat(masked.Select(cell => (Row: widened.At + cell.Row, cell.Channel)))
            .Where(cell => cell.Row >= stretch.At && cell.Row < stretch.At + stretch.Count);
        return (
            Whiteness.Of(tracked.Filter).Excess < Misfit && !NeedsProcessNoise(model, tracked.Filter),
            [.. spikes.Order()]
        );
    }

    // The path, which is null for a stretch without any values, and the spikes that it was found without.
    private (Settled? Path, (int Row, int Channel)[] Masked) Track(Model model, Stretch stretch)
    {
        var rows = stretch.Rows;
        if (!rows.Blocks().Any(block => rows.Read(block.First, block.Count).Values.Any(double.IsFinite)))
        {
            return (null, []);
        }

        var window = job.Recording.With([rows]);
        var spikes = hasSpikes ? Forecaster.SpikesIn(model, window) : [];
        return (Forecaster.Track(model, MaskedTable.Without(window, spikes)), spikes);
    }

    // In the stretches' order, so that sums do not depend on the threads.
    private IEnumerable<T> Each<T>(string stage, Func<Stretch, T> work) =>
        stretches
            .Chunk(Batch)
            .SelectMany(batch =>
            {
                job.Progress?.Report(new FitProgress(stage, (double)batch[0].At / job.Recording.RowCount));
                return job.Workers.Map(batch, work);
            });

    private sealed record Likelihood(Quadratic ChiSquare, double Temperature, double ProcessScale);
}
