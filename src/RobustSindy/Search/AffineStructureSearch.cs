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
internal sealed class AffineStructureSearch(EstimationProblem problem, DenseFit denseFit, int seed, Workers workers)
{
    private const int Rounds = 4;
    private const int Carried = 12;

    // Two forms closer than this χ² are the same field in other coordinates.
    private const double SameField = 1;

    private const double JumpProcessScale = 30;

    private int Dimension => problem.Path.Rows;

    public SparseFit Run(Scored dense)
    {
        var whiteness = Whiteness.Of(dense.Filter);
        var current = dense.Fit.Settled;
        var library = WithoutTime(dense.Estimate.Field.Library);
        AffineTerms[] known = [];
        for (var round = 1; ; round++)
        {
            var whole = SchurSweep
                .Whole(current.Filter, dense.Indices)
                .WithPrior(denseFit.Precisions(current.Estimate));
            var (chiSquare, complete) = whole.Profile(dense.Indices.Length);
            var points = Matrix.Stack([
                current.Estimate.Path,
                current.Estimate.Nodes.Drivers.SliceRows(1, problem.DriverCount),
            ]);
            var affineProblem = new AffineProblem(
                library,
                Tempered(chiSquare, whiteness.Temperature),
                points,
                problem.Motion.Rate,
                problem.DriverCount
            )
            {
                Inputs = problem.DriverCount - problem.ParameterCount,
            };
            var search = new AffineSearch(affineProblem, workers);
            search.Reconsider(known);
            if (round == 1)
            {
                search.Explore(starts: Dimension <= 2 ? 24 : 48, seed);
            }

            // The sparse fit moves the path little, so the leader is searched around only until it holds.
            var holds = round > 1 && search.Ranked[0].Indices.AsSpan().SequenceEqual(known[0].Indices);
            if (!holds)
            {
                search.Refine();
            }

            var ranked = search.Ranked;
            var indices = dense.Indices;

            // The sparse field may lie far along a valley of the dense fit, and a tight path cannot follow such a jump at once.
            var moved = current.Estimate.WithUnknowns(indices, complete(affineProblem.InChart(ranked[0])));
            current = PathSolver.Settle(
                holds
                    ? moved
                    : PathSolver
                        .Settle(moved.WithProcessScale(JumpProcessScale * moved.Noise.ProcessScale))
                        .Estimate.WithProcessScale(moved.Noise.ProcessScale)
            );
            if (holds || round == Rounds)
            {
                var sparseFit = Report(dense, current, affineProblem, search, whiteness.Temperature);
                return problem.DriverCount == 0
                    ? sparseFit
                    : WithMaps(sparseFit, affineProblem, ranked[0], whole, complete, whiteness.Temperature);
            }

            known = [.. ranked.Take(Carried)];
        }
    }

    private static Quadratic Tempered(Quadratic chiSquare, double temperature) =>
        new(
            chiSquare.Centre,
            chiSquare.Value / temperature,
            Array.ConvertAll(chiSquare.Gradient, gradient => gradient / temperature),
            chiSquare.Curvature.Copy().Scale(1 / temperature)
        );

    // To a gauge, the parameters and inputs are coordinates that follow the state's.
    private TermLibrary WithoutTime(TermLibrary library)
    {
        Expression[] symbols =
        [
            .. Enumerable
                .Range(0, Dimension + 1 + problem.DriverCount)
                .Select(index => new Symbol(index > Dimension ? index - 1 : index)),
        ];
        return problem.DriverCount == 0
            ? library
            : new([.. library.Terms.Select(term => term.Substituted(symbols))], Dimension + problem.DriverCount);
    }

    private static CanonicalForm Canonical(AffineProblem affineProblem, AffineTerms terms, Matrix covariance) =>
        CanonicalForm.Of(
            Field
                .Empty(affineProblem.Library, 1)
                .With(
                    terms.Indices,
                    [.. terms.Values.Select(value => value == 0 ? double.Epsilon : value * affineProblem.Rate)]
                ),
            covariance.Scale(affineProblem.Rate * affineProblem.Rate),
            [
                .. terms.AffineMap.Times([.. affineProblem.Mean, 1]).Take(affineProblem.Equations),
                .. new double[affineProblem.Parameters],
            ],
            affineProblem.Parameters
        );

    // A gauge scales the inputs too, and the equations have to hold them as they were measured.
    private static Matrix InInputUnits(AffineProblem affineProblem, CanonicalForm form, AffineTerms terms)
    {
        var affineMap = form.Change.Times(terms.AffineMap);
        var inputs = Enumerable.Range(affineProblem.Dimension - affineProblem.Inputs, affineProblem.Inputs);
        return form
            .Field.Coefficients.Copy()
            .ScaleColumns([
                .. affineProblem.Library.Powers.Select(powers =>
                    inputs.Aggregate(1.0, (factor, input) => factor * Math.Pow(affineMap[input, input], powers![input]))
                ),
            ]);
    }

    // The gauge shifts and scales each β. Given the field, the maps' bends follow it, and have an error of their own besides.
    private static SparseFit WithMaps(
        SparseFit sparseFit,
        AffineProblem affineProblem,
        AffineTerms terms,
        Quadratic whole,
        Func<double[], double[]> complete,
        double temperature
    )
    {
        var indices = sparseFit.Best.Indices;
        var bends = sparseFit.Estimate.Blocks.Sum(block => block.Values.Length);
        var affineMapEnd = terms.Values.Length + terms.AffineMap.Values.Length;
        (double[] Coefficients, ParameterMap[] Maps) Written(double[] point)
        {
            var moved = terms with
            {
                Values = point[..terms.Values.Length],
                AffineMap = new(
                    terms.AffineMap.Rows,
                    terms.AffineMap.Columns,
                    point[terms.Values.Length..affineMapEnd]
                ),
            };
            var form = Canonical(affineProblem, moved, new Matrix(terms.Indices.Length, terms.Indices.Length));
            var unknowns = complete(affineProblem.InChart(moved));
            Vectors.AddScaled(unknowns.AsSpan(indices.Length, bends), 1, point.AsSpan(affineMapEnd));
            var affineMap = form.Change.Times(moved.AffineMap);
            var maps = sparseFit
                .Estimate.WithUnknowns(indices, unknowns)
                .Blocks.OfType<ParameterMapBlock>()
                .Select(
                    (block, index) =>
                        block.Map.Rescaled(
                            affineMap[affineProblem.Equations + index, affineProblem.Equations + index],
                            affineMap[affineProblem.Equations + index, affineProblem.Dimension]
                        )
                );
            var coefficients = InInputUnits(affineProblem, form, moved);
            return (
                [.. form.Field.ActiveIndices().Select(coefficientIndex => coefficients.Values[coefficientIndex])],
                [.. maps]
            );
        }

        int[] rest = [.. Enumerable.Range(indices.Length, whole.Count - indices.Length)];
        var own = new Cholesky(whole.Curvature.Pick(rest, rest))
            .Inverse()
            .SliceRows(0, bends)
            .SliceColumns(0, bends)
            .Scale(temperature);
        double[] centre = [.. terms.Values, .. terms.AffineMap.Values, .. new double[bends]];
        var covariance = Propagation.Through(
            point =>
                Written(point) is var (coefficients, maps)
                    ? [.. coefficients, .. maps.SelectMany(map => map.Weights)]
                    : [],
            centre,
            Propagation.Joined(
                new AffineFit(affineProblem, terms.AffineMap, terms.Indices, null).JointCovariance(),
                own
            )
        );
        return sparseFit.With(sparseFit.Field, Written(centre).Maps, covariance);
    }

    private SparseFit Report(
        Scored dense,
        Settled sparse,
        AffineProblem affineProblem,
        AffineSearch search,
        double temperature
    )
    {
        var ranked = search.Ranked;
        var empty = Field.Empty(affineProblem.Library, 1);
        CanonicalForm Form(AffineTerms terms) =>
            Canonical(
                affineProblem,
                terms,
                new AffineFit(affineProblem, terms.AffineMap, terms.Indices, null).Covariance()
            );
        Field OfState(CanonicalForm form, AffineTerms terms) =>
            new(dense.Estimate.Field.Library, InInputUnits(affineProblem, form, terms).SliceRows(0, Dimension));

        var distinct = new List<AffineTerms> { ranked[0] };
        foreach (var terms in ranked.Skip(1).TakeWhile(terms => search.Score(terms) < search.Score(ranked[0]) + 20))
        {
            distinct.AddRange(
                distinct.TrueForAll(known => affineProblem.Distance(known, terms) > SameField) ? [terms] : []
            );
        }

        // The gauge can remove as many terms as it has entries, less one scale for each coordinate.
        var form = Form(ranked[0]);
        var priorCost =
            (search.Score(ranked[0]) - ranked[0].ChiSquare)
            + (temperature * ranked[0].ChiSquare)
            - (affineProblem.CoefficientCount * affineProblem.LogInformation);
        var leftover = Statistics.ChiSquareScore(
            temperature * ranked[0].ChiSquare,
            Math.Max(
                1,
                affineProblem.CoefficientCount
                    - ranked[0].Indices.Length
                    - (Dimension * Dimension)
                    - affineProblem.Parameters
            )
        );
        var best = new Scored(dense.Fit with { Settled = sparse }, dense.Indices, priorCost);
        return new(
            problem,
            best,
            OfState(form, ranked[0]),
            form.StandardErrors.SliceRows(0, Dimension),
            [
                .. distinct
                    .Skip(1)
                    .Select(terms =>
                        (OfState(Form(terms), terms), Math.Exp((search.Score(ranked[0]) - search.Score(terms)) / 2))
                    ),
            ],
            Whiteness.Of(sparse.Filter),
            leftover,
            FitTests.Disagreement(sparse.Filter, dense.Indices, denseFit.Precisions(sparse.Estimate))
        )
        {
            AffineMap = form
                .Change.Times(ranked[0].AffineMap)
                .Pick(
                    [.. Enumerable.Range(0, Dimension)],
                    [.. Enumerable.Range(0, Dimension), affineProblem.Dimension]
                ),
            Covariance = form.Covariance,
            Support = empty.With(form.Indices, search.Support(ranked[0])).Coefficients.SliceRows(0, Dimension),
            Tried = ranked.Select(terms => (terms.Indices.Length, search.Score(terms) - search.Score(ranked[0]))),
        };
    }
}
