using RobustSindy.Numerics;

namespace RobustSindy.Fields.Grids;

/// <summary>Solves A x = b for a positive semi-definite A that is known only by its products.</summary>
internal static class ConjugateGradients
{
    // Of the first residual's length. The right sides here are noise, which needs no more digits.
    private const double Tolerance = 1e-3;

    /// <param name="apply">x ↦ A x.</param>
    /// <param name="right">b.</param>
    /// <param name="preconditioner">About the inverse of A's diagonal, or null for none.</param>
    /// <param name="iterations">The most to take. Every iterate is an improvement, so any may be used.</param>
    public static double[] Solve(
        Func<double[], double[]> apply,
        double[] right,
        double[]? preconditioner,
        int iterations
    )
    {
        var solution = new double[right.Length];
        var residual = (double[])right.Clone();
        var direction = new double[right.Length];
        var (first, last) = (0.0, 1.0);
        for (var iteration = 0; iteration < iterations; iteration++)
        {
            Interruption.Check();
            var steepest = preconditioner is null ? residual : Tensor.Product(preconditioner, residual);
            var size = Vectors.Dot(steepest, residual);
            first = iteration == 0 ? size : first;
            if (!(size > Tolerance * Tolerance * first))
            {
                break;
            }

            direction = Tensor.Sum(steepest, size / last, direction);
            var image = apply(direction);
            var curvature = Vectors.Dot(direction, image);
            if (!(curvature > 0))
            {
                break;
            }

            Vectors.AddScaled(solution, size / curvature, direction);
            Vectors.AddScaled(residual, -size / curvature, image);
            last = size;
        }

        return solution;
    }
}
