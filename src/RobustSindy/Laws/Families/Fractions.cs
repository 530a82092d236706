using RobustSindy.Equations;

namespace RobustSindy.Laws.Families;

/// <summary>Michaelis–Menten and Hill curves, which rise or fall to a limit.</summary>
internal sealed class Fractions : IFamily
{
    private static readonly (double, double)[] WholeExponents =
    [
        (3, 0.25),
        (4, 0.25),
        (5, 0.08),
        .. Enumerable.Range(6, 7).Select(exponent => ((double)exponent, 0.02)),
    ];

    public IEnumerable<Shape> Shapes(Arguments arguments)
    {
        var share = 1.0 / arguments.Singles.Length;
        foreach (var x in arguments.Singles)
        {
            Expression[] Curves(Expression half, Expression exponent) =>
                half.RaisedTo(exponent) + x.RaisedTo(exponent) is var below
                    ? [x.RaisedTo(exponent) / below, Expression.Unit / below]
                    : [];
            Inner Half(double low, double high, int count) =>
                new("K", Argument.Ladder(low * x.Reach, high * x.Reach, count));
            yield return new("a Hill curve", 0.05 * share, [Half(0.08, 1, 4)], own => Curves(own[0], new Number(2)));
            if (x.IsAmount)
            {
                yield return new(
                    "a fraction",
                    0.15 * share,
                    [Half(0.02, 2, 5)],
                    own => Curves(own[0], Expression.Unit)
                );
                yield return new(
                    "a Hill curve",
                    0.05 * share,
                    [Half(0.1, 0.8, 5), Inner.Exponent([3, 7], WholeExponents)],
                    own => Curves(own[0], own[1])
                );
            }
        }
    }
}
