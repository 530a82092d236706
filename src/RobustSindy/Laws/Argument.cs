using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Laws;

/// <summary>A quantity that a function may be taken of, with the values that it has in the data.</summary>
internal sealed class Argument
{
    // As a share of the spread. Noise takes a fitted path this far below a bound that the true one keeps.
    private const double Slack = 0.05;

    // In radians. Over a narrower spread a sine is a straight line, and over a wider one it is noise.
    private const double NarrowestAngle = 0.05;
    private const double WidestAngle = 50;

    private readonly double[] sorted;

    public Argument(Expression formula, Matrix symbols)
    {
        Formula = formula;
        sorted = formula.Over(symbols);
        Array.Sort(sorted);
        Spread = Statistics.Spread(sorted);
    }

    public Expression Formula { get; }

    public double Spread { get; }

    public double Lowest => sorted[0];

    public double Highest => sorted[^1];

    public double Reach => Math.Max(-Lowest, Highest);

    /// <summary>Whether it could be an amount, which has roots and a logarithm.</summary>
    public bool IsAmount => Lowest > -Slack * Spread && Highest > 0;

    public bool CouldBeAngle => Spread is > NarrowestAngle and < WidestAngle;

    /// <summary>So many values from <paramref name="low"/> to <paramref name="high"/>, in equal ratios.</summary>
    public static double[] Ladder(double low, double high, int count) =>
        MathNet.Numerics.Generate.LogSpaced(count, Math.Log10(low), Math.Log10(high));

    /// <summary>So many values, evenly spread within its range.</summary>
    public double[] Places(int count) =>
        [.. Enumerable.Range(1, count).Select(place => Lowest + ((Highest - Lowest) * place / (count + 1)))];

    /// <summary>Its power, which stays defined where noise takes an amount below zero.</summary>
    public Expression RaisedTo(Expression exponent) =>
        exponent switch
        {
            Number { Value: 0.5 } => new Call(Function.Sqrt, Formula),
            Number { Value: -1 } => Expression.Unit / Formula,
            Number number when double.IsInteger(number.Value) => Formula.RaisedTo(exponent),
            _ => (Lowest > 0 ? Formula : new Call(Function.Abs, Formula)).RaisedTo(exponent),
        };
}

/// <summary>What the functions of one law may be taken of.</summary>
/// <param name="Singles">The states, the parameters and the inputs.</param>
/// <param name="Positions">The variables themselves, of which sums, differences and distances make sense.</param>
/// <param name="Symbols">One row for each symbol, and one column for each point.</param>
internal sealed record Arguments(Argument[] Singles, Argument[] Positions, Matrix Symbols)
{
    // Among more variables than this, the pairs are too many to scan.
    private const int MostPaired = 4;

    public IEnumerable<(Argument First, Argument Second)> Pairs =>
        from first in Positions.Length <= MostPaired ? Positions.Index() : []
        from second in Positions.Skip(first.Index + 1)
        select (first.Item, second);

    public Argument[] Differences => field ??= [.. Pairs.Select(pair => Of(pair.First.Formula - pair.Second.Formula))];

    public Argument[] Sums => field ??= [.. Pairs.Select(pair => Of(pair.First.Formula + pair.Second.Formula))];

    /// <param name="symbols">At the points.</param>
    /// <param name="used">The symbols that a law may hold.</param>
    /// <param name="positions">How many of the first of them are variables.</param>
    public static Arguments Among(Matrix symbols, IEnumerable<int> used, int positions)
    {
        Argument[] all = [.. used.Select(symbol => new Argument(new Symbol(symbol), symbols))];
        static bool Moves(Argument own) => own.Spread > 0;
        return new(Array.FindAll(all, Moves), Array.FindAll(all[..positions], Moves), symbols);
    }

    public Argument Of(Expression formula) => new(formula, Symbols);
}
