using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>Newton's method for a few unknowns of about unit size, with the Jacobian from differences.</summary>
internal static class Newton
{
    private const double Nudge = 1e-7;

    /// <summary>
    /// The point at which the steps fall below <paramref name="tolerance"/>, or null if they do not within
    /// <paramref name="steps"/>.
    /// </summary>
    public static double[]? Solve(
        Func<double[], double[]> residuals,
        double[] start,
        int steps = 30,
        double tolerance = 1e-10
    )
    {
        var point = (double[])start.Clone();
        for (var step = 0; step < steps && residuals(point) is var current && Vectors.AllFinite(current); step++)
        {
            var move = Move(Jacobian(residuals, point, current), current);
            var length = Vectors.LargestSize(move) / Math.Max(1, Vectors.LargestSize(point));
            Vectors.AddScaled(point, -1 / Math.Max(1, length), move);
            if (length <= tolerance && Vectors.AllFinite(point))
            {
                return point;
            }
        }

        return null;
    }

    /// <summary>One row for each residual, and one column for each unknown.</summary>
    public static Matrix Jacobian(Func<double[], double[]> residuals, double[] point, double[] current)
    {
        var jacobian = new Matrix(point.Length, current.Length);
        for (var unknown = 0; unknown < point.Length; unknown++)
        {
            var moved = (double[])point.Clone();
            var nudge = Nudge * Math.Max(1, Math.Abs(point[unknown]));
            moved[unknown] += nudge;
            residuals(moved).CopyTo(jacobian.Row(unknown));
            Vectors.AddScaled(jacobian.Row(unknown), -1, current);
            Vectors.Scale(jacobian.Row(unknown), 1 / nudge);
        }

        return jacobian.Transposed();
    }

    public static double Distance(double[] first, double[] second) =>
        Math.Sqrt(first.Zip(second, (own, other) => (own - other) * (own - other)).Sum());

    // Where solutions are not isolated the Jacobian is singular, and the shortest move serves.
    private static double[] Move(Matrix jacobian, double[] current) =>
        jacobian.Inverse().Times(current) is var move && Vectors.AllFinite(move)
            ? move
            : new Cholesky(
                jacobian.Gram().AddToDiagonal((1e-12 * Vectors.SumOfSquares(jacobian.Values)) + 1e-100)
            ).Solve(jacobian.TransposedTimes(current));
}
