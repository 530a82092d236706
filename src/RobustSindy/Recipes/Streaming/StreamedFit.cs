using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Estimation;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes.Streaming;

/// <summary>Carries a fit to a sample over to the whole recording, with only a few stretches in memory at a time.</summary>
internal sealed class StreamedFit(FitJob job, Stretch[] stretches)
{
    private const int Quarters = 4;
    private const int MostRefits = 3;
    private const int Batch = 32;
    private const int MarginShare = 16;
    private const int MostListedOutliers = 10_000;

    // Each stretch is one more test, so the bar of a single test would be passed by chance.
    private const double Misfit = Whiteness.Significant + 2;

    // Exact equations never gain this much −2 ln likelihood from this much slack.
    private const double Loose = 0.01;
    private const double LooseGain = Misfit * Misfit;

    public FitResult From(FitResult pilot)
    {
        // A refit frees every coefficient, and so would undo what was typed.
        var refitted = Refit.Suits(pilot.Model) && job.Options.Knowledge.IsEmpty;
        var model = pilot.Model;
        var disagreement = 0.0;
        var settled = !refitted;
        for (var round = 0; round < MostRefits && !settled; round++)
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
            outliers.AddRange(spikes.Take(MostListedOutliers - outliers.Count));
            misfits.AddRange(fits ? [] : [stretch]);
        }

        var doubt =
            model.Verdict != Verdict.Good ? null
            : misfits is [var first, ..]
                ? $"The equations do not explain stretches of {misfits.Sum(stretch => (long)stretch.Count)} rows down to the noise, the first from row {first.At + 1}. Fit those apart with --rows, or allow more --memory."
            : !(disagreement < Whiteness.Significant)
                ? "The coefficients differ between quarters of the data. If the system changes, fit its parts apart with --rows."
            : null;
        var remark =
            $"To stay within memory, the {(refitted ? "terms were chosen" : "equations were fitted")} on a sample of {pilot.Recording.RowCount} rows, "
            + $"and then {(refitted ? "fitted to" : "run along")} all {job.Recording.RowCount}.{(pilot.Breaks.Count > 0 ? " The runs named above are the sample's stretches." : "")}";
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
        return new(judged, job.Recording, states)
        {
            Rivals = pilot.Rivals,
            Outliers = outliers,
            Support = pilot.Support,
            Frontier = pilot.Frontier,
            Spectrum = pilot.Spectrum,
        };
    }

    // By Chow's test, in standard deviations above chance: how much better the parts fit with coefficients of their own.
    private static double Disagreement(Quadratic whole, Quadratic[] parts)
    {
        var joint = Refit.Minimum(whole);
        var apart = Array.ConvertAll(parts, Refit.Minimum);
        return Statistics.ChiSquareScore(
            joint.Value - apart.Sum(part => part.Value),
            Math.Max(1, apart.Sum(part => part.Freedom) - joint.Freedom)
        );
    }

    private static bool NeedsProcessNoise(Model model, Filter loose) =>
        model.Noise.ProcessStd is null
        && loose.Estimate.Noise.ProcessScale >= Loose
        && PathSolver.Settle(loose.Estimate.WithProcessScale(model.Noise.ProcessScale)).Filter is var deterministic
        && !(
            deterministic.ChiSquare + deterministic.LogDeterminant - loose.ChiSquare - loose.LogDeterminant < LooseGain
        );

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

    // A stretch that needs more slack than the model has tells less than it could, so the step is then worth repeating.
    private (Model Model, double Disagreement, bool Settled) Refitted(Model model)
    {
        var refit = new Refit(model);
        var quarters = new Quadratic?[Quarters];
        var temperature = 0.0;
        var loosened = 0.0;
        Deviance? Weigh(Stretch stretch) =>
            Track(model, stretch) is { } path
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
        if (
            Track(model, stretch.Widened(stretch.Count / MarginShare))
            is not { Estimate: var estimate, Filter: var filter }
        )
        {
            target.Fill(double.NaN);
            return (true, []);
        }

        var rows = stretch.Rows;
        var path = estimate
            .Nodes.Interpolate(estimate.Path, estimate.Derivatives, Timeline.Join([rows.Times]))
            .Transposed();
        path.Values.CopyTo(target);
        var weights = model.Noise.Projection is null
            ? Outliers
                .Reweigh(Samples.Of(job.Recording.With([rows])), model.Decoder.Decode(path).Transposed())
                ?.Weights.Transposed()
            : null;
        var spikes = weights
            ?.Values.Index()
            .Where(cell => cell.Item is > 0 and < Outliers.Flagged)
            .Select(cell => (stretch.At + (cell.Index / weights.Columns), cell.Index % weights.Columns));
        return (Whiteness.Of(filter).Excess < Misfit && !NeedsProcessNoise(model, filter), [.. spikes ?? []]);
    }

    // Null for a stretch without any values.
    private Settled? Track(Model model, Stretch stretch)
    {
        var rows = stretch.Rows;
        return rows.Blocks().Any(block => rows.Read(block.First, block.Count).Values.Any(double.IsFinite))
            ? Forecaster.Track(model, job.Recording.With([rows]))
            : null;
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

    private sealed record Deviance(Quadratic ChiSquare, double Temperature, double ProcessScale);
}
