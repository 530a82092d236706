using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>
/// Coefficients that are weighted sums of fewer free numbers. Any unknowns after them stay as they are.
/// </summary>
/// <param name="weights">One row for each coefficient, and one column for each free number.</param>
internal sealed class LinearConstraints(Matrix weights)
{
    public double[] Tied(double[] free) =>
        [.. weights.Times(free.AsSpan(0, weights.Columns)), .. free.AsSpan(weights.Columns)];

    public double[] Free(double[] tied) =>
        [
            .. LeastSquares
                .Solve(
                    weights.Gram(),
                    new Matrix(weights.Columns, 1, weights.TransposedTimes(tied.AsSpan(0, weights.Rows)))
                )
                .Values,
            .. tied.AsSpan(weights.Rows),
        ];

    /// <summary>The same cost in the free numbers, which are <paramref name="centre"/> at its centre.</summary>
    public Quadratic Free(Quadratic cost, double[] centre)
    {
        var map = Widened(cost.Count - weights.Rows);
        return new(
            centre,
            cost.Value,
            map.TransposedTimes(cost.Gradient),
            map.TransposedTimes(cost.Curvature).Times(map)
        );
    }

    /// <summary>The covariance of the coefficients alone.</summary>
    public Matrix Covariance(Matrix ofFree) => weights.Times(ofFree).TimesTransposed(weights);

    private Matrix Widened(int others) =>
        Matrix.From(
            weights.Rows + others,
            weights.Columns + others,
            (row, column) =>
                row < weights.Rows && column < weights.Columns ? weights[row, column]
                : row - weights.Rows == column - weights.Columns && row >= weights.Rows ? 1
                : 0
        );
}
