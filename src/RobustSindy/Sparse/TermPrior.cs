using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Sparse;

/// <summary>What is expected of equations before the data are seen. None of it depends on units.</summary>
/// <param name="Precisions">
/// For each coefficient, of a normal prior under which the term alone makes about its equation's rate.
/// </param>
/// <param name="PriorCosts">What the terms cost.</param>
internal sealed record TermPrior(double[] Precisions, TermPriorCosts PriorCosts)
{
    // Terms cancel each other, so each may be a few times the rate that they make together. Damping is often weak.
    public const double Width = 3;
    private const double DampingWidth = 1.5;

    /// <param name="library">The candidate terms.</param>
    /// <param name="symbols">A path, one column for each point.</param>
    /// <param name="derivatives">For each equation, the typical size of its left side.</param>
    public static TermPrior For(TermLibrary library, Matrix symbols, double[] derivatives)
    {
        // A constant may have to cancel terms whose mean is far from zero.
        var offset = symbols
            .SliceRows(0, library.StateCount)
            .PerRow(row => Statistics.Rms(row) / (Statistics.Spread(row) + 1e-300))
            .Max();
        var sizes = library
            .Values(symbols)
            .PerRow(row =>
                Statistics.Spread(row) is var spread && spread > 1e-9 * Statistics.Rms(row)
                    ? spread
                    : Statistics.Rms(row) / Math.Min(offset, 1e9)
            );
        sizes = [.. sizes.Zip(DriverOffsets(library, symbols), (size, own) => size / own)];
        int[] damping =
        [
            .. derivatives.Select(
                (_, equation) => library.IndexOf(new Symbol(library.StateCount - derivatives.Length + equation))
            ),
        ];
        return new(
            [
                .. derivatives.SelectMany(
                    (rate, equation) =>
                        sizes.Select(
                            (size, term) =>
                                Math.Pow(size / ((term == damping[equation] ? DampingWidth : Width) * rate), 2)
                                    is > 1e-280
                                        and < 1e280
                                        and var precision
                                    ? precision
                                    : 1
                        )
                ),
            ],
            TermPriorCosts.Of(library) with
            {
                Damping = damping,
            }
        );
    }

    // A driver's zero is arbitrary. Where it lies far from the values, a term with the driver and the same term without
    // it nearly cancel.
    private static double[] DriverOffsets(TermLibrary library, Matrix symbols)
    {
        var states = library.StateCount;
        var offsets = Enumerable.Repeat(1.0, library.Count).ToArray();
        var ratios = symbols.PerRow(row => Math.Clamp(Statistics.Rms(row) / (Statistics.Spread(row) + 1e-300), 1, 1e6));
        foreach (
            var (term, powers) in library
                .FullPowers.Index()
                .Where(entry => entry.Item is not null && library.Powers[entry.Index] is null)
        )
        {
            var ratio = powers!
                .Index()
                .Skip(states + 1)
                .Aggregate(1.0, (product, power) => product * Math.Pow(ratios[power.Index], power.Item));
            foreach (
                var affected in new[] { term, library.IndexOf(Monomials.Of(powers![..states])) }.Where(place =>
                    place >= 0
                )
            )
            {
                offsets[affected] = Math.Max(offsets[affected], ratio);
            }
        }

        return offsets;
    }
}
