using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Recipes;

/// <summary>Finds the shortest first-order equations over all affine changes of a chart's coordinates.</summary>
/// <remarks>
/// The search runs on the quadratic likelihood about a dense fit. The path stays in the chart throughout,
/// since a gauge that is free to shrink would cheat the slack.
/// </remarks>
internal sealed class GaugeHunt(Setting setting, DenseFit denseFit, int seed, Workers workers)
{
    private const int Rounds = 4, Carried = 12;

    // Two forms closer than this χ² are the same field in other coordinates.
    private const double SameField = 1;

    private const double JumpSlack = 30;

    private int Dimension => setting.Path.Rows;

    public Discovery Run(Scored dense)
    {
        var (whiteness, current) = (Whiteness.Of(dense.Filter), dense.Fit.Settled);
        GaugedTerms[] known = [];
        for (var round = 1; ; round++)
        {
            var (chiSquare, complete) = BorderSweep.Whole(current.Filter, dense.Slots).WithPrior(denseFit.Precisions(current.Estimate)).Profile(dense.Slots.Length);
            var problem = new GaugeProblem(dense.Estimate.Field.Library, Tempered(chiSquare, whiteness.Temperature), current.Estimate.Path, setting.Motion.Rate);
            var search = new GaugeSearch(problem, workers);
            search.Reconsider(known);
            if (round == 1)
            {
                search.Explore(starts: Dimension <= 2 ? 24 : 48, seed);
            }

            // The sparse fit moves the path little, so the leader is searched around only until it holds.
            var holds = round > 1 && search.Ranked[0].Slots.AsSpan().SequenceEqual(known[0].Slots);
            if (!holds)
            {
                search.Refine();
            }

            var (ranked, slots) = (search.Ranked, dense.Slots);

            // The sparse field may lie far along a valley of the dense fit, and a tight path cannot follow such a jump at once.
            var moved = current.Estimate.WithUnknowns(slots, complete(problem.InChart(ranked[0])));
            current = PathSolver.Settle(holds ? moved : PathSolver.Settle(moved.WithSlack(JumpSlack * moved.Noise.Slack)).Estimate.WithSlack(moved.Noise.Slack));
            if (holds || round == Rounds)
            {
                return Report(dense, current, problem, search, whiteness.Temperature);
            }

            known = [.. ranked.Take(Carried)];
        }
    }

    private static Quadratic Tempered(Quadratic chiSquare, double temperature) =>
        new(chiSquare.Centre, chiSquare.Value / temperature, Array.ConvertAll(chiSquare.Slope, slope => slope / temperature), chiSquare.Curvature.Copy().Scale(1 / temperature));

    private Discovery Report(Scored dense, Settled sparse, GaugeProblem problem, GaugeSearch search, double temperature)
    {
        var (ranked, empty) = (search.Ranked, Field.Empty(problem.Library, 1));
        CanonicalForm Canonical(GaugedTerms terms) => CanonicalForm.Of(
            empty.With(terms.Slots, [.. terms.Values.Select(value => value == 0 ? double.Epsilon : value * problem.Rate)]),
            new GaugeFit(problem, terms.Gauge, terms.Slots, null).Covariance().Scale(problem.Rate * problem.Rate),
            terms.Gauge.Times([.. problem.Mean, 1]));

        var distinct = new List<GaugedTerms> { ranked[0] };
        foreach (var terms in ranked.Skip(1).TakeWhile(terms => search.Score(terms) < search.Score(ranked[0]) + 20))
        {
            distinct.AddRange(distinct.TrueForAll(known => problem.Distance(known, terms) > SameField) ? [terms] : []);
        }

        // The gauge can remove as many terms as it has entries, less one scale for each coordinate.
        var (form, price) = (Canonical(ranked[0]), (search.Score(ranked[0]) - ranked[0].ChiSquare) + (temperature * ranked[0].ChiSquare) - (problem.SlotCount * problem.LogInformation));
        var leftover = Statistics.ChiSquareScore(temperature * ranked[0].ChiSquare, Math.Max(1, problem.SlotCount - ranked[0].Slots.Length - (Dimension * Dimension)));
        var best = new Scored(dense.Fit with { Settled = sparse }, dense.Slots, price);
        return new(
            setting, best, form.Field, form.StandardErrors,
            [.. distinct.Skip(1).Select(terms => (Canonical(terms).Field, Math.Exp((search.Score(ranked[0]) - search.Score(terms)) / 2)))],
            Whiteness.Of(sparse.Filter), leftover, FitTests.Disagreement(sparse.Filter, dense.Slots, denseFit.Precisions(sparse.Estimate)))
        {
            Gauge = form.Change.Times(ranked[0].Gauge),
            Support = empty.With(form.Slots, search.Support(ranked[0])).Coefficients,
            Tried = ranked.Select(terms => (terms.Slots.Length, search.Score(terms) - search.Score(ranked[0]))),
        };
    }
}
