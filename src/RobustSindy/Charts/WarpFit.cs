using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Charts;

/// <summary>A field and a warp, fitted to a track.</summary>
/// <param name="Filter">About the fit. Its field has every term, in the warp's own coordinates.</param>
/// <param name="ChiSquare">In the coefficients and the warp's weights, without their priors.</param>
/// <param name="Terms">The sparse form of the field and its gauge, or null where it is dense.</param>
/// <param name="Evidence">−2 ln likelihood of the field, with the path and the warp integrated out.</param>
/// <param name="Stop">Why the fit ended.</param>
internal sealed record Warped(Filter Filter, Quadratic ChiSquare, GaugedTerms? Terms, double Evidence, Stop Stop)
{
    public Estimate Estimate => Filter.Estimate;

    public Warp Warp => (Warp)Estimate.Readout;

    /// <summary>What the quadratic model expects to gain, with every term free.</summary>
    public required double Leftover { get; init; }
}

/// <summary>Levenberg–Marquardt steps on a warp and a field over one library, with the warp's prior set by the evidence.</summary>
/// <remarks>
/// Nearly every warp has a dense field that goes with it, so the fit moves along curved valleys. Two things lengthen its steps
/// beyond those of <see cref="Estimator"/>: the path keeps its place in the chart, and a step that fails gets the field refitted.
/// </remarks>
internal sealed class WarpFit
{
    /// <summary>The factor from one slack to the next.</summary>
    public const double SlackStep = 5;

    private const double LoosestSlack = 0.45, HopelessLoss = 200;
    private const double LeastVolume = 1e-3, AnchorReach = 0.03, LongestMove = 0.5;

    // In −2 ln likelihood: the gain that is not worth a step, and what later steps may gain beyond the quadratic model's promise.
    private const double Tolerance = 2, Unforeseen = 100;

    // The prior's precisions stay within these bounds, and change by at most this factor in a step. No chart is so
    // true that a warp of a few percent would be a surprise, and a form that happens to need none must not be paid for that.
    private const double Loosest = 0.1, Stiffest = 100, FastestChange = 3;

    private readonly Track track;
    private readonly double[] fieldPrecisions;

    public WarpFit(Track track, TermLibrary library)
    {
        (this.track, Library) = (track, library);
        fieldPrecisions = Array.ConvertAll(TermPrior.For(library, Matrix.Stack([track.Path, track.Nodes.Drivers]), track.Setting.EquationRates).Precisions, precision => precision / 10);
        Slots = [.. Enumerable.Range(0, fieldPrecisions.Length)];
    }

    public TermLibrary Library { get; }

    public int[] Slots { get; }

    public double[] Precisions(Estimate estimate) => [.. fieldPrecisions, .. estimate.Readout.Precisions];

    /// <summary>The fits with every term as the slack is tightened, down to the most probable one or to that of the search.</summary>
    public Warped[] Dense()
    {
        var levels = new List<Warped>();
        for (var above = Math.Max(0, (int)Math.Log(LoosestSlack / track.SearchSlack, SlackStep)); above >= 0 && !(levels is [.., var last] && last.Evidence - last.Leftover > levels.Min(level => level.Evidence) + HopelessLoss); above--)
        {
            var start = levels.Count == 0 ? track.Start(Library) : levels[^1].Estimate;
            levels.Add(Fit(start.WithSlack(track.SearchSlack * Math.Pow(SlackStep, above)), null, levels.Count == 0 ? 2 : 3));
        }

        // A level that has not converged may yet overtake the one before.
        var best = levels.IndexOf(levels.MinBy(level => level.Evidence - (level.Stop == Stop.OutOfBudget ? level.Leftover : 0))!);
        return [.. levels.Take(best), Fit(levels[best].Estimate, null, 4)];
    }

    /// <summary>The likelihood of the field near a fit, with the warp eliminated and χ² divided by <paramref name="temperature"/>.</summary>
    public GaugeProblem Problem(Warped fit, double temperature)
    {
        var reduced = fit.ChiSquare.WithPrior(Precisions(fit.Estimate)).Profile(Slots.Length).Reduced;
        return Problem(new Quadratic(reduced.Centre, 0, Array.ConvertAll(reduced.Slope, slope => slope / temperature), reduced.Curvature.Scale(1 / temperature)), fit.Estimate);
    }

    /// <summary>Fits sparse terms, from the warp that the quadratic model about <paramref name="parent"/> expects for them or from a part of that.</summary>
    public Warped Confirm(Warped parent, GaugedTerms terms, int steps, double hopeless)
    {
        var (reduced, complete) = parent.ChiSquare.WithPrior(Precisions(parent.Estimate)).Profile(Slots.Length);
        var problem = Problem(reduced, parent.Estimate);
        terms = Refit(problem.Blurred(0.003), terms);
        var (whole, own) = (complete(problem.InChart(terms)), parent.ChiSquare.Centre);
        var starts = new[] { 1, 0.5, 0 }.Select(share => Moved(parent.Estimate, [.. whole.Select((value, index) => index < Slots.Length ? value : own[index] + (share * (value - own[index])))]));
        var best = starts.OfType<Filter>().Select(filter => Corrected(filter, terms)).OrderBy(start => Cost(start.Filter)).ToArray();
        return best is [var (first, moved), ..] ? Fit(first.Estimate, moved, steps, hopeless) : parent with { Terms = terms, Evidence = double.PositiveInfinity };
    }

    /// <param name="start">Its field is that of <paramref name="terms"/>, where those are given.</param>
    /// <param name="terms">The sparse form to keep, or null.</param>
    /// <param name="steps">The budget.</param>
    /// <param name="hopeless">Gives up once the evidence will not get below this.</param>
    public Warped Fit(Estimate start, GaugedTerms? terms, int steps, double hopeless = double.PositiveInfinity)
    {
        var (filter, damping, before) = (new Filter(new LinearModel(start)), 0.0, double.PositiveInfinity);
        for (var step = 0; ; step++)
        {
            filter = Followed(filter);
            var chiSquare = BorderSweep.Whole(filter, Slots);
            var (warp, evidence) = Reweighed(filter, chiSquare, adapts: step > 0);
            var (estimate, gain) = (filter.Estimate with { Readout = warp }, before - evidence);
            var stop = !double.IsFinite(evidence) ? Stop.Stalled : step > 0 && Math.Abs(gain) < Tolerance ? Stop.Converged : step == steps || (step > 1 && evidence - (4 * Math.Abs(gain)) > hopeless) ? Stop.OutOfBudget : (Stop?)null;
            if (stop is not null || Improve(estimate, chiSquare, terms, KickShare(filter), evidence - hopeless, ref damping) is not var (better, moved))
            {
                var whole = chiSquare.WithPrior(Precisions(estimate));
                return new(new Filter(new LinearModel(estimate)), chiSquare, terms, double.IsFinite(evidence) ? evidence : double.PositiveInfinity, stop ?? Stop.Stalled) { Leftover = whole.Value - whole.Minimum().Value };
            }

            (filter, terms, before) = (better, moved, evidence);
        }
    }

    public static GaugedTerms Refit(GaugeProblem problem, GaugedTerms terms)
    {
        var damping = 10.0;
        return new GaugeFit(problem, problem.Normalised(terms.Gauge.Copy()), terms.Slots, null).Descend(0.1, 15, ref damping, 0.02).Terms;
    }

    // Moves the path to where the equations make it most likely.
    private static Filter Followed(Filter filter)
    {
        for (var step = 0; step < 3 && double.IsFinite(filter.ChiSquare); step++)
        {
            var move = new Smoother(filter).Move;
            var length = move.PerRow(Vectors.LargestSize).Zip(filter.Estimate.Noise.Spread, (size, spread) => size / spread).Max();
            var path = filter.Estimate.Path.Plus(move, Math.Min(1, LongestMove / length));
            var warp = ((Warp)filter.Estimate.Readout).Near(path, AnchorReach);
            var next = new Filter(new LinearModel(filter.Estimate with { Path = path, Readout = warp }));
            if (!(next.ChiSquare < 2 * filter.ChiSquare) || !(warp.LeastVolume > 0))
            {
                break;
            }

            filter = next;
            if (length < AnchorReach)
            {
                break;
            }
        }

        return filter;
    }

    private GaugeProblem Problem(Quadratic reduced, Estimate estimate) => new(Library, reduced, estimate.Path, track.Setting.Motion.Rate);

    // How many kicks the data settle, for each value of the path.
    private static double KickShare(Filter filter) =>
        Math.Clamp(new Smoother(filter, withVariances: true).Kicks.Sum(kicks => kicks.Freedom) / filter.Model.Residuals.Values.Length, 0, 1);

    private double Cost(Filter filter, double share = 0) => filter.ChiSquare + Size(filter.Estimate) + ((Warp)filter.Estimate.Readout).VolumeCost(share);

    private double Size(Estimate estimate) => estimate.Unknowns(Slots).Zip(Precisions(estimate), (value, precision) => precision * value * value).Sum();

    // MacKay's update of each group's precision, and the evidence under the new ones.
    private (Warp Warp, double Evidence) Reweighed(Filter filter, Quadratic chiSquare, bool adapts)
    {
        var warp = (Warp)filter.Estimate.Readout;
        var (weights, precisions, groups) = (warp.Parameters, (double[])warp.Precisions.Clone(), warp.Groups);
        int[] own = [.. Enumerable.Range(Slots.Length, weights.Length)];
        var curvature = chiSquare.Curvature.Pick(own, own);
        if (adapts)
        {
            var root = new Cholesky(curvature.Plus(Matrix.Diagonal(precisions))).Whiten(Matrix.Identity(own.Length));
            var variances = root.ColumnDots(root);
            foreach (var group in Enumerable.Range(0, own.Length).Where(index => groups[index] >= 0).GroupBy(index => groups[index]))
            {
                var now = precisions[group.First()];
                var wanted = group.Sum(index => 1 - (now * variances[index])) / (group.Sum(index => weights[index] * weights[index]) + 1e-14);
                foreach (var index in group)
                {
                    precisions[index] = Math.Clamp(Math.Clamp(wanted, now / FastestChange, now * FastestChange), Loosest, Stiffest);
                }
            }
        }

        var occam = new Cholesky(curvature.Add(1, Matrix.Diagonal(precisions))).LogDeterminant - precisions.Sum(Math.Log);
        return (warp.WithPrecisions(precisions), filter.ChiSquare + filter.LogDeterminant + occam + weights.Zip(precisions, (weight, precision) => precision * weight * weight).Sum());
    }

    private (Filter Filter, GaugedTerms? Terms)? Improve(Estimate estimate, Quadratic chiSquare, GaugedTerms? terms, double share, double needed, ref double damping)
    {
        var (precisions, warp) = (Precisions(estimate), (Warp)estimate.Readout);
        var (quadratic, (slope, curvature)) = (chiSquare.WithPrior(precisions), warp.VolumeSlopes(share));
        Vectors.AddScaled(quadratic.Slope.AsSpan(Slots.Length), 1, slope);
        for (var weight = 0; weight < slope.Length; weight++)
        {
            Vectors.AddScaled(quadratic.Curvature.Row(Slots.Length + weight)[Slots.Length..], 1, curvature.Row(weight));
        }

        quadratic = quadratic with { Value = quadratic.Value + warp.VolumeCost(share) };
        for (var attempt = 0; attempt < 5; attempt++, damping = Math.Max(10 * damping, 1))
        {
            var (point, moved) = Best(quadratic with { Curvature = quadratic.Curvature.Plus(Matrix.Diagonal(precisions), damping) }, estimate, terms);
            var expected = quadratic.Value - quadratic.At(point);
            if (damping < 1 && (1.15 * expected) + Unforeseen < needed)
            {
                break;
            }

            if (Moved(estimate, point) is not { } trial)
            {
                continue;
            }

            (trial, moved) = Cost(trial, share) < quadratic.Value - (0.7 * expected) ? (trial, moved) : Corrected(trial, moved);
            if (Cost(trial, share) < quadratic.Value)
            {
                damping /= 5;
                return (trial, moved);
            }

            if (expected < 0.3)
            {
                break;
            }
        }

        return null;
    }

    private (double[] Point, GaugedTerms? Terms) Best(Quadratic quadratic, Estimate estimate, GaugedTerms? terms)
    {
        if (terms is null)
        {
            return (quadratic.Minimum().Point, null);
        }

        var (reduced, complete) = quadratic.Profile(Slots.Length);
        var problem = Problem(reduced, estimate);
        terms = Refit(problem, terms);
        return (complete(problem.InChart(terms)), terms);
    }

    // The field refitted under a fixed warp, which costs a small part of a whole step.
    private (Filter Filter, GaugedTerms? Terms) Corrected(Filter trial, GaugedTerms? terms)
    {
        if (!double.IsFinite(trial.ChiSquare))
        {
            return (trial, terms);
        }

        var frozen = new Filter(new LinearModel(trial.Estimate with { Readout = ((Warp)trial.Estimate.Readout).Frozen() }));
        var (point, moved) = Best(BorderSweep.Whole(frozen, Slots).WithPrior(fieldPrecisions), trial.Estimate, terms);
        var corrected = new Filter(new LinearModel(trial.Estimate with { Field = trial.Estimate.Field.With(Slots, point) }));
        return Cost(corrected) < Cost(trial) ? (corrected, moved) : (trial, terms);
    }

    // Null where the warp would fold.
    private Filter? Moved(Estimate estimate, double[] point)
    {
        var moved = estimate.WithUnknowns(Slots, point);
        return moved.Readout is Warp { LeastVolume: > LeastVolume } warp ? new Filter(new LinearModel(moved with { Path = ((Warp)estimate.Readout).Carry(estimate.Path, warp) })) : null;
    }
}
