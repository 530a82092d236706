using System.Numerics;
using RobustSindy.Equations;

namespace RobustSindy.Analysis;

/// <summary>The monomials in a few variables up to an order, and how they multiply.</summary>
internal sealed class JetSpace
{
    private readonly Dictionary<long, int> places = [];

    public JetSpace(int variables, int order)
    {
        Variables = variables;
        Order = order;
        Powers = Monomials.UpTo(variables, order);
        var keys = Array.ConvertAll(Powers, Key);
        foreach (var (place, key) in keys.Index())
        {
            places[key] = place;
        }

        Products =
        [
            .. Powers.Select(
                (powers, left) =>
                    Array.ConvertAll(keys[..CountUpTo(order - powers.Sum())], right => places[keys[left] + right])
            ),
        ];
    }

    public int Variables { get; }

    public int Order { get; }

    public int[][] Powers { get; }

    /// <summary>For each monomial, the place of its product with each of those that keep it within the order.</summary>
    public int[][] Products { get; }

    public int PlaceOf(params int[] powers) => places[Key(powers)];

    /// <summary>The places of the monomials of one degree.</summary>
    public int[] OfDegree(int degree) =>
        [.. Enumerable.Range(0, CountUpTo(degree)).Skip(degree == 0 ? 0 : CountUpTo(degree - 1))];

    public Jet Constant(Complex value) => Monomial(0, value);

    public Jet Variable(int index) => Monomial(1 + index, 1);

    public Jet Monomial(int place, Complex coefficient)
    {
        var coefficients = new Complex[Powers.Length];
        coefficients[place] = coefficient;
        return new(this, coefficients);
    }

    /// <summary>Σ weights · jets.</summary>
    public Jet Combination(IEnumerable<Complex> weights, IEnumerable<Jet> jets) =>
        weights.Zip(jets, (weight, jet) => weight * jet).Aggregate(Constant(0), (sum, part) => sum + part);

    private int CountUpTo(int degree) => (int)Math.Round(Monomials.CountUpTo(Variables, degree));

    // The powers as the digits of one number, so that a product's key is the sum of its factors'.
    private long Key(int[] powers) => powers.Reverse().Aggregate(0L, (key, power) => (key * (Order + 1)) + power);
}
