using RobustSindy.Charts;
using RobustSindy.Equations;
using RobustSindy.Estimation;

namespace RobustSindy.Search;

/// <summary>A finished fit as the start of another search for terms, in the coordinates of its equations.</summary>
/// <param name="Problem">With its unknowns where the fit left them.</param>
/// <param name="Start">The fit's estimate.</param>
internal sealed record Resumption(EstimationProblem Problem, Estimate Start)
{
    // In spreads: how far the coordinates of a sparse form may still shift and turn.
    private const double Freedom = 0.05;

    public static Resumption Of(SparseFit fit)
    {
        var problem = fit.Problem.Resuming(fit.Estimate);
        if (fit.AffineMap is not { } map)
        {
            return new(problem, fit.Estimate);
        }

        // A smooth map that stayed free would shrink the state to cheat the process noise.
        var inner = (fit.Estimate.Observation as SmoothMap)?.Frozen() ?? fit.Estimate.Observation;
        var guess = SmoothPath.Of(fit.Estimate, problem.Motion).Through(map);
        var freedom = AffineFreedom.None(map.Rows) with { Shift = Freedom, Turn = Freedom };
        var (field, blocks) = AsWritten(fit);
        problem = problem.Resuming(fit.Estimate.WithBlocks(blocks)).From(guess);
        var start = problem.Start(field.Library, new TransformedObservation(inner, map, guess.States, freedom)) with
        {
            Field = field,
        };
        var noise = fit.Estimate.Noise with { Spread = start.Noise.Spread, ProcessShape = start.Noise.ProcessShape };
        return new(problem, start with { Noise = noise });
    }

    // The written equations hold each parameter's map shifted and scaled.
    private static (Field Field, ParameterBlock[] Blocks) AsWritten(SparseFit fit)
    {
        var field = fit.Field;
        ParameterBlock[] blocks = [.. fit.Estimate.Blocks];
        for (var index = 0; index < blocks.Length; index++)
        {
            if (blocks[index] is ParameterMapBlock block)
            {
                (blocks[index], var factor) = block.As(fit.Maps[block.Parameter]);
                field = ParameterLaws.Rescaled(field, block.Parameter, factor);
            }
        }

        return (field, blocks);
    }
}
