using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Carries errors through a smooth function, to first order.</summary>
internal static class Propagation
{
    // In standard errors.
    private const double Nudge = 1e-3;

    /// <summary>
    /// The covariance of the function's values, where its first arguments have <paramref name="covariance"/>.
    /// </summary>
    public static Matrix Through(Func<double[], double[]> function, double[] point, Matrix covariance)
    {
        var centre = function(point);
        var jacobian = new Matrix(covariance.Rows, centre.Length);
        foreach (var unknown in Enumerable.Range(0, covariance.Rows).Where(unknown => covariance[unknown, unknown] > 0))
        {
            var moved = (double[])point.Clone();
            var nudge = Nudge * Math.Sqrt(covariance[unknown, unknown]);
            moved[unknown] += nudge;

            // What only rounding moves is held fixed by the function.
            function(moved)
                .Zip(centre, (value, own) => Math.Abs(value - own) > 1e-15 * Math.Abs(own) ? (value - own) / nudge : 0)
                .ToArray()
                .CopyTo(jacobian.Row(unknown));
        }

        return jacobian.TransposedTimes(covariance).Times(jacobian);
    }

    /// <summary>The covariance of two sets of figures that are independent.</summary>
    public static Matrix Joined(Matrix first, Matrix second) =>
        Matrix.From(
            first.Rows + second.Rows,
            first.Rows + second.Rows,
            (row, column) =>
                row < first.Rows != column < first.Rows ? 0
                : row < first.Rows ? first[row, column]
                : second[row - first.Rows, column - first.Rows]
        );
}
