using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Sparse;

/// <summary>What is expected of equations before the data are seen. None of it depends on units.</summary>
/// <param name="Precisions">For each slot, of a normal prior under which the term alone makes about its equation's rate.</param>
/// <param name="Prices">For each slot, −2 ln of the odds that the term is there.</param>
internal sealed record TermPrior(double[] Precisions, double[] Prices)
{
    // Terms cancel each other, so each may be a few times the rate that they make together.
    private const double Width = 3;

    // The terms that an equation is expected to have: constants, linear ones, and the fall with each further degree.
    private const double ExpectedConstants = 0.2, ExpectedLinear = 1.5, FallPerDegree = 0.3, ExpectedOthers = 0.15;

    /// <param name="library">The candidate terms.</param>
    /// <param name="symbols">A path, one column for each point.</param>
    /// <param name="rates">For each equation, the typical size of its left side.</param>
    public static TermPrior For(TermLibrary library, Matrix symbols, double[] rates)
    {
        // A constant may have to cancel terms whose mean is far from zero.
        var offset = symbols.SliceRows(0, library.StateCount).PerRow(row => Statistics.Rms(row) / (Statistics.Spread(row) + 1e-300)).Max();
        var sizes = library.Values(symbols).PerRow(row => Statistics.Spread(row) is var spread && spread > 1e-9 * Statistics.Rms(row) ? spread : Statistics.Rms(row) / Math.Min(offset, 1e9));
        var prices = PricesOf(library);
        return new(
            [.. rates.SelectMany(rate => sizes.Select(size => Math.Pow(size / (Width * rate), 2) is > 1e-280 and < 1e280 and var precision ? precision : 1))],
            [.. rates.SelectMany(_ => prices)]);
    }

    /// <summary>For each term. Terms of one degree share that degree's odds, so a rich library does not flood the model.</summary>
    public static double[] PricesOf(TermLibrary library)
    {
        var others = library.Powers.Count(powers => powers is null);
        return [.. library.Powers.Select(powers => -2 * Math.Log(Math.Min(1, powers?.Sum() switch
        {
            null => ExpectedOthers / others,
            0 => ExpectedConstants,
            int degree => ExpectedLinear * Math.Pow(FallPerDegree, degree - 1) / Monomials.CountUpTo(library.StateCount - 1, degree),
        }))),];
    }
}
