using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>A = L Lᵀ for a symmetric positive definite A, of which only the lower triangle is read.</summary>
/// <remarks>
/// A pivot that rounding has eaten is raised to a tiny share of its diagonal entry. Normal equations with collinear
/// columns then give a usable step, where an exception would end the fit.
/// </remarks>
internal sealed class Cholesky
{
    // Rows are updated by products, in blocks and then in the tiles of a block, and one by one only within a tile.
    private const int Block = 48;
    private const int Tile = 6;
    private const double SmallestPivot = 1e-14;

    // U = Lᵀ, so that every update runs along contiguous rows. Entries below the diagonal are scratch.
    private readonly Matrix upper;

    public Cholesky(Matrix symmetric)
    {
        upper = symmetric.Transposed();
        for (var first = 0; first < Order; first += Block)
        {
            var end = Math.Min(first + Block, Order);
            SubtractRows(upper, 0, first, end, first);
            for (var top = first; top < end; top += Tile)
            {
                SubtractRows(upper, first, top, Math.Min(top + Tile, end), top);
                FactorRows(symmetric, top, Math.Min(top + Tile, end));
            }
        }
    }

    public int Order => upper.Rows;

    /// <summary>ln det A.</summary>
    public double LogDeterminant
    {
        get
        {
            var sum = 0.0;
            for (var index = 0; index < Order; index++)
            {
                sum += 2 * Math.Log(upper[index, index]);
            }

            return sum;
        }
    }

    /// <summary>Lᵀ, for which |Lᵀ x|² = xᵀ A x.</summary>
    public Matrix Upper => Matrix.From(Order, Order, (row, column) => column >= row ? upper[row, column] : 0);

    /// <summary>A⁻¹ b.</summary>
    [MethodImpl(Simd.Hot)]
    public double[] Solve(ReadOnlySpan<double> right)
    {
        var x = Whiten(right);
        for (var row = Order - 1; row >= 0; row--)
        {
            x[row] = (x[row] - Vectors.Dot(upper.Row(row)[(row + 1)..], x.AsSpan(row + 1))) / upper[row, row];
        }

        return x;
    }

    /// <summary>A⁻¹ B.</summary>
    [MethodImpl(Simd.Hot)]
    public Matrix Solve(Matrix right)
    {
        var x = Whiten(right);
        for (var row = Order - 1; row >= 0; row--)
        {
            for (var later = row + 1; later < Order; later++)
            {
                Vectors.AddScaled(x.Row(row), -upper[row, later], x.Row(later));
            }

            Vectors.Scale(x.Row(row), 1 / upper[row, row]);
        }

        return x;
    }

    /// <summary>L⁻¹ b.</summary>
    [MethodImpl(Simd.Hot)]
    public double[] Whiten(ReadOnlySpan<double> right)
    {
        var x = right.ToArray();
        for (var row = 0; row < Order; row++)
        {
            x[row] /= upper[row, row];
            Vectors.AddScaled(x.AsSpan(row + 1), -x[row], upper.Row(row)[(row + 1)..]);
        }

        return x;
    }

    /// <summary>L⁻¹ B.</summary>
    [MethodImpl(Simd.Hot)]
    public Matrix Whiten(Matrix right)
    {
        var x = right.Copy();
        for (var row = 0; row < Order; row++)
        {
            var (first, top) = (row / Block * Block, row / Tile * Tile);
            if (row == first)
            {
                SubtractRows(x, 0, first, Math.Min(first + Block, Order), 0);
            }
            else if (row == top)
            {
                SubtractRows(x, first, top, Math.Min(top + Tile, Order), 0);
            }

            for (var earlier = top; earlier < row; earlier++)
            {
                Vectors.AddScaled(x.Row(row), -upper[earlier, row], x.Row(earlier));
            }

            Vectors.Scale(x.Row(row), 1 / upper[row, row]);
        }

        return x;
    }

    public Matrix Inverse() => Whiten(Matrix.Identity(Order)).Gram();

    // From the rows top to end of x, from a column on, takes the rows first to top times the factor's entries.
    [MethodImpl(Simd.Hot)]
    private unsafe void SubtractRows(Matrix x, int first, int top, int end, int column)
    {
        var (depth, count) = (top - first, end - top);
        if (depth == 0 || x.Columns == 0)
        {
            return;
        }

        // The product only adds, so its left factor is a negated copy.
        var negated = Matrix.Uninitialised(depth, count);
        fixed (
            double* left = negated.Values,
                factor = upper.Values,
                all = x.Values
        )
        {
            for (var row = 0; row < depth; row++)
            {
                var source = factor + ((nint)(first + row) * Order) + top;
                for (var index = 0; index < count; index++)
                {
                    left[(row * count) + index] = -source[index];
                }
            }

            var rows = new Strided<double>(all, x.Columns);
            new Gemm<double>(
                new(left, 1, count),
                rows.From(first, column),
                rows.From(top, column),
                count,
                depth,
                x.Columns - column
            ).Run();
        }
    }

    [MethodImpl(Simd.Hot)]
    private void FactorRows(Matrix symmetric, int first, int end)
    {
        for (var row = first; row < end; row++)
        {
            var tail = upper.Row(row)[row..];
            for (var earlier = first; earlier < row; earlier++)
            {
                Vectors.AddScaled(tail, -upper[earlier, row], upper.Row(earlier)[row..]);
            }

            var floor = (SmallestPivot * Math.Abs(symmetric[row, row])) + 1e-300;
            if (tail[0] < floor)
            {
                // What is left of a dependent row is rounding error, which the tiny pivot would blow up.
                tail.Clear();
                tail[0] = floor;
            }

            Vectors.Scale(tail, 1 / Math.Sqrt(tail[0]));
        }
    }
}
