using System.Numerics;
using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>Arithmetic on rows so short that a call would cost more than the work.</summary>
internal static class ShortRows
{
    /// <summary>The least width of whole vectors that holds so many values.</summary>
    public static int Padded(int count) =>
        (count + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(double[] target, int to, double factor, double[] source, int from, int count)
    {
        var index = 0;
        for (; index + Vector<double>.Count <= count; index += Vector<double>.Count)
        {
            var sum = new Vector<double>(target, to + index) + (factor * new Vector<double>(source, from + index));
            sum.CopyTo(target, to + index);
        }

        for (; index < count; index++)
        {
            target[to + index] += factor * source[from + index];
        }
    }
}
