using RobustSindy.Numerics;

namespace RobustSindy.Sparse;

/// <summary>
/// The sparse regressions of plain SINDy, for one equation. Both work on the normal equations ΘᵀΘ ξ = Θᵀy.
/// </summary>
internal static class SparseRegression
{
    private const int MostSweeps = 100_000;

    /// <summary>
    /// Least squares again and again, each time without the coefficients that are below the threshold (Brunton et al.
    /// 2016).
    /// </summary>
    public static double[] ThresholdedLeastSquares(Matrix gram, double[] pull, double threshold)
    {
        for (int[] kept = [.. Enumerable.Range(0, pull.Length)]; ; )
        {
            var values = LeastSquares
                .Solve(gram.Pick(kept, kept), new Matrix(kept.Length, 1, Array.ConvertAll(kept, term => pull[term])))
                .Values;
            var large = kept.Where((_, index) => Math.Abs(values[index]) >= threshold).ToArray();
            if (large.Length == kept.Length)
            {
                return
                [
                    .. pull.Select((_, term) => Array.IndexOf(kept, term) is >= 0 and var index ? values[index] : 0),
                ];
            }

            kept = large;
        }
    }

    /// <summary>
    /// The minimum of ‖y − Θξ‖² / (2 · rows) + penalty · ‖ξ‖₁, by coordinate descent, and whether it converged.
    /// </summary>
    public static (double[] Coefficients, bool Converged) Lasso(Matrix gram, double[] pull, int rows, double penalty)
    {
        var values = new double[pull.Length];
        var jacobian = (double[])pull.Clone();
        for (var sweep = 0; sweep < MostSweeps; sweep++)
        {
            var moved = 0.0;
            for (var term = 0; term < values.Length; term++)
            {
                var wanted = jacobian[term] + (gram[term, term] * values[term]);
                var change =
                    (
                        Math.Abs(wanted) > rows * penalty
                            ? (wanted - Math.CopySign(rows * penalty, wanted)) / gram[term, term]
                            : 0
                    ) - values[term];
                Vectors.AddScaled(jacobian, -change, gram.Row(term));
                values[term] = values[term] + change;
                moved = moved + (change * change * gram[term, term]);
            }

            if (moved <= 1e-22 * Vectors.Dot(values, pull))
            {
                return (values, true);
            }
        }

        return (values, false);
    }
}
