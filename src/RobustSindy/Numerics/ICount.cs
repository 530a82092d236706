namespace RobustSindy.Numerics;

/// <summary>A small count as a type, so that the JIT unrolls loops over it and drops dead branches.</summary>
internal interface ICount
{
    /// <summary>The constant, or <paramref name="actual"/> where the type stands for any count.</summary>
    static abstract int Of(int actual);
}

internal readonly struct One : ICount
{
    public static int Of(int actual) => 1;
}

internal readonly struct Two : ICount
{
    public static int Of(int actual) => 2;
}

internal readonly struct Three : ICount
{
    public static int Of(int actual) => 3;
}

internal readonly struct Four : ICount
{
    public static int Of(int actual) => 4;
}

internal readonly struct AnyCount : ICount
{
    public static int Of(int actual) => actual;
}
