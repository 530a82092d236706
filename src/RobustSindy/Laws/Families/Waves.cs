using RobustSindy.Equations;

namespace RobustSindy.Laws.Families;

/// <summary>Sines and cosines: of an angle, of a multiple of one, of a sum or a difference, and products of those.</summary>
internal sealed class Waves : IFamily
{
    private const string Name = "a sine";

    public static Expression[] Of(Expression angle) => [new Call(Function.Sin, angle), new Call(Function.Cos, angle)];

    public IEnumerable<Shape> Shapes(Arguments arguments)
    {
        static Shape Fixed(double chance, IEnumerable<Expression> parts)
        {
            Expression[] all = [.. parts];
            return new(Name, chance, [], _ => all) { IsPeriodic = true };
        }

        var share = 1.0 / arguments.Singles.Length;
        foreach (var x in arguments.Singles)
        {
            var range = x.Highest - x.Lowest;
            Inner pace = new("k", Argument.Ladder(2 / range, 14 / range, 7));
            yield return new(Name, 0.01 * share, [pace], own => Of(own[0] * x.Formula)) { IsPeriodic = true };
            if (x.CouldBeAngle)
            {
                yield return Fixed(0.1 * share, Of(x.Formula));
                yield return Fixed(0.03 * share, WithSquares(x.Formula));
            }
        }

        var pairs = Math.Max(1, arguments.Differences.Length);
        foreach (var (mixed, chance) in new[] { (arguments.Differences, 0.06), (arguments.Sums, 0.01) })
        {
            foreach (var angle in mixed.Where(own => own.CouldBeAngle))
            {
                yield return Fixed(chance / pairs, Of(angle.Formula));
            }
        }

        // Polar and spherical coordinates bring the products, and the quotients by a radius or a sine.
        foreach (
            var (x, y) in arguments
                .Pairs.SelectMany(pair => new[] { pair, (pair.Second, pair.First) })
                .Where(pair => pair.Item1.CouldBeAngle)
        )
        {
            var waves = Of(x.Formula);
            if (y.CouldBeAngle)
            {
                Expression[] others = [Expression.Unit, .. WithSquares(y.Formula), new Call(Function.Cot, y.Formula)];
                yield return Fixed(0.02 / pairs, from wave in waves from other in others select wave * other);
            }

            if (y.Lowest > 0)
            {
                yield return Fixed(0.01 / pairs, waves.Select(wave => wave / y.Formula));
            }
        }
    }

    private static Expression[] WithSquares(Expression angle) =>
        Of(angle) is [var sine, var cosine] ? [sine, cosine, sine * cosine, sine.RaisedTo(new Number(2))] : [];
}
