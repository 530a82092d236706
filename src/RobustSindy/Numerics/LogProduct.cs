using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>The logarithm of a long product of positive factors, with few calls of the logarithm.</summary>
internal struct LogProduct
{
    private double sum;
    private double pending;

    public readonly double Value => pending == 0 ? sum : sum + Math.Log(pending);

    [MethodImpl(Simd.Inline)]
    public void Multiply(double factor)
    {
        pending = pending == 0 ? factor : pending * factor;
        if (pending is not (> 1e-100 and < 1e100))
        {
            sum = sum + Math.Log(pending);
            pending = 0;
        }
    }
}
