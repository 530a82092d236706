using RobustSindy.Equations;

namespace RobustSindy.Laws.Families;

/// <summary>Sines and cosines: of an angle, of a multiple of one, of a sum or a difference, and products of two.</summary>
internal sealed class Waves : IFamily
{
    private const string Name = "a sine";

    public static Expression[] Of(Expression angle) => [new Call(Function.Sin, angle), new Call(Function.Cos, angle)];

    public IEnumerable<Shape> Shapes(Arguments arguments)
    {
        var share = 1.0 / arguments.Singles.Length;
        foreach (var x in arguments.Singles)
        {
            var range = x.Highest - x.Lowest;
            yield return new(Name, 0.01 * share, [new("k", Argument.Ladder(2 / range, 14 / range, 7))], own => Of(own[0] * x.Formula));
            if (x.CouldBeAngle && Of(x.Formula) is [var sine, var cosine])
            {
                yield return new(Name, 0.1 * share, [], _ => [sine, cosine]);
                yield return new(Name, 0.03 * share, [], _ => [sine, cosine, sine * cosine, sine.RaisedTo(new Number(2))]);
            }
        }

        var pairs = Math.Max(1, arguments.Differences.Length);
        foreach (var (mixed, chance) in new[] { (arguments.Differences, 0.06), (arguments.Sums, 0.01) })
        {
            foreach (var angle in mixed.Where(own => own.CouldBeAngle))
            {
                yield return new(Name, chance / pairs, [], _ => Of(angle.Formula));
            }
        }

        foreach (var (x, y) in arguments.Pairs.Where(pair => pair.First.CouldBeAngle && pair.Second.CouldBeAngle))
        {
            Expression[] products = [.. from first in Of(x.Formula) from second in Of(y.Formula) select first * second];
            yield return new(Name, 0.02 / pairs, [], _ => products) { StandsAlone = true };
        }
    }
}
