using RobustSindy.Equations;
using RobustSindy.Search;

namespace RobustSindy.Verdicts;

/// <summary>The checks that no other equations explain the data as well.</summary>
internal static class Ambiguities
{
    // Rivals with more than these odds leave the chosen equations under 90 % of the probability.
    private const double UnsettlingOdds = 1.0 / 9;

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
        if (fit.Problem.Hypothesis is { IsClosed: true } or { Statement.Conserved: [_, ..] })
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

        if (DriftRival.Of(fit)?.Odds > UnsettlingOdds)
        {
            yield return Reasons.Drift;
        }
    }
}
