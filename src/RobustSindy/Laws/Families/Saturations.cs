using RobustSindy.Equations;

namespace RobustSindy.Laws.Families;

/// <summary>Smooth steps: about zero, or with a threshold.</summary>
internal sealed class Saturations : IFamily
{
    public IEnumerable<Shape> Shapes(Arguments arguments)
    {
        static Shape Odd(Argument x, double chance) =>
            new(
                "a saturation",
                chance,
                [new("k", Argument.Ladder(1 / x.Reach, 20 / x.Reach, 4))],
                own => [new Call(Function.Tanh, own[0] * x.Formula)]
            );
        var share = 1.0 / arguments.Singles.Length;
        foreach (var x in arguments.Singles)
        {
            var range = x.Highest - x.Lowest;
            yield return Odd(x, (x.IsAmount ? 0.005 : 0.05) * share);
            yield return new(
                "a logistic curve",
                0.02 * share,
                [new("k", [5 / range, 25 / range]), Inner.Place(x, 5)],
                own => [Expression.Unit / (Expression.Unit + new Call(Function.Exp, own[0] * (x.Formula - own[1])))]
            );
        }

        foreach (var gap in arguments.Differences)
        {
            yield return Odd(gap, 0.01 / arguments.Differences.Length);
        }
    }
}
