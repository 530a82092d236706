using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>
/// In coordinates that are given, looks for terms together with a bent map of each control parameter.
/// </summary>
internal static class ParameterMapSearch
{
    /// <summary>Null where every map comes out straight, or one turns back.</summary>
    /// <param name="plain">What the search found without maps.</param>
    /// <param name="blocks">A flexible map for each parameter.</param>
    /// <param name="libraryOf">The terms to offer.</param>
    /// <param name="workers">The threads.</param>
    public static SparseFit? Run(
        SparseFit plain,
        ParameterMapBlock[] blocks,
        Func<EstimationProblem, TermLibrary> libraryOf,
        Workers workers
    )
    {
        var problem = plain.Problem.Resuming(plain.Estimate).With(blocks);
        var library = libraryOf(problem);
        var search = new TermSearch(problem, library, workers);
        var start = problem.Start(library, plain.Estimate.Observation);
        start = start with { Noise = start.Noise with { CorrelationTime = plain.Estimate.Noise.CorrelationTime } };
        var flexible = search.Run(start, mayHaveSpikes: start.Observation is DirectObservation).Best;
        var chosen = ParameterLaws
            .Choose(flexible, estimate => search.Fit(estimate, flexible.Indices), workers)
            .Estimate;
        if (Blocks(chosen).All(block => ParameterLaws.IsStraight(block.Map)))
        {
            return null;
        }

        var mapped = For(problem, library, chosen, workers).Run(chosen, mayHaveSpikes: false);
        return Blocks(mapped.Estimate).All(block => block.Map.IsMonotone) ? Written(mapped) : null;
    }

    /// <summary>A search for terms that leaves out those which the shifts of the estimate's maps stand for.</summary>
    public static TermSearch For(EstimationProblem problem, TermLibrary library, Estimate estimate, Workers workers)
    {
        var field = estimate.Field.Over(library);
        return new(
            problem,
            library,
            workers,
            [.. Blocks(estimate).Where(block => block.Shifts).SelectMany(block => Absorbed(field, block.Parameter))]
        );
    }

    /// <summary>
    /// The fit with each β, if it has any, scaled to give the first term that is linear in it the coefficient 1.
    /// </summary>
    public static SparseFit Written(SparseFit fit)
    {
        var estimate = fit.Estimate with { Field = fit.Field };
        var blocks = Blocks(estimate);
        if (blocks.Length == 0)
        {
            return fit;
        }

        var indices = fit.Field.ActiveIndices();
        (Field Field, ParameterMap[] Maps) Scaled(double[] unknowns)
        {
            var moved = estimate.WithUnknowns(indices, unknowns);
            var field = moved.Field;
            var maps = new List<ParameterMap>();
            foreach (var block in Blocks(moved))
            {
                var factor = LinearIn(field, block.Parameter)
                    .Select(index => field.Coefficients.Values[index])
                    .FirstOrDefault(1);
                field = ParameterLaws.Rescaled(field, block.Parameter, factor);
                maps.Add(block.Map.Rescaled(factor, 0));
            }

            return (field, [.. maps]);
        }

        var written = fit.Rewritten(
            Scaled,
            estimate.Unknowns(indices),
            fit.Best.Fit.Covariance.Copy().Scale(fit.Whiteness.Temperature)
        );
        Field Alike(Field rival) =>
            blocks.Aggregate(
                rival,
                (own, block) =>
                    ParameterLaws.Rescaled(
                        own,
                        block.Parameter,
                        written.Maps[block.Parameter].Weights[1] / block.Map.Weights[1]
                    )
            );
        return written with { Rivals = [.. fit.Rivals.Select(rival => (Alike(rival.Field), rival.Odds))] };
    }

    private static ParameterMapBlock[] Blocks(Estimate estimate) => [.. estimate.Blocks.OfType<ParameterMapBlock>()];

    // A shift of β stands for one term that β also multiplies: one that the field does without already, or else the
    // first.
    private static IEnumerable<int> Absorbed(Field field, int parameter)
    {
        var library = field.Library;
        int Partner(int index) =>
            library.IndexOf(Monomials.Of(library.FullPowers[index % library.Count]![..field.StateCount]));
        return LinearIn(field, parameter)
            .Where(index => Partner(index) >= 0)
            .Select(index => (index / library.Count * library.Count) + Partner(index))
            .OrderBy(partner => field.Coefficients.Values[partner] != 0)
            .Take(1);
    }

    private static IEnumerable<int> LinearIn(Field field, int parameter)
    {
        var symbol = new SymbolTable(field.StateCount).Parameter(parameter);
        return field
            .ActiveIndices()
            .Where(index => field.Library.FullPowers[index % field.Library.Count]?.ElementAtOrDefault(symbol) == 1);
    }
}
