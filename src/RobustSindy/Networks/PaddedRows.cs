using System.Numerics;
using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Networks;

/// <summary>Carries numbers between matrices of doubles and a network's own precision and padding.</summary>
internal static class PaddedRows
{
    public static Pinned<T> Of<T>(Matrix rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var stride = Lanes<T>.Padded(rows.Columns);
        var padded = new Pinned<T>(checked(rows.Rows * stride));
        for (var row = 0; row < rows.Rows; row++)
        {
            Convert<double, T>(rows.Row(row), padded.Span[(row * stride)..]);
        }

        return padded;
    }

    public static double[] ToDoubles<T>(this Pinned<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var result = new double[values.Length];
        Convert<T, double>(values.Span, result);
        return result;
    }

    [MethodImpl(Simd.Hot)]
    public static void Convert<TFrom, TTo>(ReadOnlySpan<TFrom> source, Span<TTo> target)
        where TFrom : INumberBase<TFrom>
        where TTo : INumberBase<TTo>
    {
        for (var index = 0; index < source.Length; index++)
        {
            target[index] = TTo.CreateTruncating(source[index]);
        }
    }
}
