using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>An LU factorisation with row pivots that allocates nothing, for the stages of an implicit step.</summary>
internal sealed class SmallLu(int order)
{
    private readonly int[] pivots = new int[order];

    /// <summary>The matrix, row by row. <see cref="Factor"/> overwrites it.</summary>
    public double[] Entries { get; } = new double[order * order];

    [MethodImpl(Simd.Hot)]
    public void Factor()
    {
        var entries = Entries;
        for (var column = 0; column < order; column++)
        {
            var pivot = column;
            for (var row = column + 1; row < order; row++)
            {
                pivot =
                    Math.Abs(entries[(row * order) + column]) > Math.Abs(entries[(pivot * order) + column])
                        ? row
                        : pivot;
            }

            pivots[column] = pivot;
            Swap(entries, column, pivot, order);
            var inverse = 1 / entries[(column * order) + column];
            entries[(column * order) + column] = inverse;
            for (var row = column + 1; row < order; row++)
            {
                var factor = entries[(row * order) + column] *= inverse;
                for (var later = column + 1; factor != 0 && later < order; later++)
                {
                    entries[(row * order) + later] -= factor * entries[(column * order) + later];
                }
            }
        }
    }

    /// <summary>Solves in place for right sides that are rows of this width.</summary>
    [MethodImpl(Simd.Hot)]
    public void Solve(double[] sides, int width)
    {
        for (var row = 0; row < order; row++)
        {
            Swap(sides, row, pivots[row], width);
        }

        for (var row = 1; row < order; row++)
        {
            Eliminate(sides, width, row, 0, row);
        }

        for (var row = order - 1; row >= 0; row--)
        {
            Eliminate(sides, width, row, row + 1, order);
            for (var column = 0; column < width; column++)
            {
                sides[(row * width) + column] *= Entries[(row * order) + row];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Swap(double[] rows, int first, int second, int width)
    {
        for (var column = 0; first != second && column < width; column++)
        {
            ref var one = ref rows[(first * width) + column];
            ref var other = ref rows[(second * width) + column];
            (one, other) = (other, one);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Eliminate(double[] sides, int width, int row, int first, int end)
    {
        for (var other = first; other < end; other++)
        {
            if (Entries[(row * order) + other] is var factor && factor != 0)
            {
                ShortRows.AddScaled(sides, row * width, -factor, sides, other * width, width);
            }
        }
    }
}
