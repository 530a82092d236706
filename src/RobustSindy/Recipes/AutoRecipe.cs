using RobustSindy.Candidates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Hypotheses;
using RobustSindy.Refinements;
using RobustSindy.Results;

namespace RobustSindy.Recipes;

/// <summary>Searches for the most probable model, and reports it with all that was tried.</summary>
internal static class AutoRecipe
{
    public static FitResult Run(FitJob job)
    {
        var search = ModelSearch.Run(job with { Recording = Pauses.Parted(job.Recording), Options = AsTyped(job) });
        var winner = search.Winner();
        var breaks = new BreakReport(winner, job.Recording);
        var findings = new Findings
        {
            Breaks = breaks.Breaks,
            ReachesNoise = winner.Explains,
            Objective = winner.Spec.Objective == Criterion.FreeRun ? FitObjective.FreeRun : FitObjective.Path,
            Search = [.. search.Log()],
            LogEvidence = double.IsFinite(winner.Score) ? winner.LogEvidence : null,
        };
        var result = Outcome.Result(job.Recording, winner.Fit, breaks.Decoding(), winner.Assessment, findings);
        return result.With(winner.Spec.Dynamics.Completed(result.Model));
    }

    // Text that names a column is about the columns. Other text may be about hidden coordinates, or about the time and
    // the inputs alone. Typed equations tell their order.
    private static FitOptions AsTyped(FitJob job)
    {
        var options = job.Options;
        var knowledge = options.Knowledge;
        if (knowledge.IsEmpty)
        {
            return options;
        }

        var columns = Identifiers.For(job.Recording.Channels);
        var hidden = Identifiers.Numbered("z", Limits.MostCoordinates);
        var named = knowledge.Texts.SelectMany(Statement.NamesIn).ToHashSet();
        var direct =
            options.Direct
            || (options.Latent is null && (columns.Length <= SignalEstimate.FewChannels || named.Overlaps(columns)));
        return options with
        {
            Direct = direct,
            Order = options.Order ?? Statement.OrderOf(knowledge, direct ? columns : hidden),
        };
    }
}
