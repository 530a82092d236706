using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Wide;

/// <summary>Coefficients that are tied, so that what several equations share is fitted once, from all of them.</summary>
/// <param name="Equations">With the tied coefficients and their covariances.</param>
/// <param name="Reactions">With their rates, where the equations are such.</param>
/// <param name="Couplings">The coefficients that many links share: an example of their term, and how many they are.</param>
internal sealed record SharedLaw(
    WeakEquation[] Equations,
    (Reaction Reaction, Constant Rate)[] Reactions,
    (Expression Term, int Equation, int Count, Constant Size)[] Couplings
)
{
    // In standard deviations of a χ². A coupling is one law on at least so many links.
    private const double Agreement = 3.5;
    private const int FewestLinks = 5;

    public static SharedLaw Of(WeakEquation[] equations)
    {
        var terms = equations
            .SelectMany(own =>
                own.Terms.Select(
                    (term, place) =>
                        (
                            Equation: own.Variable,
                            Term: term,
                            Coefficient: own.Coefficients[place],
                            Error: Math.Sqrt(own.Covariance[place, place])
                        )
                )
            )
            .ToArray();
        if (Wide.Reactions.Of(terms, equations.Length) is { } reactions)
        {
            (int, double)[][] weights =
            [
                .. terms.Select(own =>
                    reactions
                        .Index()
                        .Where(one => one.Item.Reaction.Term == own.Term)
                        .Select(one => (one.Index, (double)one.Item.Reaction.Change(own.Equation)))
                        .ToArray()
                ),
            ];
            var (tied, rates) = Tied(equations, weights, reactions.Length);
            return new(tied, [.. reactions.Select(own => own.Reaction).Zip(rates)], []);
        }

        // Links have one law if their terms are alike but for the other variables' names, and their sizes agree.
        static string Kind((int Equation, Expression Term, double, double) own) =>
            string.Concat(
                own.Term.ToText([
                        .. Enumerable
                            .Range(0, own.Term.SymbolCount)
                            .Select(symbol => symbol == own.Equation ? "a" : "b"),
                    ])
                    .Order()
            );
        bool Agree(int[] group)
        {
            var mean =
                group.Sum(own => Math.Abs(terms[own].Coefficient) / Math.Pow(terms[own].Error, 2))
                / group.Sum(own => 1 / Math.Pow(terms[own].Error, 2));
            var misses = Array.ConvertAll(group, own => (Math.Abs(terms[own].Coefficient) - mean) / terms[own].Error);
            return Statistics.ChiSquareScore(Vectors.SumOfSquares(misses), group.Length - 1) < Agreement
                && Vectors.LargestSize(misses) < Agreement + Math.Log10(group.Length);
        }

        var laws = terms
            .Index()
            .GroupBy(own => Kind(own.Item), own => own.Index)
            .Select(group => group.ToArray())
            .Where(group => group.Length >= FewestLinks && Agree(group))
            .ToArray();
        if (laws.Length == 0)
        {
            return new(equations, [], []);
        }

        var unknowns = laws.Length;
        (int, double)[][] signs =
        [
            .. terms.Select(
                (own, index) =>
                    Array.FindIndex(laws, group => group.Contains(index)) is >= 0 and var law
                        ? [(law, Math.Sign(own.Coefficient))]
                        : new[] { (unknowns++, 1.0) }
            ),
        ];
        var (coupled, sizes) = Tied(equations, signs, unknowns);
        return new(
            coupled,
            [],
            [.. laws.Zip(sizes, (group, size) => (terms[group[0]].Term, terms[group[0]].Equation, group.Length, size))]
        );
    }

    // Generalised least squares, with each coefficient a weighted sum of fewer unknowns.
    private static (WeakEquation[] Equations, Constant[] Unknowns) Tied(
        WeakEquation[] equations,
        (int Unknown, double Weight)[][] weights,
        int count
    )
    {
        var precision = new Matrix(count, count);
        var pull = new double[count];
        var next = 0;
        var parts = Array.ConvertAll(equations, own => weights[next..(next += own.Terms.Length)]);
        foreach (var (own, rows) in equations.Zip(parts))
        {
            var inverse = new Cholesky(own.Covariance).Inverse();
            var weighted = inverse.Times(own.Coefficients);
            foreach (var (row, one) in rows.SelectMany((sum, row) => sum.Select(part => (row, part))))
            {
                pull[one.Unknown] += one.Weight * weighted[row];
                foreach (var (column, other) in rows.SelectMany((sum, column) => sum.Select(part => (column, part))))
                {
                    precision[one.Unknown, other.Unknown] += one.Weight * other.Weight * inverse[row, column];
                }
            }
        }

        var covariance = new Cholesky(precision).Inverse();
        var values = covariance.Times(pull);
        WeakEquation With(WeakEquation own, (int Unknown, double Weight)[][] rows) =>
            own with
            {
                Coefficients = Array.ConvertAll(rows, sum => sum.Sum(part => part.Weight * values[part.Unknown])),
                Covariance = Matrix.From(
                    rows.Length,
                    rows.Length,
                    (row, column) =>
                        rows[row]
                            .Sum(one =>
                                rows[column]
                                    .Sum(other => one.Weight * other.Weight * covariance[one.Unknown, other.Unknown])
                            )
                ),
            };
        return (
            [.. equations.Zip(parts, With)],
            [.. values.Select((value, index) => new Constant("", value, Math.Sqrt(covariance[index, index])))]
        );
    }
}
