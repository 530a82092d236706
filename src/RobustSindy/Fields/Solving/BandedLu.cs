using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Solving;

/// <summary>A = L U for a band matrix, without pivoting, which I − hJ does not need at a step that is accurate.</summary>
/// <param name="order">Of the matrix.</param>
/// <param name="reach">How many diagonals lie on each side of the main one.</param>
internal sealed class BandedLu(int order, int reach)
{
    private readonly double[] entries = new double[order * ((2 * reach) + 1)];

    public ref double this[int row, int column] => ref entries[(row * 2 * reach) + column + reach];

    [MethodImpl(Simd.Hot)]
    public void Factor()
    {
        for (var pivot = 0; pivot < order; pivot++)
        {
            var count = Math.Min(reach, order - 1 - pivot);
            for (var row = pivot + 1; row <= pivot + count; row++)
            {
                var factor = this[row, pivot] /= this[pivot, pivot];
                if (factor != 0)
                {
                    Vectors.AddScaled(Stretch(row, pivot + 1, count), -factor, Stretch(pivot, pivot + 1, count));
                }
            }
        }
    }

    /// <summary>Replaces b by A⁻¹ b.</summary>
    [MethodImpl(Simd.Hot)]
    public void Solve(Span<double> values)
    {
        for (var row = 0; row < order; row++)
        {
            var count = Math.Min(reach, row);
            values[row] -= Vectors.Dot(Stretch(row, row - count, count), values.Slice(row - count, count));
        }

        for (var row = order - 1; row >= 0; row--)
        {
            var count = Math.Min(reach, order - 1 - row);
            values[row] =
                (values[row] - Vectors.Dot(Stretch(row, row + 1, count), values.Slice(row + 1, count)))
                / this[row, row];
        }
    }

    private Span<double> Stretch(int row, int column, int count) =>
        entries.AsSpan((row * 2 * reach) + column + reach, count);
}
