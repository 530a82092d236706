using RobustSindy.Equations;

namespace RobustSindy.Laws.Families;

/// <summary>A change of slope at one place, or at two that mirror each other, as in a clip or a dead zone.</summary>
internal sealed class Corners : IFamily
{
    public IEnumerable<Shape> Shapes(Arguments arguments)
    {
        var share = 1.0 / arguments.Singles.Length;
        foreach (var x in arguments.Singles)
        {
            Expression At(Expression place) => new Call(Function.Abs, x.Formula - place);
            yield return new("a corner", 0.03 * share, [Inner.Place(x, 7)], own => [At(own[0])]);
            if (Math.Min(-x.Lowest, x.Highest) is > 0 and var reach && !x.IsAmount)
            {
                yield return new(
                    "a corner",
                    0.02 * share,
                    [new("c", Argument.Ladder(0.12 * reach, 0.8 * reach, 5))],
                    own => [At(-own[0]), At(own[0])]
                );
            }
        }
    }
}
