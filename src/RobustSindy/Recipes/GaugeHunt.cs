using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Recipes;

/// <summary>Finds the shortest first-order equations over all affine changes of a chart's coordinates.</summary>
/// <remarks>
/// A dense field is fitted first, and the search runs on its quadratic likelihood. The path stays in the chart throughout,
/// since a gauge that is free to shrink would cheat the slack.
/// </remarks>
internal sealed class GaugeHunt(Setting setting, int? degree, int seed, Workers workers)
{
    private const int HighestDegree = 3, HighestDecoderDegree = 5, Rounds = 3, Carried = 12;

    // Two forms closer than this χ² are the same field in other coordinates.
    private const double SameField = 1;

    private readonly Annealing annealing = new(setting, workers);

    private int Dimension => setting.Path.Rows;

    public Discovery Run(Readout readout, Action<string> announce)
    {
        var dense = FitDense(readout);
        announce("Looking for the coordinates with the shortest equations");
        var (whiteness, current) = (Whiteness.Of(dense.Filter), dense.Fit.Settled);
        GaugedTerms[] known = [];
        for (var round = 1; ; round++)
        {
            var (chiSquare, complete) = ChiSquareAbout(current);
            var problem = new GaugeProblem(dense.Estimate.Field.Library, Tempered(chiSquare, whiteness.Temperature), current.Estimate.Path, setting.Motion.Rate);
            var search = new GaugeSearch(problem, workers);
            search.Reconsider(known);
            if (round == 1)
            {
                search.Explore(starts: Dimension <= 2 ? 24 : 48, seed);
                Trace.Line($"  explored: {search.Score(search.Ranked[0]):F1} of {search.Ranked.Length}");
            }

            // The sparse fit moves the path little, so the leader is searched around only until it holds.
            var holds = round > 1 && search.Ranked[0].Slots.AsSpan().SequenceEqual(known[0].Slots);
            if (!holds)
            {
                search.Refine();
            }

            var (ranked, slots) = (search.Ranked, dense.Slots);
            Trace.Line($" gauge round {round} T {whiteness.Temperature:F1} info {problem.LogInformation:F1}: {string.Join(" | ", ranked.Take(5).Select(t => $"{t.Slots.Length}t chi {t.ChiSquare:F1} score {search.Score(t):F1}"))}");
            current = PathSolver.Settle(current.Estimate.WithUnknowns(slots, complete(problem.InChart(ranked[0]))));
            if (holds || round == Rounds)
            {
                return Report(dense, current, problem, search, whiteness.Temperature);
            }

            known = [.. ranked.Take(Carried)];
        }
    }

    private static Quadratic Tempered(Quadratic chiSquare, double temperature) =>
        new(chiSquare.Centre, chiSquare.Value / temperature, Array.ConvertAll(chiSquare.Slope, slope => slope / temperature), chiSquare.Curvature.Copy().Scale(1 / temperature));

    private static int[] EverySlot(Field field) => [.. Enumerable.Range(0, field.SlotCount)];

    // The components have unit spread, so the readout's parameters are about 1 or less.
    private double[] Precisions(Estimate estimate) =>
        [.. TermPrior.For(estimate.Field.Library, setting.Path, setting.EquationRates).Precisions, .. estimate.Readout.Parameters.Select(_ => 0.1)];

    private (Quadratic ChiSquare, Func<double[], double[]> Complete) ChiSquareAbout(Settled settled) =>
        BorderSweep.Whole(settled.Filter, EverySlot(settled.Estimate.Field)).WithPrior(Precisions(settled.Estimate)).Profile(settled.Estimate.Field.SlotCount);

    private Scored Fit(Estimate estimate, int steps) => new(new Estimator(EverySlot(estimate.Field), Precisions(estimate)).Fit(estimate, steps, tolerance: 1), EverySlot(estimate.Field), 0);

    // The degrees of the field and of the decoder rise only when the data ask for it.
    private Scored FitDense(Readout readout)
    {
        var best = annealing.Descend(setting.Start(TermLibrary.Polynomial(Dimension, degree ?? 2), readout), estimate => Fit(estimate, 3));
        for (var next = 3; degree is null && next <= HighestDegree && Monomials.CountUpTo(Dimension, next) * Dimension <= 300; next++)
        {
            var richer = best.Estimate with { Field = best.Estimate.Field.Over(TermLibrary.Polynomial(Dimension, next)) };
            if (AsksForMore(richer, best.Slots.Length))
            {
                best = annealing.Descend(richer.WithSlack(Math.Max(richer.Noise.Slack, 10 * setting.LeastSlack)), estimate => Fit(estimate, 3));
            }
        }

        if (best.Estimate.Readout is GraphReadout graph && DecoderDegree(best.Estimate) is var wanted && wanted != graph.Degree)
        {
            var other = best.Estimate with { Readout = GraphReadout.Through(best.Estimate.Path, best.Estimate.Nodes.Data.Values, wanted, graph.Tilt) };
            best = new[] { best, annealing.Descend(other, estimate => Fit(estimate, 4)) }.MinBy(fit => fit.Score)!;
        }

        return annealing.Tune(Fit(best.Estimate, 12), estimate => Fit(estimate, 4));
    }

    private bool AsksForMore(Estimate richer, int used)
    {
        var (precisions, slots) = (Precisions(richer), EverySlot(richer.Field));
        var chiSquare = BorderSweep.Whole(new Filter(new LinearModel(richer)), slots);
        var leftover = FitTests.Leftover(chiSquare, precisions, used + richer.Readout.Parameters.Length);
        Trace.Line($" higher degree: {leftover:F1}");
        return leftover > Whiteness.Significant;
    }

    // By Schwarz's criterion, for the later components regressed on the fitted path.
    private int DecoderDegree(Estimate estimate)
    {
        var (data, extra) = (estimate.Nodes.Data, setting.Curves.Rows - Dimension);
        var roots = Array.ConvertAll(data.Weights.Row(0).ToArray(), Math.Sqrt);
        var targets = data.Values.SliceRows(Dimension, extra).ScaleColumns(roots);
        return Enumerable.Range(1, HighestDecoderDegree).TakeWhile(tried => tried == 1 || Monomials.CountUpTo(Dimension, tried) * extra <= 400).MinBy(tried =>
        {
            var features = TermLibrary.Polynomial(Dimension, tried).Values(estimate.Path).ScaleColumns(roots);
            return LeastSquares.Residuals(features, targets).PerRow(Vectors.SumOfSquares).Sum(squares => (data.Count * Math.Log(squares + 1e-300)) + (features.Rows * Math.Log(data.Count)));
        });
    }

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
            Whiteness.Of(sparse.Filter), leftover, FitTests.Disagreement(sparse.Filter, dense.Slots, Precisions(sparse.Estimate)))
        {
            Gauge = form.Change.Times(ranked[0].Gauge),
        };
    }
}
