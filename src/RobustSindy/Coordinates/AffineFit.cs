using System.Runtime.CompilerServices;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Coordinates;

/// <summary>
/// The best coefficients of given terms in a given affine map, and the steps that improve the affine map.
/// </summary>
/// <remarks>
/// The cost is χ² + Σ ridge · S² − 2 barrier · ln |det A|. The barrier keeps the coordinates from collapsing onto each
/// other.
/// </remarks>
internal sealed class AffineFit
{
    private const double LeastRidge = 1e-6;
    private const double LeastDeterminant = 1e-4;
    private const double FurthestAffineMap = 1e3;

    // Holds each coordinate's variance, which the likelihood leaves free.
    private const double ScaleHold = 1e7;

    // The curvature in an entry of the affine map that may not change.
    private const double Frozen = 1e30;

    private readonly AffineProblem problem;
    private readonly Matrix inverse;
    private readonly Matrix table;
    private readonly Matrix design;
    private readonly double[]? ridge;
    private readonly double logDeterminant;
    private Solution? solution;

    [MethodImpl(Simd.Hot)]
    public AffineFit(AffineProblem problem, Matrix affineMap, int[] indices, double[]? ridge)
    {
        this.problem = problem;
        AffineMap = affineMap;
        Indices = indices;
        this.ridge = ridge;
        (inverse, var determinant) = Square.InverseAndDeterminant(affineMap.SliceColumns(0, problem.Dimension));
        logDeterminant = Math.Log(Math.Abs(determinant));
        table = problem.Library.Table(problem.PointsIn(affineMap));
        design = Matrix.Uninitialised(problem.CoefficientCount, indices.Length);
        for (var (index, count) = (0, problem.Library.Count); index < indices.Length; index++)
        {
            var term = table.Row(indices[index] % count);
            for (var component = 0; component < problem.Equations; component++)
            {
                var weight = inverse[component, indices[index] / count];
                for (var point = 0; point < count; point++)
                {
                    design[(component * count) + point, index] = weight * term[point];
                }
            }
        }
    }

    public Matrix AffineMap { get; }

    public int[] Indices { get; }

    public AffineTerms Terms => new(AffineMap, Indices, Solved.Values, Vectors.SumOfSquares(Solved.Residual));

    /// <summary>
    /// −2 ln of the coefficients' Occam factor, under the prior that coefficients in given coordinates have.
    /// </summary>
    public double Complexity =>
        new Cholesky(Solved.Gram.Copy().Scale(TermPrior.Width * TermPrior.Width).AddToDiagonal(1)).LogDeterminant;

    private Solution Solved => solution ??= Solve();

    public double[] FieldValues(double[] values) => design.Times(values);

    /// <summary>Levenberg–Marquardt steps on the affine map, with the coefficients projected out.</summary>
    public AffineFit Descend(double barrier, int steps, ref double damping, double tolerance)
    {
        Interruption.Check();
        var descent = new Descent(barrier, tolerance) { Damping = damping };
        var (end, _) = LevenbergMarquardt.Minimise(descent, this, steps);
        damping = Math.Min(descent.Damping, Descent.MostKeptDamping);
        return end;
    }

    /// <summary>The covariance of the coefficients and then of the affine map's entries, row by row.</summary>
    public Matrix JointCovariance() => new Cholesky(NormalEquations(0.1).Curvature.AddToDiagonal(1e-2)).Inverse();

    /// <summary>
    /// The covariance of the coefficients, with the affine map free but for the coordinates' variances.
    /// </summary>
    public Matrix Covariance()
    {
        int[] own = [.. Enumerable.Range(0, Indices.Length)];
        return JointCovariance().Pick(own, own);
    }

    private double Cost(double barrier) => Solved.Cost - (2 * barrier * logDeterminant);

    [MethodImpl(Simd.Hot)]
    private Solution Solve()
    {
        var weighted = problem.Weighted(design);
        var gram = weighted.Gram();
        for (var index = 0; index < Indices.Length; index++)
        {
            gram[index, index] += ridge?[index] ?? LeastRidge;
        }

        var factor = new Cholesky(gram);
        var values = factor.Solve(weighted.TransposedTimes(problem.Target));
        var residual = weighted.Times(values);
        Vectors.AddScaled(residual, -1, problem.Target);
        var cost = Vectors.SumOfSquares(residual);
        for (var index = 0; index < Indices.Length; index++)
        {
            cost += (ridge?[index] ?? LeastRidge) * values[index] * values[index];
        }

        return new(weighted, gram, factor, values, residual, cost);
    }

    private (Matrix Curvature, double[] Gradient) NormalEquations(double barrier)
    {
        var (cross, curvature, gradient) = AffineMapBlocks(barrier);
        var count = Indices.Length;
        return (
            Matrix.From(
                count + gradient.Length,
                count + gradient.Length,
                (row, column) =>
                    row < count ? (column < count ? Solved.Gram[row, column] : 0)
                    : column < count ? cross[column, row - count]
                    : curvature[row - count, column - count]
            ),
            gradient
        );
    }

    [MethodImpl(Simd.Hot)]
    private (Matrix Cross, Matrix Curvature, double[] Gradient) AffineMapBlocks(double barrier)
    {
        var dimension = problem.Dimension;
        var moved = problem.Weighted(AffineMapJacobian());
        var curvature = moved.Gram();
        var gradient = moved.TransposedTimes(Solved.Residual);
        var bend = inverse.TimesTransposed(inverse);
        for (var coordinate = 0; coordinate < problem.Equations; coordinate++)
        {
            var normal = problem.Covariance.Times(AffineMap.Row(coordinate));
            var at = coordinate * (dimension + 1);
            for (var axis = 0; axis < problem.Equations; axis++)
            {
                gradient[at + axis] -= barrier * (inverse[axis, coordinate] - normal[axis]);
                for (var other = 0; other < problem.Equations; other++)
                {
                    curvature[at + axis, at + other] +=
                        (ScaleHold * normal[axis] * normal[other]) + (barrier * bend[axis, other]);
                }
            }
        }

        for (var entry = 0; problem.Parameters > 0 && entry < gradient.Length; entry++)
        {
            curvature[entry, entry] += problem.IsFree(entry / (dimension + 1), entry % (dimension + 1)) ? 0 : Frozen;
        }

        return (Solved.Weighted.TransposedTimes(moved), curvature, gradient);
    }

    // ∂F/∂AffineMap[c, a] = A⁻¹ (∂(Sθ)/∂w_c) z_a − A⁻¹[:, c] F_a, with z = 1 and no second part for the shift.
    [MethodImpl(Simd.Hot)]
    private Matrix AffineMapJacobian()
    {
        var dimension = problem.Dimension;
        var count = problem.Library.Count;
        var coefficients = new Matrix(dimension, count);
        for (var index = 0; index < Indices.Length; index++)
        {
            coefficients.Values[Indices[index]] = Solved.Values[index];
        }

        var pulled = problem.Library.JacobianWeights(inverse.Times(coefficients)).Times(table);
        var field = FieldValues(Solved.Values);
        var jacobian = Matrix.Uninitialised(problem.CoefficientCount, dimension * (dimension + 1));
        for (var column = 0; column < jacobian.Columns; column++)
        {
            var (coordinate, axis) = Math.DivRem(column, dimension + 1);
            var along = problem.Points(axis);
            for (
                var (component, free) = (0, problem.IsFree(coordinate, axis));
                component < problem.Equations;
                component++
            )
            {
                var weight = axis < dimension ? inverse[component, coordinate] : 0;
                for (var (point, from) = (0, axis % problem.Equations * count); point < count; point++)
                {
                    jacobian[(component * count) + point, column] = free
                        ? (pulled[(component * dimension) + coordinate, point] * along[point])
                            - (weight * field[from + point])
                        : 0;
                }
            }
        }

        return jacobian;
    }

    private sealed record Solution(
        Matrix Weighted,
        Matrix Gram,
        Cholesky Factor,
        double[] Values,
        double[] Residual,
        double Cost
    );

    private sealed class Descent(double barrier, double tolerance) : IDampedProblem<AffineFit, AffineFit>
    {
        /// <summary>A descent that has stalled must not hold back the next, whose cost is another.</summary>
        public const double MostKeptDamping = 1e4;

        // In χ² for a unit move of the map. The damping rises after a bad step, and falls after a good one.
        private const double LeastDamping = 1e-2;
        private const double DampingRise = 8;
        private const double DampingFall = 5;
        private const int Attempts = 7;

        // A form that is far from the data need not be fitted more closely than this share of its cost.
        private const double RelativeTolerance = 1e-3;

        private bool hasConverged;

        public required double Damping { get; set; }

        public AffineFit Linearise(AffineFit point, AffineFit? before)
        {
            if (before is not null)
            {
                Damping = Math.Max(Damping / DampingFall, LeastDamping);
                hasConverged =
                    before.Cost(barrier) - point.Cost(barrier) < tolerance + (RelativeTolerance * point.Cost(barrier));
            }

            return point;
        }

        public Stop? StopAt(AffineFit model) => hasConverged ? Stop.Converged : null;

        public IEnumerable<AffineFit> Trials(AffineFit model)
        {
            var (cross, curvature, gradient) = model.AffineMapBlocks(barrier);
            curvature.Add(-1, model.Solved.Factor.Whiten(cross).Gram());
            for (var attempt = 0; attempt < Attempts; attempt++, Damping *= DampingRise)
            {
                var move = new Cholesky(curvature.Copy().AddToDiagonal(Damping)).Solve(gradient);
                var affineMap = model.problem.Normalised(
                    model.AffineMap.Plus(new(model.AffineMap.Rows, model.AffineMap.Columns, move), -1)
                );
                if (Statistics.Rms(affineMap.Values) < FurthestAffineMap)
                {
                    yield return new(model.problem, affineMap, model.Indices, model.ridge);
                }
            }
        }

        public bool Improves(AffineFit model, AffineFit trial) =>
            trial.logDeterminant > Math.Log(LeastDeterminant) && trial.Cost(barrier) < model.Cost(barrier);
    }
}
