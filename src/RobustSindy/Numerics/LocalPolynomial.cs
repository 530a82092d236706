namespace RobustSindy.Numerics;

/// <summary>Savitzky–Golay differentiation at any rising times.</summary>
internal static class LocalPolynomial
{
    /// <summary>
    /// At each row, the slope of the least-squares polynomial through the 2·reach + 1 rows nearest to it.
    /// </summary>
    public static Matrix Jacobian(Matrix values, ReadOnlySpan<double> times, int reach, int degree)
    {
        var jacobian = new Matrix(values.Rows, values.Columns);
        var width = Math.Min((2 * reach) + 1, values.Rows);
        var basis = new Matrix(Math.Min(degree + 1, width), width);
        var weights = new double[width];
        for (var row = 0; row < values.Rows && width > 1; row++)
        {
            var first = Math.Clamp(row - reach, 0, values.Rows - width);
            JacobianWeights(times.Slice(first, width), row - first, basis, weights);
            for (var offset = 0; offset < width; offset++)
            {
                for (var column = 0; column < values.Columns; column++)
                {
                    jacobian[row, column] += weights[offset] * values[first + offset, column];
                }
            }
        }

        return jacobian;
    }

    // With polynomials p that are orthonormal on the window, the weights are Σ p′(centre) p(times).
    private static void JacobianWeights(ReadOnlySpan<double> times, int centre, Matrix basis, Span<double> weights)
    {
        Span<double> slopeAtCentre = stackalloc double[basis.Rows];
        var span = times[^1] - times[0];
        weights.Clear();
        basis.Row(0).Fill(1 / Math.Sqrt(times.Length));
        for (var order = 1; order < basis.Rows; order++)
        {
            var next = basis.Row(order);
            for (var index = 0; index < times.Length; index++)
            {
                next[index] = (times[index] - times[centre]) / span * basis[order - 1, index];
            }

            slopeAtCentre[order] = basis[order - 1, centre] / span;
            for (var lower = 0; lower < order; lower++)
            {
                var overlap = Vectors.Dot(next, basis.Row(lower));
                Vectors.AddScaled(next, -overlap, basis.Row(lower));
                slopeAtCentre[order] -= overlap * slopeAtCentre[lower];
            }

            var norm = Math.Sqrt(Vectors.SumOfSquares(next));
            Vectors.Scale(next, 1 / norm);
            slopeAtCentre[order] /= norm;
            Vectors.AddScaled(weights, slopeAtCentre[order], next);
        }
    }
}
