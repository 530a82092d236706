using RobustSindy.Equations;

namespace RobustSindy.Laws.Families;

/// <summary>Powers of a distance from the origin, as in central forces, and of a gap between two variables.</summary>
internal sealed class Distances : IFamily
{
    private const string Name = "a power of a distance";

    // Of the squared distance. The first is that of an inverse-square force.
    private static readonly (double, double)[] CommonExponents =
    [
        (1.5, 0.45),
        (0.5, 0.15),
        (1, 0.1),
        (2, 0.05),
        (2.5, 0.05),
    ];

    public IEnumerable<Shape> Shapes(Arguments arguments)
    {
        Argument[][] spaces =
        [
            .. arguments.Pairs.Select(pair => new[] { pair.First, pair.Second }),
            .. arguments.Positions.Length == 3 ? [arguments.Positions] : Array.Empty<Argument[]>(),
        ];
        foreach (var axes in spaces)
        {
            var square = arguments.Of(axes.Aggregate(Expression.Zero, (sum, x) => sum + x.RaisedTo(new Number(2))));
            yield return new(Name, 0.01 / spaces.Length, [], _ => [square.RaisedTo(new Number(0.5))]);
            yield return new(
                Name,
                0.04 / spaces.Length,
                [Inner.Exponent([0.6, 1.4], CommonExponents)],
                own => [Expression.Unit / square.RaisedTo(own[0])]
            );
        }

        foreach (var gap in arguments.Differences)
        {
            var size = new Call(Function.Abs, gap.Formula);
            var root = new Call(Function.Sqrt, gap.Lowest > 0 ? gap.Formula : size);
            yield return new(
                Name,
                0.01 / arguments.Differences.Length,
                [],
                _ => [gap.Lowest > 0 ? root : new Call(Function.Sign, gap.Formula) * root]
            )
            {
                StandsAlone = true,
            };
        }
    }
}
