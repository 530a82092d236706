using RobustSindy.Equations;
using RobustSindy.Hypotheses;
using RobustSindy.Shooting;

namespace RobustSindy.Recipes.Experiments;

/// <summary>The terms that may complete the open equations of a design.</summary>
internal static class Offers
{
    // Cubic terms are offered while an equation has no more monomials than this.
    private const int MostMonomials = 40;
    private const int UsualDegree = 3;

    /// <param name="design">Says which equations are open, and which terms are ruled out.</param>
    /// <param name="mechanism">Its typed part.</param>
    /// <param name="options">The degree, and whether there are sines.</param>
    /// <param name="more">Terms that another fit has found.</param>
    /// <param name="seedIsWide">Whether that fit has screened many variables.</param>
    public static Offer[] Of(
        Design design,
        Mechanism mechanism,
        FitOptions options,
        IEnumerable<Expression> more,
        bool seedIsWide
    )
    {
        var statement = design.Statement;
        Expression[] symbols =
        [
            .. Enumerable
                .Range(0, mechanism.FirstConstant)
                .Where(symbol => symbol != mechanism.StateCount)
                .Select(symbol => new Symbol(symbol)),
        ];
        var degree =
            options.Degree ?? (Monomials.CountUpTo(symbols.Length, UsualDegree) <= MostMonomials ? UsualDegree : 2);
        var monomials = Monomials
            .UpTo(symbols.Length, degree)
            .Select(powers =>
                EquationParser.Normalised(Monomials.Of(powers).Substituted(symbols), mechanism.FirstConstant)
            );

        // Among many variables the screen has chosen the terms, and it is left to say which equations hold them.
        monomials = seedIsWide
            ? monomials.Where(term => Monomials.PowersOf(term, mechanism.FirstConstant)!.Sum() <= 1)
            : monomials;
        var waves =
            from variable in symbols.Take(options.Trig ? mechanism.Variables.Length : 0)
            from wave in new[] { Function.Sin, Function.Cos }
            select new Call(wave, variable);

        // Each degree is as probable as any other, so a term pays for the number of those that are no higher. It also
        // pays for the number of equations that it could be in.
        double Price(Expression term) =>
            2
            * Math.Log(
                Monomials.CountUpTo(
                    symbols.Length,
                    statement.Terms.Contains(term)
                        ? 1
                        : Math.Max(1, Monomials.PowersOf(term, mechanism.Symbols.Length)?.Sum() ?? UsualDegree)
                )
            );
        var typed = Array.ConvertAll(
            mechanism.RightSides,
            side => Expansion.Of(side, mechanism.IsOfConstants).Select(part => part.Term).ToHashSet()
        );
        return
        [
            .. from term in monomials.Concat(waves).Concat(statement.Terms).Concat(more).Distinct()
            let open = Enumerable
                .Range(0, typed.Length)
                .Where(equation =>
                    statement.Open[equation]
                    && !typed[equation].Contains(term)
                    && !statement.Forbidden.Contains((equation, term))
                )
            from weights in Conserving([.. open], statement)
            let holders = mechanism.Variables.Where((_, equation) => weights[equation] != 0)
            select new Offer(
                $"{term.ToText(mechanism.Symbols)} in {string.Join(" and ", holders)}",
                term,
                weights,
                Price(term) + (2 * Math.Log(statement.Open.Count(isOpen => isOpen)))
            ),
        ];
    }

    // A term stands in one equation, or moves an amount from one to another where their sum is conserved.
    private static IEnumerable<double[]> Conserving(int[] open, Statement statement)
    {
        double[] Weights(int first, int second, double ratio) =>
            [.. statement.Open.Select((_, equation) => equation == first ? 1 : (equation == second ? ratio : 0))];
        var pairs =
            from first in open
            from second in open
            where first < second
            from sum in statement.Conserved.Where(sum => sum.Weights[first] * sum.Weights[second] != 0).Take(1)
            select Weights(first, second, -sum.Weights[first] / sum.Weights[second]);
        return open.Select(equation => Weights(equation, -1, 0))
            .Concat(pairs)
            .Where(weights =>
                statement.Conserved.All(sum => Math.Abs(Numerics.Vectors.Dot(sum.Weights, weights)) < 1e-12)
            );
    }
}
