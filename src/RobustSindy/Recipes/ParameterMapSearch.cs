using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Recipes;

/// <summary>In coordinates that are given, looks for terms together with a bent map of each knob.</summary>
internal static class ParameterMapSearch
{
    // A map has to gain this much in −2 ln probability over the knob's own units.
    private const double MapCost = 8;

    /// <summary>Whether a bend of some knob could show, and the terms are not the user's own.</summary>
    public static bool Applies(FitJob job) =>
        job.PriorKnowledge is null
        && job.Recording.Parameters.Where(
                (_, parameter) => job.Recording.Settings.Column(parameter).Distinct().Count() > 2
            )
            .Any();

    /// <summary>The better of <paramref name="plain"/>, whose terms hold the knobs themselves, and of terms that hold maps of them.</summary>
    /// <param name="job">The fit.</param>
    /// <param name="plain">What the search found without maps.</param>
    /// <param name="projection">That of its setting.</param>
    public static SparseFit Improve(FitJob job, SparseFit plain, Matrix projection)
    {
        var recording = job.Recording;
        var before = plain.Problem;
        if (!Applies(job) || !double.IsFinite(plain.Best.Score))
        {
            return plain;
        }

        job.Announce("Trying maps of the parameters");
        var blocks = ParameterLaws.Flexible(recording, shifts: true);
        var problem = new EstimationProblem(
            before.Smoothing,
            projection,
            before.Order,
            binned: plain.Estimate.Noise.CorrelationTime == 0,
            ParameterLaws.Forcings(recording, blocks)
        )
        {
            Blocks = blocks,
        };
        var library = Libraries.For(problem, job.Options)[0];
        var search = new TermSearch(problem, library, job.Workers);
        var start = problem.Start(library, plain.Estimate.Observation);
        var flexible = search.Run(
            start with
            {
                Noise = start.Noise with { CorrelationTime = plain.Estimate.Noise.CorrelationTime },
            },
            mayHaveSpikes: plain.Estimate.Observation is DirectObservation
        );
        var chosen = ParameterLaws
            .Choose(flexible.Best, estimate => search.Fit(estimate, flexible.Best.Indices), job.Workers)
            .Estimate;
        if (Controls(chosen).All(block => ParameterLaws.IsStraight(block.Map)))
        {
            return plain;
        }

        var mapped = new TermSearch(
            problem,
            library,
            job.Workers,
            [.. Controls(chosen).SelectMany(block => Absorbed(flexible.Field, block.Parameter))]
        ).Run(chosen, mayHaveSpikes: false);
        var better = before.IsOutputError ? mapped.ReachesNoise : mapped.Best.Score < plain.Best.Score - MapCost;
        return better && Controls(mapped.Estimate).All(block => block.Map.IsMonotone) ? WithMaps(mapped) : plain;
    }

    private static ParameterMapBlock[] Controls(Estimate estimate) => [.. estimate.Blocks.OfType<ParameterMapBlock>()];

    // A shift of β stands for one term that β also multiplies: one that the field does without already, or else the first.
    private static IEnumerable<int> Absorbed(Field field, int parameter) =>
        LinearIn(field, parameter)
            .Select(coefficientIndex =>
                (
                    Equation: coefficientIndex / field.Library.Count,
                    Term: field.Library.IndexOf(
                        Monomials.Of(
                            field.Library.FullPowers[coefficientIndex % field.Library.Count]![..field.StateCount]
                        )
                    )
                )
            )
            .Where(partner => partner.Term >= 0)
            .OrderBy(partner => field.Coefficients[partner.Equation, partner.Term] != 0)
            .Select(partner => (partner.Equation * field.Library.Count) + partner.Term)
            .Take(1);

    private static IEnumerable<int> LinearIn(Field field, int parameter) =>
        field
            .ActiveIndices()
            .Where(coefficientIndex =>
                field
                    .Library.FullPowers[coefficientIndex % field.Library.Count]
                    ?.ElementAtOrDefault(field.StateCount + 1 + parameter) == 1
            );

    // Each β is scaled so that the first term that is linear in it has the coefficient 1.
    private static SparseFit WithMaps(SparseFit sparseFit)
    {
        var estimate = sparseFit.Estimate with { Field = sparseFit.Field };
        var indices = sparseFit.Field.ActiveIndices();
        (Field Field, ParameterMap[] Maps) Scaled(double[] unknowns)
        {
            var moved = estimate.WithUnknowns(indices, unknowns);
            var field = moved.Field;
            var maps = new List<ParameterMap>();
            foreach (var block in Controls(moved))
            {
                var factor = LinearIn(field, block.Parameter)
                    .Select(coefficientIndex => field.Coefficients.Values[coefficientIndex])
                    .FirstOrDefault(1);
                field = ParameterLaws.Rescaled(field, block.Parameter, factor);
                maps.Add(block.Map.Rescaled(factor, 0));
            }

            return (field, [.. maps]);
        }

        var (field, maps) = Scaled(estimate.Unknowns(indices));
        var covariance = Propagation.Through(
            unknowns =>
                Scaled(unknowns) is var (own, moved)
                    ?
                    [
                        .. indices.Select(coefficientIndex => own.Coefficients.Values[coefficientIndex]),
                        .. moved.SelectMany(map => map.Weights),
                    ]
                    : [],
            estimate.Unknowns(indices),
            sparseFit.Best.Fit.Covariance.Copy().Scale(sparseFit.Whiteness.Temperature)
        );
        Field Alike(Field rival) =>
            maps.Zip(Controls(estimate))
                .Aggregate(
                    rival,
                    (own, pair) =>
                        ParameterLaws.Rescaled(
                            own,
                            pair.Second.Parameter,
                            pair.First.Weights[1] / pair.Second.Map.Weights[1]
                        )
                );
        return sparseFit.With(field, maps, covariance) with
        {
            Rivals = [.. sparseFit.Rivals.Select(rival => (Alike(rival.Field), rival.Odds))],
        };
    }
}
