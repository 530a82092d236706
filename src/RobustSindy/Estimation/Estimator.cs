using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Why an iteration stopped.</summary>
internal enum Stop
{
    Converged,
    OutOfBudget,

    /// <summary>No step, however short, lowered the cost.</summary>
    Stalled,
}

/// <summary>The result of a joint fit.</summary>
/// <param name="Settled">The estimate, with its filter.</param>
/// <param name="Covariance">Of the free coefficients, then the readout's parameters.</param>
/// <param name="Freedom">How many of those unknowns the data settle, rather than the prior.</param>
/// <param name="Deviance">−2 ln marginal likelihood, with the path and those unknowns integrated out. Lower is better.</param>
/// <param name="Stop">Why the fit ended.</param>
internal sealed record JointFit(Settled Settled, Matrix Covariance, double Freedom, double Deviance, Stop Stop)
{
    public Estimate Estimate => Settled.Estimate;
}

/// <summary>Maximises the joint likelihood over the path, the chosen coefficients and the readout, by Levenberg–Marquardt steps.</summary>
/// <param name="indices">The coefficients that are free. All others are zero.</param>
/// <param name="precisions">Of the normal prior on those coefficients, then on the readout's parameters.</param>
/// <param name="marginal">Whether to minimise the <see cref="MarginalCost"/> in place of χ².</param>
/// <param name="constraints">How fewer numbers give those coefficients, if they do. The precisions and the covariance are then of those.</param>
internal sealed class Estimator(
    int[] indices,
    double[] precisions,
    bool marginal = false,
    LinearConstraints? constraints = null
)
{
    private const int Retries = 4;

    public JointFit Fit(Estimate start, int steps, double tolerance = 0.1)
    {
        var current = PathSolver.Settle(start);
        for (var step = 0; ; step++)
        {
            var inCoefficients = marginal
                ? MarginalCost.About(current.Filter, indices)
                : SchurSweep.Whole(current.Filter, indices);
            var quadratic = (constraints?.Free(inCoefficients, Unknowns(current.Estimate)) ?? inCoefficients).WithPrior(
                precisions
            );
            var (point, least, factor) = quadratic.Minimum();
            var stop =
                !double.IsFinite(least) ? Stop.Stalled
                : Total(current) - least < tolerance ? Stop.Converged
                : step == steps ? Stop.OutOfBudget
                : (Stop?)null;
            if (stop is null && Improve(current, quadratic, point, Total(current) - least) is { } better)
            {
                current = better;
                continue;
            }

            // A last small gain is sure enough to count without taking the step.
            var cost = Math.Max(least, Total(current) - Math.Max(tolerance, 1));
            var deviance =
                cost
                + (marginal ? 0 : current.Filter.LogDeterminant)
                + factor.LogDeterminant
                - precisions.Sum(Math.Log)
                + start.Nodes.ScatterCost;
            var covariance = factor.Inverse();
            return new(
                current,
                covariance,
                FitTests.Freedom(covariance, precisions),
                double.IsFinite(deviance) ? deviance : double.PositiveInfinity,
                stop ?? Stop.Stalled
            );
        }
    }

    private double Total(Settled settled) =>
        settled.Cost + (marginal ? settled.Filter.LogDeterminant : 0) + Size(Unknowns(settled.Estimate));

    private double[] Unknowns(Estimate estimate) =>
        constraints?.Free(estimate.Unknowns(indices)) ?? estimate.Unknowns(indices);

    // The prior's metric, in which every unknown has its natural unit.
    private double Size(IEnumerable<double> unknowns) =>
        unknowns.Select((value, index) => precisions[index] * value * value).Sum();

    private Settled? Improve(Settled current, Quadratic quadratic, double[] point, double gain)
    {
        var now = Total(current);
        var damping = 1.0;
        for (var attempt = 0; attempt < Retries; attempt++)
        {
            var trial = PathSolver.Settle(
                current.Estimate.WithUnknowns(indices, constraints?.Tied(point) ?? point),
                Math.Max(0.5, 0.02 * gain),
                hopeless: current.Cost + gain + 50
            );
            if (Total(trial) < now)
            {
                return trial;
            }

            double Length(double[] to) => Size(to.Zip(quadratic.Centre, (end, centre) => end - centre));
            for (var wanted = Length(point) / 10; Length(point) > wanted && damping < 1e20; damping *= 4)
            {
                var damped = quadratic.Curvature.Plus(Matrix.Diagonal(precisions), damping);
                point = (quadratic with { Curvature = damped }).Minimum().Point;
            }
        }

        return null;
    }
}
