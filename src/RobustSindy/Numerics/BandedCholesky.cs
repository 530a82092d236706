using System.Numerics;
using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>A = L D Lᵀ for a banded positive definite A, stored as band[i, j] = A[i, i + j].</summary>
internal sealed class BandedCholesky
{
    // The rows of a wider band are worth a call of a vector loop.
    private const int WidestNarrow = 12;

    private readonly Matrix factor;

    /// <summary>Factors <paramref name="band"/> in place.</summary>
    [MethodImpl(Simd.Hot)]
    public unsafe BandedCholesky(Matrix band)
    {
        factor = band;
        var order = band.Rows;
        var width = band.Columns;
        var logarithm = default(LogProduct);
        fixed (double* start = band.Values)
        {
            for (var index = 0; index < order; index++)
            {
                var row = start + (index * width);
                row[0] = Math.Max(row[0], 1e-200);
                logarithm.Multiply(row[0]);
                var inverse = 1 / row[0];
                var reach = Math.Min(width, order - index);
                for (var offset = 1; offset < reach; offset++)
                {
                    var multiplier = row[offset] * inverse;
                    var below = row + (offset * width) - offset;
                    var column = offset;
                    for (; column + Vector<double>.Count <= reach; column += Vector<double>.Count)
                    {
                        (Vector.Load(below + column) - (multiplier * Vector.Load(row + column))).Store(below + column);
                    }

                    for (; column < reach; column++)
                    {
                        below[column] -= multiplier * row[column];
                    }

                    row[offset] = multiplier;
                }
            }
        }

        LogDeterminant = logarithm.Value;
    }

    public double LogDeterminant { get; }

    private double[] InverseRoots => field ??= Array.ConvertAll(factor.Column(0), pivot => 1 / Math.Sqrt(pivot));

    /// <summary>A vector whose squares add up to bᵀ A⁻¹ b.</summary>
    public double[] Whiten(ReadOnlySpan<double> right)
    {
        var x = Forward(right);
        Vectors.Multiply(x, x, InverseRoots);
        return x;
    }

    [MethodImpl(Simd.Hot)]
    public double[] Solve(ReadOnlySpan<double> right)
    {
        var x = Forward(right);
        for (var index = x.Length - 1; index >= 0; index--)
        {
            var row = factor.Row(index);
            var sum = x[index] / row[0];
            for (var offset = 1; offset < Math.Min(row.Length, x.Length - index); offset++)
            {
                sum -= row[offset] * x[index + offset];
            }

            x[index] = sum;
        }

        return x;
    }

    [MethodImpl(Simd.Hot)]
    private unsafe double[] Forward(ReadOnlySpan<double> right)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(right.Length, factor.Rows, nameof(right));
        var x = right.ToArray();
        var width = factor.Columns;
        if (width > WidestNarrow)
        {
            for (var index = 0; index < x.Length; index++)
            {
                var reach = Math.Min(width, x.Length - index) - 1;
                Vectors.AddScaled(x.AsSpan(index + 1, reach), -x[index], factor.Row(index)[1..]);
            }

            return x;
        }

        fixed (
            double* band = factor.Values,
                values = x
        )
        {
            // Each entry waits for the one before it, which therefore comes last and stays in a register.
            var previous = x.Length > 0 ? x[0] : 0;
            for (var index = 1; index < x.Length && width > 1; index++)
            {
                var sum = values[index];
                for (var offset = Math.Min(width - 1, index); offset > 1; offset--)
                {
                    sum -= band[((nint)(index - offset) * width) + offset] * values[index - offset];
                }

                previous = double.MultiplyAddEstimate(-band[((nint)(index - 1) * width) + 1], previous, sum);
                values[index] = previous;
            }
        }

        return x;
    }
}
