using RobustSindy.Equations;

namespace RobustSindy.Sparse;

/// <summary>For each term of a library, −2 ln of the odds that an equation has it.</summary>
/// <remarks>
/// Terms of one degree share that degree's odds, so a rich library does not flood the model. An interaction that one
/// equation has is likelier in another, since what one variable loses another often gains.
/// </remarks>
/// <param name="First">Where no other equation has the term.</param>
/// <param name="Again">Where one has.</param>
internal sealed record TermPriorCosts(double[] First, double[] Again)
{
    // The terms that an equation is expected to have: constants, linear ones, and the fall with each further degree.
    private const double ExpectedConstants = 0.2;
    private const double ExpectedLinear = 1.5;
    private const double FallPerDegree = 0.3;
    private const double ExpectedOthers = 0.15;
    private const double ExpectedDriven = 0.3;
    private const double ExpectedFriction = 0.2;
    private const double RepeatOdds = 0.25;

    // Most real variables decay or grow by themselves, which makes that term about five times as likely as its fellows.
    private const double DampingDiscount = 3.2;
    private const double BarredCost = 1e4;

    /// <summary>For each equation, the term that costs <see cref="DampingDiscount"/> less in it, or −1.</summary>
    public int[] Damping { get; init; } = [];

    /// <summary>Coefficients that no set is to hold, since something else stands for them.</summary>
    public int[] Barred { get; init; } = [];

    /// <summary>
    /// 2 ln of the odds of all sets of terms of one equation, added up. It makes costs those of probabilities.
    /// </summary>
    public double OfAllSets => (2 * First.Sum(cost => double.LogP1(Math.Exp(-cost / 2)))) + DampingDiscount;

    public static TermPriorCosts Of(TermLibrary library)
    {
        // Terms with a driver share the odds of their degree among themselves, so that they take nothing from those
        // without.
        var others = library.FullPowers.Count(powers => powers is null);
        var driven = library
            .FullPowers.Where((powers, term) => powers is not null && library.Powers[term] is null)
            .CountBy(powers => powers!.Sum())
            .ToDictionary();
        double[] odds =
        [
            .. library.FullPowers.Select(
                (powers, term) =>
                    Math.Min(
                        1,
                        powers?.Sum() switch
                        {
                            null when IsFriction(library.Terms[term]) => ExpectedFriction,
                            null => ExpectedOthers / others,
                            0 => ExpectedConstants,
                            int degree when library.Powers[term] is null => ExpectedDriven
                                * Math.Pow(FallPerDegree, Math.Max(0, degree - 2))
                                / driven[degree],
                            int degree => ExpectedLinear
                                * Math.Pow(FallPerDegree, degree - 1)
                                / Monomials.CountUpTo(library.StateCount - 1, degree),
                        }
                    )
            ),
        ];

        // With many equations, the odds of a repeat are shared among them.
        var repeat = RepeatOdds / Math.Max(1, library.StateCount - 1);
        return new(
            [.. odds.Select(own => -2 * Math.Log(own))],
            [.. odds.Select(own => -2 * Math.Log(Math.Max(own, repeat)))]
        );
    }

    /// <summary>For each term, how many of the coefficients hold it.</summary>
    public int[] Uses(IEnumerable<int> indices)
    {
        var uses = new int[First.Length];
        foreach (var coefficientIndex in indices)
        {
            uses[coefficientIndex % uses.Length]++;
        }

        return uses;
    }

    /// <summary>What a coefficient adds to the prior cost of a set, which may hold it already.</summary>
    public double Of(int coefficientIndex, int[] uses, bool held) =>
        OfTerm(coefficientIndex % uses.Length, uses, held) - Discount(coefficientIndex);

    public double Discount(int coefficientIndex) =>
        Array.IndexOf(Barred, coefficientIndex) >= 0 ? -BarredCost
        : Damping.Length > 0 && Damping[coefficientIndex / First.Length] == coefficientIndex % First.Length
            ? DampingDiscount
        : 0;

    /// <summary>
    /// What each term would add to a set, once the coefficient <paramref name="dropped"/> is gone, if it is not −1,
    /// before any discount.
    /// </summary>
    public double[] ForAdding(int[] uses, int dropped)
    {
        var costs = new double[uses.Length];
        for (var term = 0; term < costs.Length; term++)
        {
            costs[term] = OfTerm(term, uses, held: term == dropped % costs.Length);
        }

        return costs;
    }

    public double Total(int[] indices)
    {
        var uses = Uses(indices);
        var total = 0.0;
        for (var term = 0; term < uses.Length; term++)
        {
            total += uses[term] == 0 ? 0 : First[term] + ((uses[term] - 1) * Again[term]);
        }

        foreach (var coefficientIndex in indices)
        {
            total -= Discount(coefficientIndex);
        }

        return total;
    }

    private static bool IsFriction(Expression term) =>
        term.Contains(part => part is Call call && call.Function.HasCorner);

    private double OfTerm(int term, int[] uses, bool held) => uses[term] > (held ? 1 : 0) ? Again[term] : First[term];
}
