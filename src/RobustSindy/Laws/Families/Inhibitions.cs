using RobustSindy.Equations;

namespace RobustSindy.Laws.Families;

/// <summary>Fractions whose denominator has a second part: another amount that competes, or an excess of the first.</summary>
internal sealed class Inhibitions : IFamily
{
    public IEnumerable<Shape> Shapes(Arguments arguments)
    {
        var amounts = Array.FindAll(arguments.Singles, own => own.IsAmount);
        (Argument, Argument)[] pairs =
        [
            .. amounts.Select(x => (x, arguments.Of(x.RaisedTo(new Number(2))))),
            .. arguments.Pairs.Where(pair => pair.First.IsAmount && pair.Second.IsAmount),
        ];
        return from pair in pairs
            let x = pair.Item1
            let other = pair.Item2
            select new Shape(
                "a fraction with inhibition",
                0.02 / pairs.Length,
                [
                    new("K", Argument.Ladder(0.08 * x.Reach, 0.6 * x.Reach, 2)),
                    new("k", Argument.Ladder(0.4 * x.Reach / other.Reach, 3 * x.Reach / other.Reach, 2)),
                ],
                own => [x.Formula / (own[0] + x.Formula + (own[1] * other.Formula))]
            );
    }
}
