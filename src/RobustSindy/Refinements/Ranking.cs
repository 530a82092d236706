using RobustSindy.Candidates;
using RobustSindy.Results;

namespace RobustSindy.Refinements;

/// <summary>
/// Which candidate leads. Their kinds play no part in it: only the score, and the checks that they pass.
/// </summary>
internal static class Ranking
{
    /// <summary>
    /// The one with the best score under the marginal likelihood. A failed one counts only if all have failed.
    /// </summary>
    public static Candidate Likeliest(IReadOnlyList<Candidate> candidates) =>
        candidates.MinBy(candidate =>
            (candidate.HasFailed, candidate.Spec.Objective != Criterion.Marginal, candidate.Score)
        )!;

    /// <summary>
    /// The likeliest, unless it leaves a pattern in the data, under which its likelihood does not hold.
    /// </summary>
    /// <remarks>
    /// It then gives way to the best that explains the data, or else to the best that follows them in free runs.
    /// </remarks>
    public static Candidate Leader(IReadOnlyList<Candidate> candidates)
    {
        var likeliest = Likeliest(candidates);
        if (likeliest.Fit.ReachesNoise)
        {
            return likeliest;
        }

        var fallbacks = candidates.Where(candidate =>
            candidate.Explains || (candidate.Spec.Objective == Criterion.FreeRun && !candidate.HasFailed)
        );
        return fallbacks.MinBy(candidate => (!candidate.Explains, candidate.Score)) ?? likeliest;
    }

    /// <summary>What became of a trial, as a sentence.</summary>
    public static string Outcome(Trial trial, Candidate leader)
    {
        if (trial.Candidate is not { } candidate)
        {
            return trial.Proposal.IfGivenUp;
        }

        if (candidate == leader)
        {
            return SearchEntry.Chosen;
        }

        if (candidate.HasFailed && !leader.HasFailed)
        {
            return candidate.Assessment.Reasons[0];
        }

        if (!trial.IsAdmitted)
        {
            return "It has more freedom, and still does not explain the data down to the noise.";
        }

        return candidate.Score >= leader.Score ? "It is less probable."
            : candidate.Fit.ReachesNoise ? "The data leave its constants open, and a plainer law explains them."
            : $"It leaves a pattern in the data, so it gives way to a fit that {(leader.Explains ? "explains them" : "follows them in free runs")}.";
    }
}
