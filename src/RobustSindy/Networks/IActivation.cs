using System.Numerics;
using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Networks;

/// <summary>
/// An activation on vectors. Its derivatives are written in its value, so a backward pass needs no exponential.
/// </summary>
internal interface IActivation<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    static abstract Vector<T> Value(Vector<T> input);

    static abstract Vector<T> Gradient(Vector<T> value);

    static abstract Vector<T> Bend(Vector<T> value, Vector<T> gradient);

    static abstract Vector<T> Third(Vector<T> value, Vector<T> gradient);
}

internal readonly struct Sigmoid<T> : IActivation<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(Simd.Inline)]
    public static Vector<T> Value(Vector<T> input) => Vector<T>.One / (Vector<T>.One + Lanes<T>.Exp(-input));

    [MethodImpl(Simd.Inline)]
    public static Vector<T> Gradient(Vector<T> value) => value * (Vector<T>.One - value);

    [MethodImpl(Simd.Inline)]
    public static Vector<T> Bend(Vector<T> value, Vector<T> gradient) => gradient * (Vector<T>.One - value - value);

    [MethodImpl(Simd.Inline)]
    public static Vector<T> Third(Vector<T> value, Vector<T> gradient) =>
        gradient * (Vector<T>.One - (gradient * T.CreateTruncating(6)));
}

internal readonly struct Tanh<T> : IActivation<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(Simd.Inline)]
    public static Vector<T> Value(Vector<T> input) =>
        (Sigmoid<T>.Value(input + input) * (T.One + T.One)) - Vector<T>.One;

    [MethodImpl(Simd.Inline)]
    public static Vector<T> Gradient(Vector<T> value) => Vector<T>.One - (value * value);

    [MethodImpl(Simd.Inline)]
    public static Vector<T> Bend(Vector<T> value, Vector<T> gradient) => -gradient * (value + value);

    [MethodImpl(Simd.Inline)]
    public static Vector<T> Third(Vector<T> value, Vector<T> gradient) =>
        gradient * (new Vector<T>(T.CreateTruncating(4)) - (gradient * T.CreateTruncating(6)));
}

internal readonly struct Elu<T> : IActivation<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // eˣ − 1 is never below x, so the larger of the two is the right branch.
    [MethodImpl(Simd.Inline)]
    public static Vector<T> Value(Vector<T> input) =>
        Vector.MaxNative(Lanes<T>.Exp(Vector.MinNative(input, Vector<T>.Zero)) - Vector<T>.One, input);

    [MethodImpl(Simd.Inline)]
    public static Vector<T> Gradient(Vector<T> value) => Vector.MinNative(value, Vector<T>.Zero) + Vector<T>.One;

    [MethodImpl(Simd.Inline)]
    public static Vector<T> Bend(Vector<T> value, Vector<T> gradient) =>
        Vector.LessThan(value, Vector<T>.Zero) & gradient;

    [MethodImpl(Simd.Inline)]
    public static Vector<T> Third(Vector<T> value, Vector<T> gradient) => Bend(value, gradient);
}

internal readonly struct Relu<T> : IActivation<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(Simd.Inline)]
    public static Vector<T> Value(Vector<T> input) => Vector.MaxNative(Vector<T>.Zero, input);

    [MethodImpl(Simd.Inline)]
    public static Vector<T> Gradient(Vector<T> value) => Vector.GreaterThan(value, Vector<T>.Zero) & Vector<T>.One;

    public static Vector<T> Bend(Vector<T> value, Vector<T> gradient) => Vector<T>.Zero;

    public static Vector<T> Third(Vector<T> value, Vector<T> gradient) => Vector<T>.Zero;
}
