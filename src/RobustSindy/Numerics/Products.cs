using System.Numerics.Tensors;

namespace RobustSindy.Numerics;

/// <summary>Matrix products.</summary>
internal static class Products
{
    /// <summary>A B.</summary>
    public static Matrix Times(this Matrix a, Matrix b)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(a.Columns, b.Rows, nameof(b));
        var result = new Matrix(a.Rows, b.Columns);
        for (var row = 0; row < a.Rows; row++)
        {
            for (var inner = 0; inner < a.Columns; inner++)
            {
                TensorPrimitives.MultiplyAdd(b.Row(inner), a[row, inner], result.Row(row), result.Row(row));
            }
        }

        return result;
    }

    /// <summary>A Bᵀ.</summary>
    public static Matrix TimesTransposed(this Matrix a, Matrix b) => a.Times(b.Transposed());

    /// <summary>Aᵀ B.</summary>
    public static Matrix TransposedTimes(this Matrix a, Matrix b) => a.Transposed().Times(b);

    /// <summary>Aᵀ A, both triangles.</summary>
    public static Matrix Gram(this Matrix a) => a.TransposedTimes(a);

    /// <summary>A x.</summary>
    public static double[] Times(this Matrix a, ReadOnlySpan<double> x)
    {
        var result = new double[a.Rows];
        for (var row = 0; row < a.Rows; row++)
        {
            result[row] = TensorPrimitives.Dot(a.Row(row), x);
        }

        return result;
    }
}
