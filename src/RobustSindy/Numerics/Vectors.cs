using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RobustSindy.Numerics;

/// <summary>The few element-wise loops that a fit leans on.</summary>
/// <remarks>
/// They are bound by memory, so the portable vector is wide enough. Their equals in TensorPrimitives are unrolled
/// for every width and length, and compiling those takes longer than a small fit does.
/// </remarks>
internal static class Vectors
{
    [MethodImpl(Simd.Hot)]
    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        ReadOnlySpan<Vector<double>> first = Whole(left);
        ReadOnlySpan<Vector<double>> second = Whole(right[..left.Length]);
        var sums = Vector<double>.Zero;
        for (var index = 0; index < first.Length; index++)
        {
            sums = Vector.MultiplyAddEstimate(first[index], second[index], sums);
        }

        var sum = Vector.Sum(sums);
        for (var index = first.Length * Vector<double>.Count; index < left.Length; index++)
        {
            sum += left[index] * right[index];
        }

        return sum;
    }

    /// <summary>target += factor · source.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> source)
    {
        var sums = MemoryMarshal.Cast<double, Vector<double>>(target);
        var terms = Whole(source[..target.Length]);
        for (var index = 0; index < sums.Length; index++)
        {
            sums[index] = Vector.MultiplyAddEstimate(new Vector<double>(factor), terms[index], sums[index]);
        }

        for (var index = sums.Length * Vector<double>.Count; index < target.Length; index++)
        {
            target[index] += factor * source[index];
        }
    }

    /// <summary>target += factor · left · right, entry by entry.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddProduct(
        Span<double> target,
        double factor,
        ReadOnlySpan<double> left,
        ReadOnlySpan<double> right
    )
    {
        var sums = MemoryMarshal.Cast<double, Vector<double>>(target);
        ReadOnlySpan<Vector<double>> first = Whole(left[..target.Length]);
        ReadOnlySpan<Vector<double>> second = Whole(right[..target.Length]);
        for (var index = 0; index < sums.Length; index++)
        {
            sums[index] = Vector.MultiplyAddEstimate(factor * first[index], second[index], sums[index]);
        }

        for (var index = sums.Length * Vector<double>.Count; index < target.Length; index++)
        {
            target[index] += factor * left[index] * right[index];
        }
    }

    /// <summary>target = left · right, entry by entry. The target may be either of them.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Multiply(Span<double> target, ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        var products = MemoryMarshal.Cast<double, Vector<double>>(target);
        ReadOnlySpan<Vector<double>> first = Whole(left[..target.Length]);
        ReadOnlySpan<Vector<double>> second = Whole(right[..target.Length]);
        for (var index = 0; index < products.Length; index++)
        {
            products[index] = first[index] * second[index];
        }

        for (var index = products.Length * Vector<double>.Count; index < target.Length; index++)
        {
            target[index] = left[index] * right[index];
        }
    }

    [MethodImpl(Simd.Hot)]
    public static void Scale(Span<double> target, double factor)
    {
        var products = MemoryMarshal.Cast<double, Vector<double>>(target);
        for (var index = 0; index < products.Length; index++)
        {
            products[index] *= factor;
        }

        for (var index = products.Length * Vector<double>.Count; index < target.Length; index++)
        {
            target[index] *= factor;
        }
    }

    [MethodImpl(Simd.Hot)]
    public static double LargestSize(ReadOnlySpan<double> values)
    {
        var largest = 0.0;
        foreach (var value in values)
        {
            largest = double.MaxNative(largest, Math.Abs(value));
        }

        return largest;
    }

    public static double SumOfSquares(ReadOnlySpan<double> values) => Dot(values, values);

    /// <summary>False also where the values are so large that their squares overflow.</summary>
    public static bool AllFinite(ReadOnlySpan<double> values) => double.IsFinite(SumOfSquares(values));

    [MethodImpl(Simd.Inline)]
    private static ReadOnlySpan<Vector<double>> Whole(ReadOnlySpan<double> values) =>
        MemoryMarshal.Cast<double, Vector<double>>(values);
}
