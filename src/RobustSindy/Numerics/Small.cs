using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>
/// Vectors and square matrices of a few entries, for loops that run once for each node. A fixed size unrolls them.
/// </summary>
internal static unsafe class Small
{
    [MethodImpl(Simd.Inline)]
    public static double Dot<TSize>(int size, double* left, double* right)
        where TSize : ICount
    {
        var sum = left[0] * right[0];
        for (var index = 1; index < TSize.Of(size); index++)
        {
            sum = double.MultiplyAddEstimate(left[index], right[index], sum);
        }

        return sum;
    }

    [MethodImpl(Simd.Inline)]
    public static void AddScaled<TSize>(int size, double* target, double factor, double* source)
        where TSize : ICount
    {
        for (var index = 0; index < TSize.Of(size); index++)
        {
            target[index] = double.MultiplyAddEstimate(factor, source[index], target[index]);
        }
    }

    /// <summary>Copies entries that lie <paramref name="stride"/> apart.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Gather<TSize>(int size, double* source, nint stride, double* target)
        where TSize : ICount
    {
        for (var index = 0; index < TSize.Of(size); index++)
        {
            target[index] = source[index * stride];
        }
    }

    [MethodImpl(Simd.Inline)]
    public static void GatherSquare<TSize>(int size, double* source, nint stride, double* target)
        where TSize : ICount
    {
        for (var row = 0; row < TSize.Of(size); row++)
        {
            Gather<TSize>(size, source + (row * TSize.Of(size) * stride), stride, target + (row * TSize.Of(size)));
        }
    }

    [MethodImpl(Simd.Inline)]
    public static void Symmetrise<TSize>(int size, double* square)
        where TSize : ICount
    {
        for (var row = 1; row < TSize.Of(size); row++)
        {
            for (var column = 0; column < row; column++)
            {
                square[(column * TSize.Of(size)) + row] = square[(row * TSize.Of(size)) + column];
            }
        }
    }

    /// <summary>target = A Bᵀ.</summary>
    [MethodImpl(Simd.Inline)]
    public static void TimesTransposed<TSize>(int size, double* a, double* b, double* target)
        where TSize : ICount
    {
        for (var row = 0; row < TSize.Of(size); row++)
        {
            for (var column = 0; column < TSize.Of(size); column++)
            {
                target[(row * TSize.Of(size)) + column] = Dot<TSize>(
                    size,
                    a + (row * TSize.Of(size)),
                    b + (column * TSize.Of(size))
                );
            }
        }
    }
}
