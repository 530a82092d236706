using RobustSindy.Coordinates;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>Finds the shortest first-order polynomial equations over all affine changes of some coordinates.</summary>
/// <remarks>
/// The search runs on the quadratic likelihood about a dense fit. The path stays in the first coordinates throughout,
/// since a map that is free to shrink would cheat the process noise.
/// </remarks>
internal sealed class AffineStructureSearch(EstimationProblem problem, DenseFit denseFit, int seed, Workers workers)
{
    // The leader nearly always holds by the second round. So many forms go on from one round to the next.
    private const int Rounds = 4;
    private const int Carried = 12;

    // Random maps to start from. A plane has fewer valleys than a space.
    private const int PlaneStarts = 24;
    private const int SpaceStarts = 48;

    // Two forms closer than this χ² are the same field in other coordinates.
    private const double SameField = 1;

    // In −2 ln probability. A form further behind has odds below 1 in 20,000.
    private const double RivalMargin = 20;

    // The process noise is raised by this factor while the path follows a jump of the field.
    private const double JumpFactor = 30;

    /// <summary>Null where the dense fit has blown up.</summary>
    public SparseFit? Run(Scored dense)
    {
        var temperature = Whiteness.Of(dense.Filter).Temperature;
        var library = new AffineLibrary(dense.Estimate.Field.Library, problem.Symbols);
        var current = dense.Fit.Settled;
        AffineTerms[] known = [];
        for (var round = 1; ; round++)
        {
            var posterior = SchurSweep
                .Whole(current.Filter, dense.Indices)
                .WithPrior(denseFit.Precisions(current.Estimate));
            var (chiSquare, complete) = posterior.Profile(dense.Indices.Length);
            var affineProblem = library.Problem(chiSquare.Tempered(temperature), current.Estimate, problem.Motion.Rate);
            var search = new AffineSearch(affineProblem, workers);
            search.Reconsider(known);
            if (round == 1)
            {
                search.Explore(library.Dimension <= 2 ? PlaneStarts : SpaceStarts, seed);
            }

            if (search.Ranked.Length == 0)
            {
                return null;
            }

            // The sparse fit moves the path little, so the leader is searched around only until it holds.
            var holds = round > 1 && search.Ranked[0].Indices.AsSpan().SequenceEqual(known[0].Indices);
            if (!holds)
            {
                search.Refine();
            }

            var moved = current.Estimate.WithUnknowns(dense.Indices, complete(affineProblem.InChart(search.Ranked[0])));
            current = PathSolver.Settle(holds ? moved : AfterJump(moved));
            if (holds || round == Rounds || Interruption.MustHurry)
            {
                var sparse = dense with { Fit = dense.Fit.With(current, complexity: 0) };
                var tested = Tested(sparse, library, affineProblem, search, temperature) with
                {
                    OpeningScore = dense.Score,
                };
                var best = search.Ranked[0];
                return new AffineForm(library, affineProblem, best).Written(
                    tested,
                    posterior,
                    search.Support(best),
                    temperature
                );
            }

            known = [.. search.Ranked.Take(Carried)];
        }
    }

    // The sparse field may lie far along a valley of the dense fit, and a deterministic path cannot follow at once.
    private static Estimate AfterJump(Estimate moved)
    {
        var scale = moved.Noise.ProcessScale;
        return PathSolver.Settle(moved.WithProcessScale(JumpFactor * scale)).Estimate.WithProcessScale(scale);
    }

    private SparseFit Tested(
        Scored sparse,
        AffineLibrary library,
        AffineProblem affineProblem,
        AffineSearch search,
        double temperature
    )
    {
        var ranked = search.Ranked;
        var best = ranked[0];
        double Behind(AffineTerms terms) => search.Score(terms) - search.Score(best);
        var distinct = new List<AffineTerms> { best };
        foreach (var terms in ranked.Skip(1).TakeWhile(terms => Behind(terms) < RivalMargin))
        {
            distinct.AddRange(
                distinct.TrueForAll(known => affineProblem.Distance(known, terms) > SameField) ? [terms] : []
            );
        }

        // The affine map and the view are paid for with the decoder.
        var excess = temperature * best.ChiSquare;
        var priorCost =
            search.PriorCost(best) + new AffineFit(affineProblem, best.AffineMap, best.Indices, null).Complexity;
        var field = sparse.Estimate.Field;
        return new(
            problem,
            sparse with
            {
                PriorCost = priorCost,
            },
            field,
            field.Coefficients,
            [
                .. distinct
                    .Skip(1)
                    .Select(terms =>
                        (new AffineForm(library, affineProblem, terms).Field, Math.Exp(-Behind(terms) / 2))
                    ),
            ],
            Whiteness.Of(sparse.Filter),
            Statistics.ChiSquareScore(excess, library.Spare(best.Indices.Length)),
            FitTests.Disagreement(sparse.Filter, sparse.Indices, denseFit.Precisions(sparse.Estimate))
        )
        {
            Support = field.Coefficients,
            Tried = ranked.Select(terms => (terms.Indices.Length, Behind(terms))),
        };
    }
}
