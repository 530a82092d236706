using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Wide;

/// <summary>A step of mass-action kinetics. Its term is the product of its reactants.</summary>
/// <param name="Term">A monomial.</param>
/// <param name="Reactants">Each as often as it is used.</param>
/// <param name="Products">Each as often as it is made.</param>
internal sealed record Reaction(Expression Term, int[] Reactants, int[] Products)
{
    public int Change(int species) => Products.Count(own => own == species) - Reactants.Count(own => own == species);

    public string ToText(IReadOnlyList<string> names)
    {
        string Side(int[] species) =>
            species.Length == 0
                ? "0"
                : string.Join(
                    " + ",
                    species.CountBy(own => own).Select(own => (own.Value > 1 ? $"{own.Value} " : "") + names[own.Key])
                );
        return $"{Side(Reactants)} -> {Side(Products)}";
    }
}

/// <summary>Reads equations as reactions, in which one rate serves several equations with whole-number weights.</summary>
internal static class Reactions
{
    // In standard deviations of a χ²: the coefficients bear out a reading.
    private const double Agreement = 4;
    private const int MostProducts = 3;
    private const int MostSpecies = 8;

    // Equations in which few terms are shared can be read as reactions too, but that says nothing of them.
    private const double MostRatesForTerm = 0.6;

    /// <summary>The fewest reactions that give these terms, with their rates. Null if there are none, or not far fewer.</summary>
    /// <param name="terms">Each with its equation, its coefficient and its standard error.</param>
    /// <param name="species">How many variables there are.</param>
    public static (Reaction Reaction, double Rate)[]? Of(
        IReadOnlyList<(int Equation, Expression Term, double Coefficient, double Error)> terms,
        int species
    )
    {
        var all = new List<(Reaction, double)>();
        foreach (var same in terms.GroupBy(own => own.Term))
        {
            if (
                Monomials.PowersOf(same.Key, species) is not { } powers
                || Explaining([.. same], [.. powers.SelectMany((power, own) => Enumerable.Repeat(own, power))])
                    is not { } found
            )
            {
                return null;
            }

            all.AddRange(found);
        }

        return all.Count > 0 && all.Count <= MostRatesForTerm * terms.Count ? [.. all] : null;
    }

    private static IEnumerable<int[]> Multisets(int[] items, int most) =>
        items
            .SelectMany(
                (item, index) =>
                    most == 0 ? [] : Multisets(items[index..], most - 1).Select(rest => (int[])[item, .. rest])
            )
            .Prepend([]);

    // One reaction if that will do, and otherwise two, with as few products as possible.
    private static (Reaction, double)[]? Explaining(
        (int Equation, Expression Term, double Coefficient, double Error)[] uses,
        int[] reactants
    )
    {
        int[] species = [.. uses.Select(use => use.Equation).Union(reactants).Order()];
        var reactions = Multisets(species.Length <= MostSpecies ? species : [], MostProducts)
            .Where(products => !products.SequenceEqual(reactants))
            .Select(products => new Reaction(uses[0].Term, reactants, products))
            .Where(own => species.All(one => own.Change(one) == 0 || uses.Any(use => use.Equation == one)))
            .ToArray();
        (Reaction[] Set, double[] Rates, double Squares) Fit(params Reaction[] set)
        {
            var design = Matrix.From(
                uses.Length,
                set.Length,
                (use, own) => set[own].Change(uses[use].Equation) / uses[use].Error
            );
            var left = Array.ConvertAll(uses, use => use.Coefficient / use.Error);
            var rates = new Cholesky(design.Gram()).Solve(design.TransposedTimes(left));
            Vectors.AddScaled(left, -1, design.Times(rates));
            return (set, rates, Vectors.SumOfSquares(left));
        }

        var sets = reactions
            .Select(own => Fit(own))
            .Concat(
                reactions.SelectMany((first, index) => reactions.Skip(index + 1).Select(second => Fit(first, second)))
            );
        var fitting = sets.Where(own =>
            own.Rates.All(rate => rate > 0)
            && Statistics.ChiSquareScore(own.Squares, Math.Max(1, uses.Length - own.Set.Length)) < Agreement
        );
        return fitting
            .OrderBy(own => own.Set.Length)
            .ThenBy(own => own.Set.Sum(one => one.Products.Length))
            .ThenBy(own => own.Squares)
            .Select(own => own.Set.Zip(own.Rates).ToArray())
            .FirstOrDefault();
    }
}
