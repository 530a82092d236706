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
/// <param name="Deviance">−2 ln likelihood of the field, with the path and the warp integrated out.</param>
/// <param name="Stop">Why the fit ended.</param>
internal sealed record MappedFit(Filter Filter, Quadratic ChiSquare, AffineTerms? Terms, double Deviance, Stop Stop)
{
    public Estimate Estimate => Filter.Estimate;

    public SmoothMap SmoothMap => (SmoothMap)Estimate.Observation;

    /// <summary>What the quadratic model expects to gain, with every term free.</summary>
    public required double Leftover { get; init; }
}

/// <summary>Levenberg–Marquardt steps on a warp and a field over one library, with the warp's prior set by the evidence.</summary>
/// <remarks>
/// Nearly every warp has a dense field that goes with it, so the fit moves along curved valleys. Two things lengthen its steps
/// beyond those of <see cref="Estimator"/>: the path keeps its place in the chart, and a step that fails gets the field refitted.
/// </remarks>
internal sealed class SmoothMapFit
{
    /// <summary>The factor from one slack to the next.</summary>
    public const double ProcessScaleStep = 5;

    private const double LoosestProcessScale = 0.45;
    private const double HopelessLoss = 200;
    private const double LeastVolume = 1e-3;
    private const double AnchorReach = 0.03;
    private const double LongestMove = 0.5;

    // In −2 ln likelihood: the gain that is not worth a step, and what later steps may gain beyond the quadratic model's promise.
    private const double Tolerance = 2;
    private const double Unforeseen = 100;

    // The prior's precisions stay within these bounds, and change by at most this factor in a step. No chart is so
    // true that a warp of a few percent would be a surprise, and a form that happens to need none must not be paid for that.
    private const double Loosest = 0.1;
    private const double Stiffest = 100;
    private const double FastestChange = 3;

    private readonly Track track;
    private readonly double[] fieldPrecisions;

    public SmoothMapFit(Track track, TermLibrary library)
    {
        this.track = track;
        Library = library;
        fieldPrecisions = Array.ConvertAll(
            TermPrior
                .For(library, Matrix.Stack([track.Path, track.Nodes.Drivers]), track.Problem.DerivativeSizes)
                .Precisions,
            precision => precision / 10
        );
        Indices = [.. Enumerable.Range(0, fieldPrecisions.Length)];
    }

    public TermLibrary Library { get; }

    public int[] Indices { get; }

    public double[] Precisions(Estimate estimate) => [.. fieldPrecisions, .. estimate.Observation.Precisions];

    /// <summary>The fits with every term as the slack is tightened, down to the most probable one or to that of the search.</summary>
    public MappedFit[] Dense()
    {
        var levels = new List<MappedFit>();
        for (
            var above = Math.Max(0, (int)Math.Log(LoosestProcessScale / track.SearchProcessScale, ProcessScaleStep));
            above >= 0
                && !(
                    levels is [.., var last]
                    && last.Deviance - last.Leftover > levels.Min(level => level.Deviance) + HopelessLoss
                );
            above--
        )
        {
            var start = levels.Count == 0 ? track.Start(Library) : levels[^1].Estimate;
            levels.Add(
                Fit(
                    start.WithProcessScale(track.SearchProcessScale * Math.Pow(ProcessScaleStep, above)),
                    null,
                    levels.Count == 0 ? 2 : 3
                )
            );
        }

        // A level that has not converged may yet overtake the one before.
        var best = levels.IndexOf(
            levels.MinBy(level => level.Deviance - (level.Stop == Stop.OutOfBudget ? level.Leftover : 0))!
        );
        return [.. levels.Take(best), Fit(levels[best].Estimate, null, 4)];
    }

    /// <summary>The likelihood of the field near a fit, with the warp eliminated and χ² divided by <paramref name="temperature"/>.</summary>
    public AffineProblem Problem(MappedFit fit, double temperature)
    {
        var reduced = fit.ChiSquare.WithPrior(Precisions(fit.Estimate)).Profile(Indices.Length).Reduced;
        return Problem(
            new Quadratic(
                reduced.Centre,
                0,
                Array.ConvertAll(reduced.Gradient, gradient => gradient / temperature),
                reduced.Curvature.Scale(1 / temperature)
            ),
            fit.Estimate
        );
    }

    /// <summary>Fits sparse terms, from the warp that the quadratic model about <paramref name="parent"/> expects for them or from a part of that.</summary>
    public MappedFit Confirm(MappedFit parent, AffineTerms terms, int steps, double hopeless)
    {
        var (reduced, complete) = parent.ChiSquare.WithPrior(Precisions(parent.Estimate)).Profile(Indices.Length);
        var problem = Problem(reduced, parent.Estimate);
        terms = Refit(problem.Blurred(0.003), terms);
        var whole = complete(problem.InChart(terms));
        var own = parent.ChiSquare.Centre;
        var starts = new[] { 1, 0.5, 0 }.Select(share =>
            Moved(
                parent.Estimate,
                [
                    .. whole.Select(
                        (value, index) => index < Indices.Length ? value : own[index] + (share * (value - own[index]))
                    ),
                ]
            )
        );
        var best = starts
            .OfType<Filter>()
            .Select(filter => Corrected(filter, terms))
            .OrderBy(start => Cost(start.Filter))
            .ToArray();
        return best is [var (first, moved), ..]
            ? Fit(first.Estimate, moved, steps, hopeless)
            : parent with
            {
                Terms = terms,
                Deviance = double.PositiveInfinity,
            };
    }

    /// <param name="start">Its field is that of <paramref name="terms"/>, where those are given.</param>
    /// <param name="terms">The sparse form to keep, or null.</param>
    /// <param name="steps">The budget.</param>
    /// <param name="hopeless">Gives up once the evidence will not get below this.</param>
    public MappedFit Fit(Estimate start, AffineTerms? terms, int steps, double hopeless = double.PositiveInfinity)
    {
        var filter = new Filter(new LinearModel(start));
        var damping = 0.0;
        var before = double.PositiveInfinity;
        for (var step = 0; ; step++)
        {
            filter = Followed(filter);
            var chiSquare = SchurSweep.Whole(filter, Indices);
            var (smoothMap, deviance) = Reweighed(filter, chiSquare, adapts: step > 0);
            var estimate = filter.Estimate with { Observation = smoothMap };
            var gain = before - deviance;
            var stop =
                !double.IsFinite(deviance) ? Stop.Stalled
                : step > 0 && Math.Abs(gain) < Tolerance ? Stop.Converged
                : step == steps || (step > 1 && deviance - (4 * Math.Abs(gain)) > hopeless) ? Stop.OutOfBudget
                : (Stop?)null;
            if (
                stop is not null
                || Improve(estimate, chiSquare, terms, ProcessShare(filter), deviance - hopeless, ref damping)
                    is not var (better, moved)
            )
            {
                var whole = chiSquare.WithPrior(Precisions(estimate));
                return new(
                    new Filter(new LinearModel(estimate)),
                    chiSquare,
                    terms,
                    double.IsFinite(deviance) ? deviance : double.PositiveInfinity,
                    stop ?? Stop.Stalled
                )
                {
                    Leftover = whole.Value - whole.Minimum().Value,
                };
            }

            filter = better;
            terms = moved;
            before = deviance;
        }
    }

    public static AffineTerms Refit(AffineProblem problem, AffineTerms terms)
    {
        var damping = 10.0;
        return new AffineFit(problem, problem.Normalised(terms.AffineMap.Copy()), terms.Indices, null)
            .Descend(0.1, 15, ref damping, 0.02)
            .Terms;
    }

    // Moves the path to where the equations make it most likely.
    private static Filter Followed(Filter filter)
    {
        for (var step = 0; step < 3 && double.IsFinite(filter.ChiSquare); step++)
        {
            var move = new Smoother(filter).Move;
            var length = move.PerRow(Vectors.LargestSize)
                .Zip(filter.Estimate.Noise.Spread, (size, spread) => size / spread)
                .Max();
            var path = filter.Estimate.Path.Plus(move, Math.Min(1, LongestMove / length));
            var smoothMap = ((SmoothMap)filter.Estimate.Observation).Near(path, AnchorReach);
            var next = new Filter(new LinearModel(filter.Estimate with { Path = path, Observation = smoothMap }));
            if (!(next.ChiSquare < 2 * filter.ChiSquare) || !(smoothMap.LeastVolume > 0))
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

    private AffineProblem Problem(Quadratic reduced, Estimate estimate) =>
        new(Library, reduced, estimate.Path, track.Problem.Motion.Rate);

    // How many kicks the data settle, for each value of the path.
    private static double ProcessShare(Filter filter) =>
        Math.Clamp(
            new Smoother(filter, withVariances: true).ProcessNoise.Sum(processNoise => processNoise.Freedom)
                / filter.Model.Residuals.Values.Length,
            0,
            1
        );

    private double Cost(Filter filter, double share = 0) =>
        filter.ChiSquare + Size(filter.Estimate) + ((SmoothMap)filter.Estimate.Observation).VolumeCost(share);

    private double Size(Estimate estimate) =>
        estimate.Unknowns(Indices).Zip(Precisions(estimate), (value, precision) => precision * value * value).Sum();

    // MacKay's update of each group's precision, and the evidence under the new ones.
    private (SmoothMap SmoothMap, double Deviance) Reweighed(Filter filter, Quadratic chiSquare, bool adapts)
    {
        var smoothMap = (SmoothMap)filter.Estimate.Observation;
        var weights = smoothMap.Parameters;
        var precisions = (double[])smoothMap.Precisions.Clone();
        var groups = smoothMap.Groups;
        int[] own = [.. Enumerable.Range(Indices.Length, weights.Length)];
        var curvature = chiSquare.Curvature.Pick(own, own);
        if (adapts)
        {
            var root = new Cholesky(curvature.Plus(Matrix.Diagonal(precisions))).Whiten(Matrix.Identity(own.Length));
            var variances = root.ColumnDots(root);
            foreach (
                var group in Enumerable
                    .Range(0, own.Length)
                    .Where(index => groups[index] >= 0)
                    .GroupBy(index => groups[index])
            )
            {
                var now = precisions[group.First()];
                var wanted =
                    group.Sum(index => 1 - (now * variances[index]))
                    / (group.Sum(index => weights[index] * weights[index]) + 1e-14);
                foreach (var index in group)
                {
                    precisions[index] = Math.Clamp(
                        Math.Clamp(wanted, now / FastestChange, now * FastestChange),
                        Loosest,
                        Stiffest
                    );
                }
            }
        }

        var occam =
            new Cholesky(curvature.Add(1, Matrix.Diagonal(precisions))).LogDeterminant - precisions.Sum(Math.Log);
        return (
            smoothMap.WithPrecisions(precisions),
            filter.ChiSquare
                + filter.LogDeterminant
                + occam
                + weights.Zip(precisions, (weight, precision) => precision * weight * weight).Sum()
        );
    }

    private (Filter Filter, AffineTerms? Terms)? Improve(
        Estimate estimate,
        Quadratic chiSquare,
        AffineTerms? terms,
        double share,
        double needed,
        ref double damping
    )
    {
        var precisions = Precisions(estimate);
        var smoothMap = (SmoothMap)estimate.Observation;
        var quadratic = chiSquare.WithPrior(precisions);
        var (gradient, curvature) = smoothMap.VolumeJacobian(share);
        Vectors.AddScaled(quadratic.Gradient.AsSpan(Indices.Length), 1, gradient);
        for (var weight = 0; weight < gradient.Length; weight++)
        {
            Vectors.AddScaled(
                quadratic.Curvature.Row(Indices.Length + weight)[Indices.Length..],
                1,
                curvature.Row(weight)
            );
        }

        quadratic = quadratic with { Value = quadratic.Value + smoothMap.VolumeCost(share) };
        for (var attempt = 0; attempt < 5; attempt++, damping = Math.Max(10 * damping, 1))
        {
            var (point, moved) = Best(
                quadratic with
                {
                    Curvature = quadratic.Curvature.Plus(Matrix.Diagonal(precisions), damping),
                },
                estimate,
                terms
            );
            var expected = quadratic.Value - quadratic.At(point);
            if (damping < 1 && (1.15 * expected) + Unforeseen < needed)
            {
                break;
            }

            if (Moved(estimate, point) is not { } trial)
            {
                continue;
            }

            (trial, moved) =
                Cost(trial, share) < quadratic.Value - (0.7 * expected) ? (trial, moved) : Corrected(trial, moved);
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

    private (double[] Point, AffineTerms? Terms) Best(Quadratic quadratic, Estimate estimate, AffineTerms? terms)
    {
        if (terms is null)
        {
            return (quadratic.Minimum().Point, null);
        }

        var (reduced, complete) = quadratic.Profile(Indices.Length);
        var problem = Problem(reduced, estimate);
        terms = Refit(problem, terms);
        return (complete(problem.InChart(terms)), terms);
    }

    // The field refitted under a fixed warp, which costs a small part of a whole step.
    private (Filter Filter, AffineTerms? Terms) Corrected(Filter trial, AffineTerms? terms)
    {
        if (!double.IsFinite(trial.ChiSquare))
        {
            return (trial, terms);
        }

        var frozen = new Filter(
            new LinearModel(trial.Estimate with { Observation = ((SmoothMap)trial.Estimate.Observation).Frozen() })
        );
        var (point, moved) = Best(SchurSweep.Whole(frozen, Indices).WithPrior(fieldPrecisions), trial.Estimate, terms);
        var corrected = new Filter(
            new LinearModel(trial.Estimate with { Field = trial.Estimate.Field.With(Indices, point) })
        );
        return Cost(corrected) < Cost(trial) ? (corrected, moved) : (trial, terms);
    }

    // Null where the warp would fold.
    private Filter? Moved(Estimate estimate, double[] point)
    {
        var moved = estimate.WithUnknowns(Indices, point);
        return moved.Observation is SmoothMap { LeastVolume: > LeastVolume } smoothMap
            ? new Filter(
                new LinearModel(moved with { Path = ((SmoothMap)estimate.Observation).Carry(estimate.Path, smoothMap) })
            )
            : null;
    }
}
