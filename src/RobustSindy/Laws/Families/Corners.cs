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
            Expression At(Expression corner) => new Call(Function.Abs, x.Formula - corner);

            // A corner beyond the data is a straight line in disguise, and would bend forecasts for no reason.
            var place = Inner.Place(x, 7) with
            {
                Within = (x.Lowest, x.Highest),
            };
            yield return new("a corner", 0.03 * share, [place], own => [At(own[0])]);
            if (Math.Min(-x.Lowest, x.Highest) is > 0 and var reach && !x.IsAmount)
            {
                yield return new(
                    "a corner",
                    0.02 * share,
                    [new("c", Argument.Ladder(0.12 * reach, 0.8 * reach, 5)) { Within = (0, x.Reach) }],
                    own => [At(-own[0]), At(own[0])]
                );
            }
        }
    }
}
