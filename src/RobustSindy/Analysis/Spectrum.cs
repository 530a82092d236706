using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;
using Matrix = RobustSindy.Numerics.Matrix;

namespace RobustSindy.Analysis;

/// <summary>Eigenvalues and invariant subspaces of small matrices that need not be symmetric.</summary>
internal static class Spectrum
{
    /// <summary>Rounding moves a double eigenvalue by about this share of the largest.</summary>
    public const double Rounding = 1e-7;

    /// <summary>
    /// The largest real part first, and of a pair the positive frequency. They are NaN where the matrix is not finite,
    /// or its entries are so far apart in size that the solver gives up.
    /// </summary>
    public static Complex[] Of(Matrix square)
    {
        Complex[] unknown = [.. Enumerable.Repeat(Complex.NaN, square.Rows)];
        if (!Numerics.Vectors.AllFinite(square.Values))
        {
            return unknown;
        }

        try
        {
            var values = Dense(square).Evd(Symmetricity.Asymmetric).EigenValues;
            return [.. values.OrderByDescending(value => value.Real).ThenByDescending(value => value.Imaginary)];
        }
        catch (MathNet.Numerics.NonConvergenceException)
        {
            return unknown;
        }
    }

    public static Complex Nearest(this Complex[] values, Complex wanted) =>
        values.MinBy(value => (value - wanted).Magnitude);

    /// <summary>
    /// Orthonormal rows that span the generalised eigenvectors of these eigenvalues: the null space of ∏ (A − λ).
    /// </summary>
    public static Matrix Subspace(Matrix square, IReadOnlyList<Complex> values)
    {
        var product = values.Select(value => Shifted(square, value)).Aggregate((left, right) => left * right);
        var right = DenseMatrix.Create(square.Rows, square.Rows, (row, column) => product[row, column].Real).Svd().VT;
        return Matrix.From(values.Count, square.Rows, (row, column) => right[square.Rows - 1 - row, column]);
    }

    /// <summary>
    /// Orthonormal eigenvectors of an eigenvalue that occurs <paramref name="count"/> times, and how far the worst is
    /// from being one.
    /// </summary>
    public static (Complex[][] Vectors, double Defect) Eigenvectors(Matrix square, Complex value, int count = 1)
    {
        var factors = Shifted(square, value).Svd();
        return (
            [.. Enumerable.Range(square.Rows - count, count).Select(row => factors.VT.Row(row).Conjugate().ToArray())],
            factors.S[square.Rows - count].Magnitude
        );
    }

    private static DenseMatrix Dense(Matrix square) =>
        DenseMatrix.Create(square.Rows, square.Columns, (row, column) => square[row, column]);

    private static Matrix<Complex> Shifted(Matrix square, Complex value) =>
        Matrix<Complex>.Build.Dense(
            square.Rows,
            square.Rows,
            (row, column) => square[row, column] - (row == column ? value : 0)
        );
}
