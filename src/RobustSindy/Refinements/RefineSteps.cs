using RobustSindy.Candidates;
using RobustSindy.Estimation;
using RobustSindy.Search;

namespace RobustSindy.Refinements;

/// <summary>
/// Fits again on finer nodes, where the data are so clean that they show the error of the fit's own steps.
/// </summary>
/// <param name="OnlyUndriven">The timing of inputs matters more, and is settled first.</param>
internal sealed record RefineSteps(bool OnlyUndriven) : IRefinement
{
    // Each round cuts a step into as many as eight, and only an input's jump needs more than one.
    private const int MostRounds = 3;

    /// <summary>The same spec on finer nodes, or null where those would not show.</summary>
    public static Proposal? From(Candidate parent) =>
        parent.Spec is { Observation: MeasuredColumns, HasFineSteps: false, Objective: Criterion.Marginal }
        && double.IsFinite(parent.Score)
        && StepError.Refined(parent.Found.Fit.Problem, parent.Found.Fit.Best.Filter) is var (problem, start)
            ? new(parent.Spec with { HasFineSteps = true })
            {
                Start = (parent, coarse => Refit(coarse, problem, start, parent.Data.Job)),
            }
            : null;

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var parent = search.Likeliest;
        if (OnlyUndriven && parent.Spec.Inputs.Count > 0)
        {
            yield break;
        }

        // Data without noise show every error of a step or a solver. Free runs ignore those, and may end the search.
        foreach (var proposal in parent.Fit.SeesNoNoise ? new FitFreeRuns().Propose(search) : [])
        {
            yield return proposal;
        }

        if (!parent.HasFailed && !search.Leader.Fit.IsFlawless && From(parent) is { } finer)
        {
            yield return finer;
        }

        foreach (var proposal in search.Likeliest.Fit.MatchesData ? new FitFreeRuns().Propose(search) : [])
        {
            yield return proposal;
        }
    }

    private static Found Refit(Found coarse, EstimationProblem problem, Estimate start, FitJob job)
    {
        var fit = coarse.Fit;
        for (var round = 1; ; round++)
        {
            // The error that is gone may have passed for noise, so the noise is fitted again.
            var search = ParameterMapSearch.For(problem, fit.Field.Library, start, job.Workers);
            var noiseFit = new NoiseFit(problem);
            Scored Same(Estimate estimate) => search.Fit(estimate, fit.Best.Indices);
            var held = noiseFit.Tune(
                noiseFit.Descend(start.WithProcessScale(ProcessNoise.Step * start.Noise.ProcessScale), Same),
                Same
            );
            if (round == MostRounds || StepError.Refined(problem, held.Filter) is not { } finer)
            {
                var written = ParameterMapSearch.Written(search.Finish(held, mayHaveSpikes: true));
                return coarse with { Fit = written with { OtherOptima = fit.OtherOptima } };
            }

            (problem, start) = finer;
        }
    }
}
