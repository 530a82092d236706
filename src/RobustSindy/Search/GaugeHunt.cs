using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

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
        var library = WithoutTime(dense.Estimate.Field.Library);
        GaugedTerms[] known = [];
        for (var round = 1; ; round++)
        {
            var whole = BorderSweep.Whole(current.Filter, dense.Slots).WithPrior(denseFit.Precisions(current.Estimate));
            var (chiSquare, complete) = whole.Profile(dense.Slots.Length);
            var points = Matrix.Stack([current.Estimate.Path, current.Estimate.Nodes.Drivers.SliceRows(1, setting.DriverCount)]);
            var problem = new GaugeProblem(library, Tempered(chiSquare, whiteness.Temperature), points, setting.Motion.Rate, setting.DriverCount) { Inputs = setting.DriverCount - setting.ParameterCount };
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
                var discovery = Report(dense, current, problem, search, whiteness.Temperature);
                return setting.DriverCount == 0 ? discovery : WithMaps(discovery, problem, ranked[0], whole, complete, whiteness.Temperature);
            }

            known = [.. ranked.Take(Carried)];
        }
    }

    private static Quadratic Tempered(Quadratic chiSquare, double temperature) =>
        new(chiSquare.Centre, chiSquare.Value / temperature, Array.ConvertAll(chiSquare.Slope, slope => slope / temperature), chiSquare.Curvature.Copy().Scale(1 / temperature));

    // To a gauge, the parameters and inputs are coordinates that follow the state's.
    private TermLibrary WithoutTime(TermLibrary library)
    {
        Expression[] symbols = [.. Enumerable.Range(0, Dimension + 1 + setting.DriverCount).Select(index => new Symbol(index > Dimension ? index - 1 : index))];
        return setting.DriverCount == 0 ? library : new([.. library.Terms.Select(term => term.Substituted(symbols))], Dimension + setting.DriverCount);
    }

    private static CanonicalForm Canonical(GaugeProblem problem, GaugedTerms terms, Matrix covariance) => CanonicalForm.Of(
        Field.Empty(problem.Library, 1).With(terms.Slots, [.. terms.Values.Select(value => value == 0 ? double.Epsilon : value * problem.Rate)]),
        covariance.Scale(problem.Rate * problem.Rate),
        [.. terms.Gauge.Times([.. problem.Mean, 1]).Take(problem.Equations), .. new double[problem.Parameters]],
        problem.Parameters);

    // A gauge scales the inputs too, and the equations have to hold them as they were measured.
    private static Matrix InInputUnits(GaugeProblem problem, CanonicalForm form, GaugedTerms terms)
    {
        var (gauge, inputs) = (form.Change.Times(terms.Gauge), Enumerable.Range(problem.Dimension - problem.Inputs, problem.Inputs));
        return form.Field.Coefficients.Copy().ScaleColumns([.. problem.Library.Powers.Select(powers => inputs.Aggregate(1.0, (factor, input) => factor * Math.Pow(gauge[input, input], powers![input])))]);
    }

    // The gauge shifts and scales each β. Given the field, the maps' bends follow it, and have an error of their own besides.
    private static Discovery WithMaps(Discovery discovery, GaugeProblem problem, GaugedTerms terms, Quadratic whole, Func<double[], double[]> complete, double temperature)
    {
        var (slots, bends, gaugeEnd) = (discovery.Best.Slots, discovery.Estimate.Tunings.Sum(tuning => tuning.Values.Length), terms.Values.Length + terms.Gauge.Values.Length);
        (double[] Coefficients, ParameterMap[] Maps) Written(double[] point)
        {
            var moved = terms with { Values = point[..terms.Values.Length], Gauge = new(terms.Gauge.Rows, terms.Gauge.Columns, point[terms.Values.Length..gaugeEnd]) };
            var (form, unknowns) = (Canonical(problem, moved, new Matrix(terms.Slots.Length, terms.Slots.Length)), complete(problem.InChart(moved)));
            Vectors.AddScaled(unknowns.AsSpan(slots.Length, bends), 1, point.AsSpan(gaugeEnd));
            var gauge = form.Change.Times(moved.Gauge);
            var maps = discovery.Estimate.WithUnknowns(slots, unknowns).Tunings.OfType<KnobTuning>()
                .Select((tuning, index) => tuning.Map.Rescaled(gauge[problem.Equations + index, problem.Equations + index], gauge[problem.Equations + index, problem.Dimension]));
            var coefficients = InInputUnits(problem, form, moved);
            return ([.. form.Field.ActiveSlots().Select(slot => coefficients.Values[slot])], [.. maps]);
        }

        int[] rest = [.. Enumerable.Range(slots.Length, whole.Count - slots.Length)];
        var own = new Cholesky(whole.Curvature.Pick(rest, rest)).Inverse().SliceRows(0, bends).SliceColumns(0, bends).Scale(temperature);
        double[] centre = [.. terms.Values, .. terms.Gauge.Values, .. new double[bends]];
        var covariance = Propagation.Through(
            point => Written(point) is var (coefficients, maps) ? [.. coefficients, .. maps.SelectMany(map => map.Weights)] : [],
            centre,
            Propagation.Joined(new GaugeFit(problem, terms.Gauge, terms.Slots, null).JointCovariance(), own));
        return discovery.With(discovery.Field, Written(centre).Maps, covariance);
    }

    private Discovery Report(Scored dense, Settled sparse, GaugeProblem problem, GaugeSearch search, double temperature)
    {
        var (ranked, empty) = (search.Ranked, Field.Empty(problem.Library, 1));
        CanonicalForm Form(GaugedTerms terms) => Canonical(problem, terms, new GaugeFit(problem, terms.Gauge, terms.Slots, null).Covariance());
        Field OfState(CanonicalForm form, GaugedTerms terms) => new(dense.Estimate.Field.Library, InInputUnits(problem, form, terms).SliceRows(0, Dimension));

        var distinct = new List<GaugedTerms> { ranked[0] };
        foreach (var terms in ranked.Skip(1).TakeWhile(terms => search.Score(terms) < search.Score(ranked[0]) + 20))
        {
            distinct.AddRange(distinct.TrueForAll(known => problem.Distance(known, terms) > SameField) ? [terms] : []);
        }

        // The gauge can remove as many terms as it has entries, less one scale for each coordinate.
        var (form, price) = (Form(ranked[0]), (search.Score(ranked[0]) - ranked[0].ChiSquare) + (temperature * ranked[0].ChiSquare) - (problem.SlotCount * problem.LogInformation));
        var leftover = Statistics.ChiSquareScore(temperature * ranked[0].ChiSquare, Math.Max(1, problem.SlotCount - ranked[0].Slots.Length - (Dimension * Dimension) - problem.Parameters));
        var best = new Scored(dense.Fit with { Settled = sparse }, dense.Slots, price);
        return new(
            setting, best, OfState(form, ranked[0]), form.StandardErrors.SliceRows(0, Dimension),
            [.. distinct.Skip(1).Select(terms => (OfState(Form(terms), terms), Math.Exp((search.Score(ranked[0]) - search.Score(terms)) / 2)))],
            Whiteness.Of(sparse.Filter), leftover, FitTests.Disagreement(sparse.Filter, dense.Slots, denseFit.Precisions(sparse.Estimate)))
        {
            Gauge = form.Change.Times(ranked[0].Gauge).Pick([.. Enumerable.Range(0, Dimension)], [.. Enumerable.Range(0, Dimension), problem.Dimension]),
            Covariance = form.Covariance,
            Support = empty.With(form.Slots, search.Support(ranked[0])).Coefficients.SliceRows(0, Dimension),
            Tried = ranked.Select(terms => (terms.Slots.Length, search.Score(terms) - search.Score(ranked[0]))),
        };
    }
}
