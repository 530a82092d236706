using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>
/// Many small matrices at once. Row i · width + j of a batch holds entry (i, j) of each, so SIMD runs across them.
/// </summary>
internal static class Batch
{
    /// <summary>target += factor · A B, where each A has <paramref name="inner"/> columns.</summary>
    public static Matrix AddProducts(this Matrix target, double factor, Matrix a, Matrix b, int inner)
    {
        var rows = a.Rows / inner;
        var columns = b.Rows / inner;
        for (var entry = 0; entry < rows * columns; entry++)
        {
            for (var index = 0; index < inner; index++)
            {
                Vectors.AddProduct(
                    target.Row(entry),
                    factor,
                    a.Row((entry / columns * inner) + index),
                    b.Row((index * columns) + (entry % columns))
                );
            }
        }

        return target;
    }

    public static Matrix Products(Matrix a, Matrix b, int inner) =>
        new Matrix(a.Rows / inner * (b.Rows / inner), a.Columns).AddProducts(1, a, b, inner);

    /// <summary>Adds the identity to each, in place.</summary>
    public static Matrix AddIdentities(this Matrix squares, int order)
    {
        var ones = new double[squares.Columns];
        Array.Fill(ones, 1);
        for (var index = 0; index < order; index++)
        {
            Vectors.AddScaled(squares.Row((index * order) + index), 1, ones);
        }

        return squares;
    }

    /// <summary>
    /// Inverts each in place, by Gauss–Jordan elimination without pivoting. That suits matrices near the identity.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static Matrix Invert(this Matrix squares, int order)
    {
        var factors = new double[squares.Columns];
        for (var pivot = 0; pivot < order; pivot++)
        {
            var diagonal = squares.Row((pivot * order) + pivot);
            for (var index = 0; index < factors.Length; index++)
            {
                factors[index] = 1 / diagonal[index];
            }

            diagonal.Fill(1);
            for (var column = 0; column < order; column++)
            {
                Vectors.Multiply(squares.Row((pivot * order) + column), squares.Row((pivot * order) + column), factors);
            }

            for (var row = 0; row < order; row++)
            {
                if (row != pivot)
                {
                    squares.Row((row * order) + pivot).CopyTo(factors);
                    squares.Row((row * order) + pivot).Clear();
                    for (var column = 0; column < order; column++)
                    {
                        Vectors.AddProduct(
                            squares.Row((row * order) + column),
                            -1,
                            factors,
                            squares.Row((pivot * order) + column)
                        );
                    }
                }
            }
        }

        return squares;
    }

    /// <summary>The determinant of each, by elimination without pivoting.</summary>
    [MethodImpl(Simd.Hot)]
    public static double[] Determinants(this Matrix squares, int order)
    {
        var rest = squares.Copy();
        var factors = new double[squares.Columns];
        var products = squares.Row(0).ToArray();
        for (var pivot = 0; pivot < order - 1; pivot++)
        {
            for (var row = pivot + 1; row < order; row++)
            {
                for (var index = 0; index < factors.Length; index++)
                {
                    factors[index] = rest[(row * order) + pivot, index] / rest[(pivot * order) + pivot, index];
                }

                for (var column = pivot + 1; column < order; column++)
                {
                    Vectors.AddProduct(
                        rest.Row((row * order) + column),
                        -1,
                        factors,
                        rest.Row((pivot * order) + column)
                    );
                }
            }

            Vectors.Multiply(products, products, rest.Row((pivot + 1) * (order + 1)));
        }

        return products;
    }

    /// <summary>Multiplies each column by its own factor, in place.</summary>
    public static Matrix ScaleColumns(this Matrix matrix, ReadOnlySpan<double> factors)
    {
        for (var row = 0; row < matrix.Rows; row++)
        {
            Vectors.Multiply(matrix.Row(row), matrix.Row(row), factors);
        }

        return matrix;
    }

    /// <summary>Multiplies each row by its own factor, in place.</summary>
    public static Matrix ScaleRows(this Matrix matrix, ReadOnlySpan<double> factors)
    {
        for (var row = 0; row < matrix.Rows; row++)
        {
            Vectors.Scale(matrix.Row(row), factors[row]);
        }

        return matrix;
    }

    /// <summary>Each column replaced by the next, and the last by itself.</summary>
    public static Matrix Ahead(this Matrix matrix)
    {
        var result = Matrix.Uninitialised(matrix.Rows, matrix.Columns);
        for (var row = 0; row < matrix.Rows; row++)
        {
            matrix.Row(row)[1..].CopyTo(result.Row(row));
            result.Row(row)[^1] = matrix.Row(row)[^1];
        }

        return result;
    }

    /// <summary>Adds <paramref name="factor"/> times <paramref name="other"/>, in place.</summary>
    public static Matrix Add(this Matrix target, double factor, Matrix other)
    {
        Vectors.AddScaled(target.Values, factor, other.Values);
        return target;
    }

    /// <summary>Multiplies every entry, in place.</summary>
    public static Matrix Scale(this Matrix target, double factor)
    {
        Vectors.Scale(target.Values, factor);
        return target;
    }
}
