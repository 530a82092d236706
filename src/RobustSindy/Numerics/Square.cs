using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>Small square matrices of any kind.</summary>
internal static class Square
{
    public static Matrix Inverse(this Matrix square) => InverseAndDeterminant(square).Inverse;

    /// <summary>
    /// Gauss–Jordan elimination with row pivots. A singular matrix gives entries that are not finite.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static (Matrix Inverse, double Determinant) InverseAndDeterminant(Matrix square)
    {
        var left = square.Copy();
        var right = Matrix.Identity(square.Rows);
        var determinant = 1.0;
        for (var column = 0; column < square.Rows; column++)
        {
            var pivot = column;
            for (var row = column + 1; row < square.Rows; row++)
            {
                pivot = Math.Abs(left[row, column]) > Math.Abs(left[pivot, column]) ? row : pivot;
            }

            for (var index = 0; pivot != column && index < square.Rows; index++)
            {
                (left[pivot, index], left[column, index]) = (left[column, index], left[pivot, index]);
                (right[pivot, index], right[column, index]) = (right[column, index], right[pivot, index]);
            }

            determinant *= (pivot == column ? 1 : -1) * left[column, column];
            Vectors.Scale(right.Row(column), 1 / left[column, column]);
            Vectors.Scale(left.Row(column), 1 / left[column, column]);
            for (var row = 0; row < square.Rows; row++)
            {
                if (row != column)
                {
                    Vectors.AddScaled(right.Row(row), -left[row, column], right.Row(column));
                    Vectors.AddScaled(left.Row(row), -left[row, column], left.Row(column));
                }
            }
        }

        return (right, determinant);
    }
}
