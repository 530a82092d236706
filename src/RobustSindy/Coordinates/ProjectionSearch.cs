using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>A linear view of components, and the regression on its monomials.</summary>
/// <param name="Turn">An orthogonal matrix whose first rows are the view.</param>
/// <param name="Degree">Of the monomials.</param>
/// <param name="Table">Their values.</param>
/// <param name="Coefficients">Of the regression.</param>
/// <param name="Residuals">What it leaves.</param>
/// <param name="Misfit">Their share of the targets' squares.</param>
internal sealed record LinearProjection(
    Matrix Turn,
    int Degree,
    Matrix Table,
    Matrix Coefficients,
    Matrix Residuals,
    double Misfit
)
{
    /// <summary>The residuals' mean squares, added up.</summary>
    public double OffSurface => Vectors.SumOfSquares(Residuals.Values) / Residuals.Columns;

    /// <summary>The part of the components' variances that lies outside the view, added up.</summary>
    public double HiddenVariance(double[] variances) =>
        Vectors.Dot(
            Turn.SliceRows(Turn.Rows - Residuals.Rows, Residuals.Rows).Transposed().PerRow(Vectors.SumOfSquares),
            variances
        );
}

/// <summary>
/// Turns the components so that polynomials in the first few best give their own rates, or else the other components.
/// </summary>
/// <remarks>
/// With rates, it minimises ‖z′ − Ξ θ(z)‖² / ‖z′‖² over linear views z of the smooth curves, with Ξ projected out.
/// Noise in the curves holds it back from the exact view, so it only has to reach the valley in which the joint fit
/// finds that.
/// </remarks>
/// <param name="curves">Uncorrelated components of unit spread, one column for each point.</param>
/// <param name="derivatives">Their time derivatives, or null to fit the shape of the data alone.</param>
/// <param name="dimension">Of the view.</param>
/// <param name="drivers">The time and then a row for each driver, where the rates depend on any.</param>
internal sealed class ProjectionSearch(Matrix curves, Matrix? derivatives, int dimension, Matrix? drivers = null)
{
    private const int Steps = 25;

    // A view of a lower degree, or from an earlier start, is kept unless another leaves this many times less.
    private const double ClearGain = 2;

    /// <summary>The view that is found from <paramref name="starts"/>, which are orthogonal matrices.</summary>
    public LinearProjection Best(IReadOnlyList<Matrix> starts, IReadOnlyList<int> degrees, Workers workers) =>
        workers
            .Map(
                [
                    .. degrees.SelectMany(degree =>
                        starts.Select(start =>
                            (Library: TermLibrary.Driven(dimension, degree, (drivers?.Rows ?? 1) - 1), Start: start)
                        )
                    ),
                ],
                attempt => Descend(attempt.Library, attempt.Start)
            )
            .Aggregate((best, other) => (other.Misfit * ClearGain) + 1e-12 < best.Misfit ? other : best);

    private LinearProjection Descend(TermLibrary library, Matrix start) =>
        LevenbergMarquardt.Minimise(new Descent(this, library), Evaluate(library, start), Steps).Model;

    private Matrix Tilted(Matrix turn, double[] tilt)
    {
        var hidden = turn.SliceRows(dimension, turn.Rows - dimension);
        return SymmetricEigen.Orthonormalised(
            Matrix.Stack([
                turn.SliceRows(0, dimension).Add(-1, new Matrix(dimension, hidden.Rows, tilt).Times(hidden)),
                hidden,
            ])
        );
    }

    private LinearProjection Evaluate(TermLibrary library, Matrix turn)
    {
        var projection = turn.SliceRows(0, dimension);
        var table = library.Table(
            drivers is null ? projection.Times(curves) : Matrix.Stack([projection.Times(curves), drivers])
        );
        var wanted = derivatives is null
            ? turn.SliceRows(dimension, turn.Rows - dimension).Times(curves)
            : projection.Times(derivatives);
        var coefficients = LeastSquares.Weights(table, wanted);
        var residuals = wanted.Plus(coefficients.Times(table), -1);
        return new(
            turn,
            library.Powers.Last(powers => powers is not null)!.Sum(),
            table,
            coefficients,
            residuals,
            Vectors.SumOfSquares(residuals.Values) / Vectors.SumOfSquares(wanted.Values)
        );
    }

    // Tilting coordinate i towards the hidden component v changes residual e by δₑᵢ v′ − (∂fₑ/∂zᵢ) v, less what the
    // terms take up.
    private Matrix Jacobian(TermLibrary library, LinearProjection projection)
    {
        var hidden = projection.Turn.SliceRows(dimension, projection.Turn.Rows - dimension);
        var values = hidden.Times(curves);
        var speeds = hidden.Times(derivatives ?? curves);
        var jacobians = library.JacobianWeights(projection.Coefficients).Times(projection.Table);
        var equations = projection.Residuals.Rows;
        var changes = new Matrix(dimension * hidden.Rows * equations, curves.Columns);
        for (var row = 0; row < changes.Rows; row++)
        {
            var coordinate = row / equations / hidden.Rows;
            var towards = row / equations % hidden.Rows;
            var equation = row % equations;
            Vectors.AddScaled(
                changes.Row(row),
                equation == coordinate && derivatives is not null ? 1 : 0,
                speeds.Row(towards)
            );
            Vectors.AddProduct(
                changes.Row(row),
                -1,
                jacobians.Row((equation * dimension) + coordinate),
                values.Row(towards)
            );
        }

        return new(
            dimension * hidden.Rows,
            equations * curves.Columns,
            LeastSquares.Residuals(projection.Table, changes).Values
        );
    }

    private sealed class Descent(ProjectionSearch search, TermLibrary library)
        : IDampedProblem<LinearProjection, LinearProjection>
    {
        // As a share of the mean curvature. The damping rises after a bad step, and falls after a good one.
        private const double FirstDamping = 1e-5;
        private const double DampingRise = 8;
        private const double DampingFall = 5;
        private const int Attempts = 7;

        // A step that leaves more than this share of the misfit is the last, as is one that leaves only rounding.
        private const double KeptShare = 0.99;
        private const double Rounding = 1e-14;

        private double damping = FirstDamping;
        private bool hasConverged;

        public LinearProjection Linearise(LinearProjection point, LinearProjection? before)
        {
            if (before is not null)
            {
                damping /= DampingFall;
                hasConverged = point.Misfit > KeptShare * before.Misfit || point.Misfit < Rounding;
            }

            return point;
        }

        public Stop? StopAt(LinearProjection model) => hasConverged ? Stop.Converged : null;

        public IEnumerable<LinearProjection> Trials(LinearProjection model)
        {
            var jacobian = search.Jacobian(library, model);
            var gram = jacobian.Transposed().Gram();
            var pull = jacobian.Times(model.Residuals.Values);
            var scale = Enumerable.Range(0, gram.Rows).Average(index => gram[index, index]);
            for (var attempt = 0; attempt < Attempts; attempt++, damping *= DampingRise)
            {
                var tilt = new Cholesky(gram.Copy().AddToDiagonal(damping * scale)).Solve(pull);
                yield return search.Evaluate(library, search.Tilted(model.Turn, tilt));
            }
        }

        public bool Improves(LinearProjection model, LinearProjection trial) => trial.Misfit < model.Misfit;
    }
}
