using RobustSindy.Equations;

namespace RobustSindy.Laws.Families;

/// <summary>Roots, inverses, other powers and logarithms of an amount.</summary>
internal sealed class Powers : IFamily
{
    private static readonly (double, double)[] CommonExponents = [(1.5, 0.2), (-2, 0.1), (-0.5, 0.05), (2.5, 0.03)];

    public IEnumerable<Shape> Shapes(Arguments arguments)
    {
        var share = 1.0 / arguments.Singles.Length;
        foreach (var x in arguments.Singles.Where(own => own.IsAmount))
        {
            var isClear = x.Lowest > 0;
            yield return new("a logarithm", 0.03 * share, [], _ => [new Call(Function.Log, x.Formula)]);
            yield return new("a root", 0.05 * share, [], _ => [x.RaisedTo(new Number(0.5))]);
            yield return new(
                "a power",
                0.03 * share,
                [Inner.Exponent(isClear ? [-1.5, 0.4, 1.4] : [0.4, 1.4], CommonExponents)],
                own => [x.RaisedTo(own[0])]
            );
            if (isClear)
            {
                yield return new("an inverse", 0.03 * share, [], _ => [x.RaisedTo(new Number(-1))]);
            }
        }
    }
}
