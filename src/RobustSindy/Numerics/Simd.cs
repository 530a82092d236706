using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RobustSindy.Numerics;

/// <summary>A piece of work that runs at any vector width.</summary>
internal interface IKernel<T>
    where T : unmanaged, INumber<T>
{
    void Run<TSimd, TVector>()
        where TSimd : ISimd<TVector, T>
        where TVector : struct;
}

/// <summary>Picks the vector width.</summary>
internal static class Simd
{
    /// <summary>
    /// For hot loops: compile once, fully optimised, for this processor. A fit is over before tiered compilation
    /// would get to them.
    /// </summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>A multiple of every width, in doubles.</summary>
    public const int Padding = 8;

    public static int Padded(int count) => (count + Padding - 1) / Padding * Padding;

    [MethodImpl(Inline)]
    public static void Run<TKernel, T>(ref TKernel kernel)
        where TKernel : IKernel<T>, allows ref struct
        where T : unmanaged, INumber<T>
    {
        if (Vector512.IsHardwareAccelerated)
        {
            kernel.Run<Simd512<T>, Vector512<T>>();
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            kernel.Run<Simd256<T>, Vector256<T>>();
        }
        else
        {
            kernel.Run<Simd128<T>, Vector128<T>>();
        }
    }
}
