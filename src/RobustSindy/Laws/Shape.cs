using RobustSindy.Equations;

namespace RobustSindy.Laws;

/// <summary>A constant inside a function, and what is expected of it.</summary>
/// <param name="Stem">Of its name.</param>
/// <param name="Starts">The values that a scan tries.</param>
internal sealed record Inner(string Stem, double[] Starts)
{
    // A rate or a size is known beforehand to about so many factors of e, and an exponent to so many.
    private const double SizeFolds = 4;
    private const double ExponentFolds = 2;

    // Units are often chosen to make a constant 1.
    private const double UnitChance = 0.1;

    /// <summary>The width of its prior, if it is a place. Otherwise it keeps its sign, and moves by ratios.</summary>
    public double? Span { get; init; }

    /// <summary>The values that laws often have exactly, each with its probability.</summary>
    public (double Value, double Chance)[] Simple { get; init; } = [(1, UnitChance), (-1, UnitChance)];

    /// <summary>The values between which it can bend its function within the data.</summary>
    public (double Low, double High) Within { get; init; } = (double.NegativeInfinity, double.PositiveInfinity);

    private double Folds { get; init; } = SizeFolds;

    public static Inner Exponent(double[] starts, (double Value, double Chance)[] simple) =>
        new("n", starts) { Simple = simple, Folds = ExponentFolds };

    public static Inner Place(Argument argument, int count) =>
        new("c", argument.Places(count)) { Span = argument.Highest - argument.Lowest, Simple = [(0, UnitChance)] };

    /// <summary>The range over which its prior is spread, near a value.</summary>
    public double Width(double value) => Span ?? (Folds * Math.Abs(value));

    /// <summary>The value after a move, which is in widths.</summary>
    public double Moved(double value, double move) =>
        Span is { } span ? value + (move * span) : value * Math.Exp(Folds * move);
}

/// <summary>Functions of given arguments that share their constants. Each, times a low monomial, is a term.</summary>
/// <param name="family">Such as "a Hill curve".</param>
/// <param name="chance">That an equation has these functions, beforehand.</param>
/// <param name="inners">The constants.</param>
/// <param name="parts">The functions, from formulas for the constants.</param>
internal sealed class Shape(string family, double chance, Inner[] inners, Func<Expression[], Expression[]> parts)
{
    private const double AnyTermChance = 0.5;

    public string Family => family;

    /// <summary>−2 ln of its prior probability. That of its first term counts for less, since it has to have one.</summary>
    public double Cost => -2 * Math.Log(chance / AnyTermChance);

    public Inner[] Inners => inners;

    /// <summary>Whether the functions are terms only as they stand.</summary>
    public bool StandsAlone { get; init; }

    /// <summary>Whether their arguments are angles, which a law does not hold outside them.</summary>
    public bool IsPeriodic { get; init; }

    /// <summary>Every combination of the constants' starts.</summary>
    public IEnumerable<double[]> Grid =>
        inners.Aggregate<Inner, IEnumerable<double[]>>(
            [
                [],
            ],
            (earlier, inner) =>
                earlier.SelectMany(values => inner.Starts.Select(double[] (start) => [.. values, start]))
        );

    public Expression[] Parts(IEnumerable<Expression> constants) => parts([.. constants]);
}

/// <summary>A kind of function that laws hold. Its chance is shared among the arguments that it is offered for.</summary>
internal interface IFamily
{
    static IReadOnlyList<IFamily> All { get; } =
    [
        new Families.Fractions(),
        new Families.Inhibitions(),
        new Families.Powers(),
        new Families.Exponentials(),
        new Families.Saturations(),
        new Families.Corners(),
        new Families.Waves(),
        new Families.Distances(),
    ];

    IEnumerable<Shape> Shapes(Arguments arguments);
}
