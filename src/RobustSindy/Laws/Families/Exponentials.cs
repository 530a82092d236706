using RobustSindy.Equations;

namespace RobustSindy.Laws.Families;

/// <summary>Exponentials of a variable or a difference, Arrhenius's law, and bell curves.</summary>
internal sealed class Exponentials : IFamily
{
    private static readonly double[] Steepnesses = [-8, -3, -1, 1, 3, 7];

    public IEnumerable<Shape> Shapes(Arguments arguments)
    {
        static Shape Of(Argument x, double chance, Func<Expression, Expression> exponent) =>
            new(
                "an exponential",
                chance,
                [new("k", Array.ConvertAll(Steepnesses, steepness => steepness / (x.Highest - x.Lowest)))],
                own => [new Call(Function.Exp, exponent(own[0]))]
            );
        var share = 1.0 / arguments.Singles.Length;
        foreach (var x in arguments.Singles)
        {
            yield return Of(x, 0.08 * share, rate => rate * x.Formula);
            if (x.Lowest > 0)
            {
                yield return Of(arguments.Of(Expression.Unit / x.Formula), 0.01 * share, energy => energy / x.Formula);
            }
            else if (!x.IsAmount)
            {
                var square = arguments.Of(x.RaisedTo(new Number(2)));
                yield return Of(square, 0.005 * share, rate => rate * square.Formula);
            }
        }

        foreach (var gap in arguments.Differences)
        {
            yield return Of(gap, 0.01 / arguments.Differences.Length, rate => rate * gap.Formula);
        }
    }
}
