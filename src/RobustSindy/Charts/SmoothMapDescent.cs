using RobustSindy.Coordinates;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>One descent on a smooth map and a field, with the map's prior set by the evidence on the way.</summary>
/// <remarks>
/// Nearly every map has a dense field that goes with it, so the fit moves along curved valleys. Two things lengthen
/// its steps beyond those of <see cref="Estimator"/>: the path keeps its place in the chart, and a step that falls
/// short gets the field refitted.
/// </remarks>
/// <param name="fitter">The track and the library.</param>
/// <param name="hopeless">It gives up once the score will not get below this.</param>
internal sealed class SmoothMapDescent(SmoothMapFit fitter, double hopeless)
    : IDampedProblem<SmoothMapDescent.Point, SmoothMapDescent.Local>
{
    // A map that squeezes volumes below this share is about to fold.
    private const double LeastVolume = 1e-3;

    // In spreads: how far the path may leave the map's anchors, and how far it may move at once.
    private const double AnchorReach = 0.03;
    private const double LongestMove = 0.5;
    private const int PathSteps = 3;

    // In −2 ln likelihood: the gain that is not worth a step, and the promise that is not worth a retry.
    private const double Tolerance = 2;
    private const double LeastPromise = 0.3;

    // Later steps may gain this many times the last gain. A step may gain this factor and this much over its promise.
    private const double LaterGains = 4;
    private const double Overshoot = 1.15;
    private const double Unforeseen = 100;

    // A step that keeps less of its promise than this has left the valley.
    private const double KeptPromise = 0.7;

    // The damping is in units of the prior. It rises by the first factor after a bad step, and falls after a good one.
    private const int Attempts = 5;
    private const double DampingRise = 10;
    private const double DampingFall = 5;

    // The prior's precisions stay within these bounds, and change by at most this factor in a step. No chart is so
    // true that a bend of a few percent would be a surprise, and a form that needs none must not be paid for that.
    private const double Loosest = 0.1;
    private const double Stiffest = 100;
    private const double FastestChange = 3;

    private double damping;

    private int FieldCount => fitter.Indices.Length;

    public MappedFit From(Point start, int steps)
    {
        var (last, stop) = LevenbergMarquardt.Minimise(this, start, steps);
        var whole = last.ChiSquare.WithPrior(fitter.Precisions(last.Estimate));
        var score = double.IsFinite(last.Score) ? last.Score : double.PositiveInfinity;
        return new(new Filter(new LinearModel(last.Estimate)), last.ChiSquare, last.Terms, score, stop)
        {
            Leftover = whole.Value - whole.Minimum().Value,
        };
    }

    /// <summary>
    /// The cheapest of these values of the unknowns, with its field refitted. Null if every map folds.
    /// </summary>
    public Point? BestOf(Estimate estimate, IEnumerable<double[]> unknowns, AffineTerms terms) =>
        unknowns
            .Select(values => Moved(estimate, values))
            .OfType<Filter>()
            .Select(filter => Corrected(new(filter, terms)))
            .MinBy(point => Cost(point.Filter));

    public Local Linearise(Point point, Local? before)
    {
        damping /= DampingFall;
        var filter = Followed(point.Filter);
        var chiSquare = SchurSweep.Whole(filter, fitter.Indices);
        var estimate = before is null ? filter.Estimate : Reweighed(filter.Estimate, chiSquare);
        var precisions = estimate.OtherPrecisions;
        var occam =
            new Cholesky(OtherCurvature(chiSquare).Add(1, Matrix.Diagonal(precisions))).LogDeterminant
            - precisions.Sum(Math.Log);
        var score = filter.ChiSquare + filter.LogDeterminant + occam + Size(estimate.Unknowns([]), precisions);
        var gain = before is null ? double.PositiveInfinity : Math.Abs(before.Score - score);
        return new(
            estimate,
            point.Terms,
            chiSquare,
            score,
            gain,
            (before?.Step ?? -1) + 1,
            new(() => ProcessShare(filter))
        );
    }

    public Stop? StopAt(Local model)
    {
        if (!double.IsFinite(model.Score))
        {
            return Stop.Stalled;
        }

        if (model.Gain < Tolerance)
        {
            return Stop.Converged;
        }

        return model.Step > 1 && model.Score - (LaterGains * model.Gain) > hopeless ? Stop.OutOfBudget : null;
    }

    public IEnumerable<Point> Trials(Local model)
    {
        var precisions = Matrix.Diagonal(fitter.Precisions(model.Estimate));
        var quadratic = WithVolumeCost(model);
        for (var attempt = 0; attempt < Attempts; attempt++)
        {
            var (unknowns, terms) = Best(
                quadratic with
                {
                    Curvature = quadratic.Curvature.Plus(precisions, damping),
                },
                model.Estimate,
                model.Terms
            );
            var promise = quadratic.Value - quadratic.At(unknowns);
            if (damping < 1 && (Overshoot * promise) + Unforeseen < model.Score - hopeless)
            {
                yield break;
            }

            var filter = Moved(model.Estimate, unknowns);
            if (filter is not null)
            {
                var isInValley = Cost(filter, model.Share.Value) < quadratic.Value - (KeptPromise * promise);
                yield return isInValley ? new(filter, terms) : Corrected(new(filter, terms));
                if (promise < LeastPromise)
                {
                    yield break;
                }
            }

            damping = Math.Max(DampingRise * damping, 1);
        }
    }

    public bool Improves(Local model, Point trial) =>
        Cost(trial.Filter, model.Share.Value) < model.ChiSquare.Value + Penalty(model.Estimate, model.Share.Value);

    private static SmoothMap MapOf(Estimate estimate) => (SmoothMap)estimate.Observation;

    private static double Size(double[] unknowns, double[] precisions) =>
        unknowns.Zip(precisions, (value, precision) => precision * value * value).Sum();

    // Moves the path to where the equations make it most likely.
    private static Filter Followed(Filter filter)
    {
        for (var step = 0; step < PathSteps && double.IsFinite(filter.ChiSquare); step++)
        {
            var estimate = filter.Estimate;
            var move = new Smoother(filter).Move;
            var length = move.PerRow(Vectors.LargestSize)
                .Zip(estimate.Noise.Spread, (size, spread) => size / spread)
                .Max();
            var path = estimate.Path.Plus(move, Math.Min(1, LongestMove / length));
            var smoothMap = MapOf(estimate).Near(path, AnchorReach);
            var next = new Filter(new LinearModel(estimate with { Path = path, Observation = smoothMap }));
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

    // How many values of the process noise the data settle, for each value of the path.
    private static double ProcessShare(Filter filter)
    {
        var ofStates = new Smoother(filter, withVariances: true).ProcessNoise.Take(filter.Estimate.Path.Rows);
        return Math.Clamp(ofStates.Sum(noise => noise.Freedom) / filter.Model.Residuals.Values.Length, 0, 1);
    }

    // Null where the map would fold.
    private Filter? Moved(Estimate estimate, double[] unknowns)
    {
        var moved = estimate.WithUnknowns(fitter.Indices, unknowns);
        return MapOf(moved).LeastVolume > LeastVolume
            ? new Filter(new LinearModel(moved with { Path = MapOf(estimate).Carry(estimate.Path, MapOf(moved)) }))
            : null;
    }

    private double Cost(Filter filter, double share = 0) => filter.ChiSquare + Penalty(filter.Estimate, share);

    private double Penalty(Estimate estimate, double share) =>
        Size(estimate.Unknowns(fitter.Indices), fitter.Precisions(estimate)) + MapOf(estimate).VolumeCost(share);

    private Matrix OtherCurvature(Quadratic chiSquare)
    {
        int[] others = [.. Enumerable.Range(FieldCount, chiSquare.Count - FieldCount)];
        return chiSquare.Curvature.Pick(others, others);
    }

    // MacKay's update of the precision of each group of the map's weights.
    private Estimate Reweighed(Estimate estimate, Quadratic chiSquare)
    {
        var smoothMap = MapOf(estimate);
        var weights = smoothMap.Parameters;
        var groups = smoothMap.Groups;
        double[] precisions = [.. smoothMap.Precisions];
        var curvature = OtherCurvature(chiSquare).Add(1, Matrix.Diagonal(estimate.OtherPrecisions));
        var root = new Cholesky(curvature).Whiten(Matrix.Identity(curvature.Rows));
        var variances = root.ColumnDots(root)[^weights.Length..];
        foreach (
            var group in Enumerable
                .Range(0, weights.Length)
                .Where(index => groups[index] >= 0)
                .GroupBy(index => groups[index])
        )
        {
            var now = precisions[group.First()];
            var settled = group.Sum(index => 1 - (now * variances[index]));
            var wanted = settled / (group.Sum(index => weights[index] * weights[index]) + 1e-14);
            var next = Math.Clamp(Math.Clamp(wanted, now / FastestChange, now * FastestChange), Loosest, Stiffest);
            foreach (var index in group)
            {
                precisions[index] = next;
            }
        }

        return estimate with
        {
            Observation = smoothMap.WithPrecisions(precisions),
        };
    }

    private Quadratic WithVolumeCost(Local model)
    {
        var smoothMap = MapOf(model.Estimate);
        var quadratic = model.ChiSquare.WithPrior(fitter.Precisions(model.Estimate));
        var (gradient, curvature) = smoothMap.VolumeJacobian(model.Share.Value);
        var first = quadratic.Count - gradient.Length;
        Vectors.AddScaled(quadratic.Gradient.AsSpan(first), 1, gradient);
        for (var weight = 0; weight < gradient.Length; weight++)
        {
            Vectors.AddScaled(quadratic.Curvature.Row(first + weight)[first..], 1, curvature.Row(weight));
        }

        return quadratic with
        {
            Value = quadratic.Value + smoothMap.VolumeCost(model.Share.Value),
        };
    }

    private (double[] Unknowns, AffineTerms? Terms) Best(Quadratic quadratic, Estimate estimate, AffineTerms? terms)
    {
        if (terms is null)
        {
            return (quadratic.Minimum().Point, null);
        }

        var (reduced, complete) = quadratic.Profile(FieldCount);
        var problem = fitter.Problem(reduced, estimate);
        terms = SmoothMapFit.Refit(problem, terms);
        return (complete(problem.InChart(terms)), terms);
    }

    // The field refitted under a fixed map, which costs a small part of a whole step.
    private Point Corrected(Point trial)
    {
        var estimate = trial.Filter.Estimate;
        if (!double.IsFinite(trial.Filter.ChiSquare))
        {
            return trial;
        }

        var frozen = estimate with { Observation = MapOf(estimate).Frozen() };
        var chiSquare = SchurSweep.Whole(new Filter(new LinearModel(frozen)), fitter.Indices);
        var (unknowns, terms) = Best(chiSquare.WithPrior(fitter.Precisions(frozen)), estimate, trial.Terms);
        var refitted = frozen.WithUnknowns(fitter.Indices, unknowns) with { Observation = estimate.Observation };
        var corrected = new Filter(new LinearModel(refitted));
        return Cost(corrected) < Cost(trial.Filter) ? new(corrected, terms) : trial;
    }

    /// <summary>An estimate, with the sparse form of its field if it has one.</summary>
    internal sealed record Point(Filter Filter, AffineTerms? Terms);

    /// <summary>
    /// χ² about an estimate, its score, what the last step gained, and the share for the volume cost.
    /// </summary>
    internal sealed record Local(
        Estimate Estimate,
        AffineTerms? Terms,
        Quadratic ChiSquare,
        double Score,
        double Gain,
        int Step,
        Lazy<double> Share
    );
}
