namespace RobustSindy.Numerics;

/// <summary>Levenberg–Marquardt for a few unknowns, with the Jacobian from differences.</summary>
internal static class Marquardt
{
    /// <summary>The point with the least sum of squared residuals that is reached within <paramref name="steps"/>, and that sum.</summary>
    public static (double[] Point, double Cost) Minimise(Func<double[], double[]> residuals, double[] start, int steps)
    {
        var point = start;
        var current = residuals(start);
        var damping = 1e-2;
        for (var step = 0; step < steps && Vectors.AllFinite(current); step++)
        {
            var nudge = 1e-7 * (Statistics.Rms(point) + 1e-300);
            var before = Vectors.SumOfSquares(current);
            var jacobian = new Matrix(point.Length, current.Length);
            for (var unknown = 0; unknown < point.Length; unknown++)
            {
                Vectors.AddScaled(
                    jacobian.Row(unknown),
                    1 / nudge,
                    residuals([.. point.Select((value, index) => index == unknown ? value + nudge : value)])
                );
                Vectors.AddScaled(jacobian.Row(unknown), -1 / nudge, current);
            }

            var gram = jacobian.Transposed().Gram();
            var pull = jacobian.Times(current);
            var scale = Enumerable.Range(0, gram.Rows).Average(index => gram[index, index]);
            for (var attempt = 0; attempt < 10 && Vectors.SumOfSquares(current) == before; attempt++)
            {
                double[] trial =
                [
                    .. point.Zip(
                        new Cholesky(gram.Copy().AddToDiagonal(damping * scale)).Solve(pull),
                        (value, move) => value - move
                    ),
                ];
                (point, current, damping) =
                    residuals(trial) is var next && Vectors.SumOfSquares(next) < before
                        ? (trial, next, Math.Max(damping / 6, 1e-14))
                        : (point, current, damping * 6);
            }

            if (Vectors.SumOfSquares(current) > (1 - 1e-6) * before)
            {
                break;
            }
        }

        return (point, Vectors.SumOfSquares(current));
    }
}
