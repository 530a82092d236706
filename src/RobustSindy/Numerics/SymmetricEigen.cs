using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;

namespace RobustSindy.Numerics;

/// <summary>The eigenvalues of a symmetric matrix, largest first, and its unit eigenvectors as rows.</summary>
internal sealed record SymmetricEigen(double[] Values, Matrix Vectors)
{
    /// <summary>
    /// The largest <paramref name="count"/> or more of a positive semi-definite matrix, by subspace iteration where it
    /// is large.
    /// </summary>
    public static SymmetricEigen Leading(Matrix symmetric, int count)
    {
        if (symmetric.Rows <= 3 * count)
        {
            return Of(symmetric);
        }

        var random = new Random(0);
        var basis = Matrix.From(count + 8, symmetric.Rows, (_, _) => random.NextDouble() - 0.5);
        for (var round = 0; round < 24; round++)
        {
            basis = Orthonormalised(basis.Times(symmetric));
        }

        var small = Of(basis.Times(symmetric).TimesTransposed(basis));
        return small with { Vectors = small.Vectors.Times(basis) };
    }

    /// <summary>
    /// Makes the rows orthonormal in place, by Gram–Schmidt done twice. A dependent row becomes rounding noise or zero.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static Matrix Orthonormalised(Matrix rows)
    {
        for (var row = 0; row < rows.Rows; row++)
        {
            for (var earlier = 0; earlier < 2 * row; earlier++)
            {
                Numerics.Vectors.AddScaled(
                    rows.Row(row),
                    -Numerics.Vectors.Dot(rows.Row(row), rows.Row(earlier % row)),
                    rows.Row(earlier % row)
                );
            }

            Numerics.Vectors.Scale(rows.Row(row), 1 / Math.Sqrt(Numerics.Vectors.SumOfSquares(rows.Row(row)) + 1e-300));
        }

        return rows;
    }

    public static SymmetricEigen Of(Matrix symmetric)
    {
        var order = symmetric.Rows;
        if (!Numerics.Vectors.AllFinite(symmetric.Values))
        {
            // A fit that has blown up fails the checks that read this.
            return new([.. Enumerable.Repeat(double.NaN, order)], Matrix.Identity(order));
        }

        // A power of two changes no digit, and keeps the solver's squares within range.
        var unit = Math.ScaleB(1, Math.ILogB(Math.Max(Numerics.Vectors.LargestSize(symmetric.Values), 1e-300)));
        var found = new DenseMatrix(order, order, symmetric.Copy().Scale(1 / unit).Values).Evd(Symmetricity.Symmetric);
        var values = new double[order];
        var vectors = new Matrix(order, order);
        var columns = found.EigenVectors.AsColumnMajorArray();
        for (var rank = 0; rank < order; rank++)
        {
            var vector = columns.AsSpan((order - 1 - rank) * order, order);
            var largest = 0.0;
            foreach (var entry in vector)
            {
                largest = Math.MaxMagnitude(largest, entry);
            }

            // The solver's signs are arbitrary, and results should not be.
            values[rank] = unit * found.EigenValues[order - 1 - rank].Real;
            Numerics.Vectors.AddScaled(vectors.Row(rank), largest < 0 ? -1 : 1, vector);
        }

        return new(values, vectors);
    }
}
