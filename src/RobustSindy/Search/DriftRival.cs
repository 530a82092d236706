using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>The rival that one coefficient drifts with time, beside the chosen terms or in place of one.</summary>
/// <remarks>While a swing dies away, a slow drift and a term that grows with its size look alike.</remarks>
internal static class DriftRival
{
    // One coefficient in thirty drifts. In a spread of the times it moves by about one of these shares of its size.
    private const double PriorCost = 6.8;
    private static readonly double[] Widths = [0.03, 0.3];

    // A drift beside all the terms takes nothing from them, so it counts only at these further odds for each.
    private const double ClearOdds = 10;

    // Every pair of terms is tried, and so many of them are not chosen for a drift.
    private const int MostTerms = 16;

    /// <summary>Null where the terms are not those of a search in given coordinates.</summary>
    public static RivalLaw? Of(SparseFit fit)
    {
        var estimate = fit.Estimate;
        var own = estimate.Field.Compact();
        var active = own.ActiveIndices();
        if (
            fit.AffineMap is not null
            || fit.HasTypedParts
            || fit.IsFlawless
            || active.Length > MostTerms
            || !double.IsFinite(fit.Best.Score)
        )
        {
            return null;
        }

        var times = estimate.Nodes.Timeline.Times;
        var elapsed =
            (new Symbol(fit.Problem.Symbols.Time) + new Number(-Statistics.Mean(times)))
            * new Number(1 / Statistics.Spread(times));
        var terms = own.Library.Terms;
        var library = new TermLibrary([.. terms, .. terms.Select(term => term * elapsed)], own.StateCount);
        int[] steady = [.. active.Select(index => (index / terms.Count * library.Count) + (index % terms.Count))];
        var field = own.Over(library);
        var sweep = SchurSweep.Whole(
            new Filter(new LinearModel(estimate with { Field = field })),
            [.. steady, .. steady.Select(index => index + terms.Count)]
        );
        var chiSquare = sweep
            .Tempered(fit.Whiteness.Temperature)
            .WithPrior([.. new double[2 * active.Length], .. estimate.OtherPrecisions])
            .Profile(2 * active.Length)
            .Reduced;

        var offered = fit.Field.Library;
        var prior = fit.Problem.PriorOf(offered);
        int[] inOffered =
        [
            .. active.Select(index =>
                (index / terms.Count * offered.Count) + offered.IndexOf(terms[index % terms.Count])
            ),
        ];
        int[] places = [.. Enumerable.Range(0, active.Length)];
        int[] all = [.. steady, .. steady.Select(index => index + terms.Count)];
        (RivalLaw Law, double Score) Fitted(int[] kept, int[] drifting, double width)
        {
            double[] precisions =
            [
                .. inOffered.Select(index => prior.Precisions[index]),
                .. active.Select(index => Math.Pow(width * own.Coefficients.Values[index], -2)),
            ];
            int[] free = [.. kept, .. drifting.Select(place => active.Length + place)];
            var (point, value, factor) = chiSquare
                .WithPrior(precisions)
                .Without([.. Enumerable.Range(0, all.Length).Except(free)])
                .Minimum();
            var termCosts =
                prior.PriorCosts.Total([.. kept.Select(place => inOffered[place])]) + (PriorCost * drifting.Length);
            var score = value + factor.LogDeterminant - free.Sum(place => Math.Log(precisions[place])) + termCosts;
            return (
                new(Field.Empty(library, own.Order), [.. free.Select(place => all[place])], point, factor, 0),
                score
            );
        }

        var chosen = Fitted(places, [], Widths[0]).Score;
        var variants =
            from dropped in places.Append(-1)
            let kept = Array.FindAll(places, place => place != dropped)
            from drifting in kept
            from width in Widths
            let variant = Fitted(kept, [drifting], width)
            select variant.Law with
            {
                Odds =
                    RivalLaw.OddsOf(variant.Score, chosen)
                    / Widths.Length
                    / (dropped < 0 ? ClearOdds * kept.Length : 1),
            };
        return RivalLaw.Pooled([.. variants]);
    }
}
