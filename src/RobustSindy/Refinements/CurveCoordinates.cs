using RobustSindy.Candidates;
using RobustSindy.Denoising;

namespace RobustSindy.Refinements;

/// <summary>
/// Tries the coordinates of a curved surface, where neither columns nor a linear view explain the data.
/// </summary>
internal sealed record CurveCoordinates : IRefinement
{
    // A surface of two dimensions needs a third to curve into. A few columns need one more for the noise to show in.
    private const int FewestComponents = 3;

    public Reach Reach => Reach.Whole;

    /// <summary>The curved versions of a spec. A later one serves only if those before it fail.</summary>
    public static IEnumerable<Proposal> Proposals(ModelSearch search, ModelSpec spec)
    {
        var attempt = search.AttemptOf(spec);
        foreach (var curved in CurvedSurface.Of(attempt.Data).Specs(attempt))
        {
            yield return new(curved)
            {
                MustReachNoise = search.HasCandidate && !search.Leader.HasFailed,
                IfGivenUp = "No short equations could be fitted.",
            };
            if (search.Find(curved) is { HasFailed: false })
            {
                yield break;
            }
        }
    }

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var parent = search.Likeliest;
        var options = search.Job.Options;
        var isTried = search.Trials.Any(trial => trial.Spec.Observation is CurvedCoordinates);
        // Many terms in a linear view can make up for a bend, which then shows as further components.
        var leader = search.Leader;
        var mayHideBend =
            leader is { IsShort: false, Spec.Observation: LinearCoordinates linear }
            && CleanChannels.Of(leader.Data).Subspace.Count > linear.Dimension;
        if (options.Direct || isTried || (leader.Explains && !mayHideBend))
        {
            return [];
        }

        var channels = parent.Data.Recording.Channels.Count;
        var mayCurve =
            options.Latent is null && channels <= SignalEstimate.FewChannels
                ? channels > FewestComponents
                : parent.Spec.Observation is LinearCoordinates
                    && CleanChannels.Of(parent.Data).Subspace.Count >= FewestComponents;
        return mayCurve ? Proposals(search, parent.Spec.Plain) : [];
    }
}
