using RobustSindy.Candidates;
using RobustSindy.Equations;
using RobustSindy.Search;

namespace RobustSindy.Refinements;

/// <summary>Fits a proposal, and again with each bound that the fit breaks held at its limit.</summary>
internal static class BoundedFit
{
    // As a share of how far a bound was passed. A strict inequality is held this far inside.
    private const double StrictMargin = 1e-9;

    /// <summary>
    /// Null where the search gives up. An input whose dead time comes out negative loses it, in the spec too.
    /// </summary>
    public static Candidate? Of(Proposal proposal, Attempt attempt)
    {
        attempt = attempt with
        {
            MustReachNoise = proposal.MustReachNoise,
            OpeningBar = proposal.OpeningBar,
            OpeningTerms = proposal.OpeningTerms,
        };
        var basis = proposal.Start?.Parent.Found;
        attempt = attempt with { Knowledge = proposal.Start?.Parent.Attempt.Knowledge ?? attempt.Knowledge };
        while (true)
        {
            basis ??= attempt.Spec.Observation.Search(attempt);
            var found = basis is not null && proposal.Start is { } start ? start.Refit(basis) : basis;
            if (found is null)
            {
                return null;
            }

            var bounded = WithoutEarlyInput(attempt, found.Fit) ?? WithPinnedBound(attempt, found.Fit);
            if (bounded is null)
            {
                return new(attempt, found);
            }

            attempt = bounded;
            basis = null;
        }
    }

    private static Attempt? WithoutEarlyInput(Attempt attempt, SparseFit fit)
    {
        var inputs = fit.Estimate.Nodes.Forcings[0].Inputs;
        var early = Array.FindAll(attempt.Knowledge.Delayed, input => inputs[input].Rule.Delay < 0);
        var spec = early.Aggregate(
            attempt.Spec,
            (own, input) => own.With(own.Inputs[input] with { HasDeadTime = false })
        );
        var knowledge = attempt.Knowledge with { Delayed = [.. attempt.Knowledge.Delayed.Except(early)] };
        return early.Length == 0 ? null : attempt with { Spec = spec, Knowledge = knowledge };
    }

    private static Attempt? WithPinnedBound(Attempt attempt, SparseFit fit)
    {
        var constants = fit.Estimate.Nodes.Forcings[0].Constants;
        var hypothesis = fit.Problem.Hypothesis;
        if (hypothesis?.Broken(constants) is not { } broken)
        {
            return null;
        }

        var pinned = attempt.Knowledge.Pinned;
        Limits.Check(
            pinned.Any(bound => bound.Excess == broken.Excess)
                ? $"the constraint '{broken.Text}' cannot hold together with the others"
                : null
        );
        var passed = double.MaxNumber(-hypothesis.Evaluate(broken.Excess, constants), 1e-100);
        var margin = broken.IsStrict || broken.Excess is not Symbol ? StrictMargin * passed : 0;
        return attempt with { Knowledge = attempt.Knowledge with { Pinned = [.. pinned, (broken.Excess, margin)] } };
    }
}
