using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Verdicts;

/// <summary>The checks that no other equations explain the data as well.</summary>
internal static class Ambiguities
{
    /// <summary>Two cycles. A shorter run hardly comes back to any state.</summary>
    public const double PassTimescales = 2 * Math.Tau;

    /// <summary>Rivals with more than these odds leave the chosen equations under 90 % of the probability.</summary>
    public const double UnsettlingOdds = 1.0 / 9;

    // Of the noise's variance. A path keeps about this much of the noise.
    private const double ConstantShare = 0.1;

    // Cubic laws are common, and higher ones rare.
    private const int SeriesDegree = 4;

    // In terms for each state or driver. A free change of coordinates lets more than these mimic a term that is not on
    // offer.
    private const int LongEquation = 4;

    /// <summary>An equation in weak form needs so many windows for each of its terms to be tested.</summary>
    public const int WindowsForTerm = 10;

    /// <summary>Whether a weighted sum of the variables moves less than their noise, so that terms can stand in for each other.</summary>
    /// <param name="path">One row for each variable.</param>
    /// <param name="noise">Of each.</param>
    public static bool HasConstantSum(Matrix path, double[] noise)
    {
        // A variable's own variance given all the others.
        var precision = new Cholesky(path.Copy().ScaleRows([.. noise.Select(std => 1 / std)]).Covariance()).Inverse();
        return Enumerable.Range(0, noise.Length).Any(variable => 1 / precision[variable, variable] < ConstantShare);
    }

    public static IEnumerable<string> Of(SparseFit fit) => OfUnknowns(fit).Concat(OfTerms(fit).Take(1));

    private static IEnumerable<string> OfUnknowns(SparseFit fit)
    {
        var estimate = fit.Estimate;
        if (fit.ShareOfValuesNeeded < 1 && !fit.IsFlawless)
        {
            yield return Reasons.FewValues(fit.Problem.ValueCount, fit.UnknownCount);
        }

        bool IsFree(ParameterMap map, int parameter) =>
            map.Weights.Length > 2
            && map.Weights.Length
                >= estimate.Nodes.Forcings.DistinctBy(forcing => forcing.Parameters[parameter]).Count();
        foreach (var map in fit.Maps.Where(IsFree).Take(1))
        {
            yield return Reasons.FreeMap(map.Name);
        }

        if (fit.Rivals.Sum(rival => rival.Odds) > UnsettlingOdds)
        {
            yield return Reasons.Rivals;
        }

        if (fit.OtherOptima.Sum(rival => rival.Odds) > UnsettlingOdds)
        {
            yield return Reasons.OtherOptima;
        }

        foreach (var names in Resolution.Of(fit)?.Confounded() ?? [])
        {
            yield return Reasons.Confounded(names);
        }
    }

    // Each says that the data cover too little, so the first is enough.
    private static IEnumerable<string> OfTerms(SparseFit fit)
    {
        // Terms cannot stand in for each other where none is searched for, and a sum that is known to be constant is
        // no news.
        if (fit.Problem.Hypothesis is { IsClosed: true, Statement.IsFound: false } or { Statement.Conserved: [_, ..] })
        {
            yield break;
        }

        if (PathChecks.StaysOnOneCycle(fit.Estimate, fit.Problem))
        {
            yield return Reasons.OneCycle;
        }

        if (PathChecks.ConservesQuantity(fit.Estimate))
        {
            yield return Reasons.Conserved;
        }

        if (Aliasing.Inputs(fit.Problem).Length > 0)
        {
            yield return Reasons.OneStep;
        }

        if (SmoothRival.Of(fit)?.Odds > UnsettlingOdds)
        {
            yield return Reasons.SmoothRival;
        }

        if (IsOneNonlinearPass(fit))
        {
            yield return Reasons.OnePass;
        }

        if (IsSeries(fit))
        {
            yield return Reasons.Series;
        }

        if (
            fit.AffineMap is not null
            && fit.TermCount > LongEquation * (fit.Field.StateCount + fit.Problem.Symbols.DriverCount)
        )
        {
            yield return Reasons.Long;
        }

        if (DriftRival.Of(fit)?.Odds > UnsettlingOdds)
        {
            yield return Reasons.Drift;
        }
    }

    private static bool IsOneNonlinearPass(SparseFit fit)
    {
        var problem = fit.Problem;
        var isOnePass =
            problem.Nodes.Timeline.RunCount == 1
            && problem.Symbols.DriverCount == 0
            && problem.Timescales < PassTimescales;
        var isSearched =
            !fit.HasTypedParts && problem.Hypothesis is null or { Terms: [] } or { Statement.IsFound: true };
        return isOnePass
            && isSearched
            && !fit.IsFlawless
            && fit.Field.Compact().Library.Powers.Any(powers => !(powers?.Sum() <= 1));
    }

    // Laws seldom have a high power beside a lower one of the same factors. Approximations of other laws nearly always
    // do.
    private static bool IsSeries(SparseFit fit)
    {
        var library = fit.Field.Library;
        bool Extends(int high, int low) =>
            library.FullPowers[high] is { } powers
            && powers.Sum() >= SeriesDegree
            && high != low
            && (
                library.FullPowers[low] is { } lower
                    ? lower.Sum() > 1
                        && lower.Index().All(power => power.Item <= powers.ElementAtOrDefault(power.Index))
                    : Libraries.IsWave(library.Terms[low])
            );
        var equations = fit
            .Field.ActiveIndices()
            .GroupBy(index => index / library.Count, index => index % library.Count);
        return !fit.IsFlawless && equations.Any(terms => terms.Any(high => terms.Any(low => Extends(high, low))));
    }
}
