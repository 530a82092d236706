using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Sparse;

/// <summary>What is expected of equations before the data are seen. None of it depends on units.</summary>
/// <param name="Precisions">For each slot, of a normal prior under which the term alone makes about its equation's rate.</param>
/// <param name="Prices">What the terms cost.</param>
internal sealed record TermPrior(double[] Precisions, TermPrices Prices)
{
    // Terms cancel each other, so each may be a few times the rate that they make together. Damping is often weak.
    private const double Width = 3, DampingWidth = 1.5;

    /// <param name="library">The candidate terms.</param>
    /// <param name="symbols">A path, one column for each point.</param>
    /// <param name="rates">For each equation, the typical size of its left side.</param>
    public static TermPrior For(TermLibrary library, Matrix symbols, double[] rates)
    {
        // A constant may have to cancel terms whose mean is far from zero.
        var offset = symbols.SliceRows(0, library.StateCount).PerRow(row => Statistics.Rms(row) / (Statistics.Spread(row) + 1e-300)).Max();
        var sizes = library.Values(symbols).PerRow(row => Statistics.Spread(row) is var spread && spread > 1e-9 * Statistics.Rms(row) ? spread : Statistics.Rms(row) / Math.Min(offset, 1e9));
        int[] damping = [.. rates.Select((_, equation) => library.IndexOf(new Symbol(library.StateCount - rates.Length + equation)))];
        return new(
            [.. rates.SelectMany((rate, equation) => sizes.Select((size, term) => Math.Pow(size / ((term == damping[equation] ? DampingWidth : Width) * rate), 2) is > 1e-280 and < 1e280 and var precision ? precision : 1))],
            TermPrices.Of(library) with { Damping = damping });
    }
}
