using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;

namespace RobustSindy.Numerics;

/// <summary>The eigenvalues of a symmetric matrix, largest first, and its unit eigenvectors as rows.</summary>
internal sealed record SymmetricEigen(double[] Values, Matrix Vectors)
{
    public static SymmetricEigen Of(Matrix symmetric)
    {
        var order = symmetric.Rows;
        var found = new DenseMatrix(order, order, symmetric.Values).Evd(Symmetricity.Symmetric);
        var (values, vectors, columns) = (new double[order], new Matrix(order, order), found.EigenVectors.AsColumnMajorArray());
        for (var rank = 0; rank < order; rank++)
        {
            var vector = columns.AsSpan((order - 1 - rank) * order, order);
            var largest = 0.0;
            foreach (var entry in vector)
            {
                largest = Math.MaxMagnitude(largest, entry);
            }

            // The solver's signs are arbitrary, and results should not be.
            values[rank] = found.EigenValues[order - 1 - rank].Real;
            Numerics.Vectors.AddScaled(vectors.Row(rank), largest < 0 ? -1 : 1, vector);
        }

        return new(values, vectors);
    }
}
