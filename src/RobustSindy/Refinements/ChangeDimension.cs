using RobustSindy.Candidates;
using RobustSindy.Verdicts;

namespace RobustSindy.Refinements;

/// <summary>
/// Tries one linear coordinate more where the first guess leaves a misfit, and one fewer where some follow from others.
/// </summary>
internal sealed record ChangeDimension : IRefinement
{
    public Reach Reach => Reach.Whole;

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var parent = search.Likeliest;
        var first = search.Trials.FirstOrDefault(trial =>
            trial.Spec is { Observation: LinearCoordinates, Dynamics.Order: 1 }
            && trial.Spec.Breaks == parent.Spec.Breaks
        );
        if (first is null || search.Job.Options.Latent is not null || parent.Spec.Observation is CurvedCoordinates)
        {
            yield break;
        }

        var guesses = LinearFrame.Of(parent.Data).Guessed.Guesses;
        foreach (var dimension in guesses.Skip(1))
        {
            var leader = search.Leader;
            var best = leader.Spec.Observation is LinearCoordinates ? leader : first.Candidate;
            var isWanted =
                dimension > guesses[0]
                    ? best?.Explains != true
                    : best is { IsGood: false } && PathChecks.ConservesQuantity(best.Fit.Estimate);
            if (isWanted)
            {
                var spec = (best?.Spec ?? first.Spec).Plain with
                {
                    Observation = new LinearCoordinates(dimension),
                    Dynamics = first.Spec.Dynamics,
                };
                yield return new(spec) { MustReachNoise = !leader.HasFailed };
            }
        }
    }
}
