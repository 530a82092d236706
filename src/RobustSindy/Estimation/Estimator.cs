using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Maximises the joint likelihood over the path, the chosen coefficients and the other unknowns.</summary>
/// <param name="indices">The coefficients that are free. All others are zero.</param>
/// <param name="precisions">Of the normal prior on those coefficients, then on the other unknowns.</param>
/// <param name="marginal">Whether to minimise the <see cref="MarginalCost"/> in place of χ².</param>
/// <param name="constraints">
/// How fewer numbers give those coefficients, if they do. The precisions and the covariance are then of those.
/// </param>
internal sealed class Estimator(
    int[] indices,
    double[] precisions,
    bool marginal = false,
    LinearConstraints? constraints = null
)
{
    // Each retry shortens the step's square by this factor, so the last is a thirtieth of the first.
    private const int Attempts = 4;
    private const double Shortening = 10;
    private const double DampingFactor = 4;
    private const double MostDamping = 1e20;

    // A trial's path is settled to this share of the promised gain, and to this much χ² at best.
    private const double SettledShare = 0.02;
    private const double SettledGap = 0.5;

    // In χ². A path this much worse than the whole promised gain will not recover.
    private const double HopelessLoss = 50;

    // In χ². A last gain up to this is sure enough to count without taking the step.
    private const double SureGain = 1;

    public JointFit Fit(Estimate start, int steps, double tolerance = 0.1)
    {
        var (last, stop) = LevenbergMarquardt.Minimise(new Problem(this, tolerance), PathSolver.Settle(start), steps);
        var cost = Math.Max(last.Least, last.Cost - Math.Max(tolerance, SureGain));
        var pathVolume = marginal ? 0 : last.Settled.Filter.LogDeterminant;
        var deviance =
            cost + pathVolume + last.Factor.LogDeterminant - precisions.Sum(Math.Log) + start.Nodes.ScatterCost;
        var covariance = last.Factor.Inverse();
        deviance = double.IsFinite(deviance) ? deviance : double.PositiveInfinity;
        return new(last.Settled, covariance, FitTests.Freedom(covariance, precisions), deviance, stop);
    }

    private Local About(Settled settled)
    {
        var cost = marginal ? MarginalCost.About(settled.Filter, indices) : SchurSweep.Whole(settled.Filter, indices);
        var quadratic = (constraints?.Free(cost, Unknowns(settled.Estimate)) ?? cost).WithPrior(precisions);
        var (point, least, factor) = quadratic.Minimum();
        return new(settled, Total(settled), quadratic, point, least, factor);
    }

    private IEnumerable<Settled> Trials(Local model)
    {
        double Length(double[] to) => Size(to.Zip(model.Quadratic.Centre, (end, centre) => end - centre));
        var gain = model.Cost - model.Least;
        var point = model.Best;
        var damping = 1.0;
        for (var attempt = 0; attempt < Attempts; attempt++)
        {
            var moved = model.Settled.Estimate.WithUnknowns(indices, constraints?.Tied(point) ?? point);
            var tolerance = Math.Max(SettledGap, SettledShare * gain);
            yield return PathSolver.Settle(moved, tolerance, hopeless: model.Settled.Cost + gain + HopelessLoss);

            var wanted = Length(point) / Shortening;
            for (; Length(point) > wanted && damping < MostDamping; damping *= DampingFactor)
            {
                var damped = model.Quadratic.Curvature.Plus(Matrix.Diagonal(precisions), damping);
                point = (model.Quadratic with { Curvature = damped }).Minimum().Point;
            }
        }
    }

    private double Total(Settled settled) =>
        settled.Cost + (marginal ? settled.Filter.LogDeterminant : 0) + Size(Unknowns(settled.Estimate));

    private double[] Unknowns(Estimate estimate) =>
        constraints?.Free(estimate.Unknowns(indices)) ?? estimate.Unknowns(indices);

    // The prior's metric, in which every unknown has its natural unit.
    private double Size(IEnumerable<double> unknowns) =>
        unknowns.Select((value, index) => precisions[index] * value * value).Sum();

    private sealed record Local(
        Settled Settled,
        double Cost,
        Quadratic Quadratic,
        double[] Best,
        double Least,
        Cholesky Factor
    );

    private sealed class Problem(Estimator estimator, double tolerance) : IDampedProblem<Settled, Local>
    {
        public Local Linearise(Settled point, Local? before) => estimator.About(point);

        public Stop? StopAt(Local model)
        {
            if (!double.IsFinite(model.Least))
            {
                return Stop.Stalled;
            }

            return model.Cost - model.Least < tolerance ? Stop.Converged : null;
        }

        public IEnumerable<Settled> Trials(Local model) => estimator.Trials(model);

        public bool Improves(Local model, Settled trial) => estimator.Total(trial) < model.Cost;
    }
}
