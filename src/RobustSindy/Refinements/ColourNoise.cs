using RobustSindy.Candidates;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Refinements;

/// <summary>Lets the noise be correlated in time, where a fit leaves a pattern.</summary>
/// <param name="OnlyIfLikely">Colour passes for strong process noise, so that makes it the first thing to try.</param>
internal sealed record ColourNoise(bool OnlyIfLikely) : IRefinement
{
    // Fewer rows cannot tell a correlation from a misfit.
    private const int FewestRows = 200;

    // Scales of the process noise: one that makes colour likely, and one that only the means of many samples show.
    private const double Strong = 0.1;
    private const double Faint = 0.005;

    // Colour needs a node for each sample, which is too dear for a faint pattern where bins hold more than this.
    private const int LargeBin = 4;

    public Reach Reach => Reach.Excerpt;

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var parent = search.Likeliest;
        var spec = parent.Spec with { Noise = new ColouredNoise() };
        bool IsAlike(ModelSpec other) =>
            (other.Noise, other.Observation, other.Dynamics, other.Breaks).Equals(
                (spec.Noise, spec.Observation, spec.Dynamics, spec.Breaks)
            );
        var isTried = search.Trials.Any(trial => IsAlike(trial.Spec));
        if (isTried || search.Leader.Explains || !LeavesPattern(parent.Fit))
        {
            yield break;
        }

        var proposal = new Proposal(spec) { MustReachNoise = true };
        if (spec.Observation is MeasuredColumns)
        {
            yield return proposal with
            {
                Start = (parent, white => Refit(white, search.AttemptOf(spec))),
            };
        }
        else if (
            spec.Observation is LinearCoordinates
            && !parent.HasFailed
            && !CleanChannels.Of(parent.Data).ShowsColour
        )
        {
            yield return proposal with
            {
                Spec = spec.Plain,
            };
        }
    }

    private static Found? Refit(Found white, Attempt attempt)
    {
        var before = white.Fit;
        var library = before.Field.Library;
        var problem = attempt
            .Pose(before.Problem.Smoothing, Matrix.Identity(before.Field.EquationCount))
            .Resuming(before.Estimate);
        var scale = Math.Max(
            problem.Range.LeastProcessScale,
            Math.Min(1, before.Estimate.Noise.ProcessScale) / ProcessNoise.Step
        );
        var search = ParameterMapSearch.For(problem, library, before.Estimate, attempt.Job.Workers);
        var first = search.Descend(problem.Start(library, before.Estimate.Observation).WithProcessScale(scale));
        var gains =
            first.Score + attempt.Spec.Noise.PriorCost
            < before.Best.Score + (before.IsDeterministic ? 0 : ProcessNoise.PriorCost);
        return gains
            ? white with
            {
                Fit = ParameterMapSearch.Written(search.Finish(first, mayHaveSpikes: true)),
            }
            : null;
    }

    private bool LeavesPattern(SparseFit fit)
    {
        var rows = fit.Problem.Smoothing.Samples.Count;
        var scale = fit.Estimate.Noise.ProcessScale;
        var isFaint = scale < Faint && rows > LargeBin * fit.Problem.Nodes.Count;
        return rows >= FewestRows
            && fit.TermCount > 0
            && !fit.Whiteness.IsWhite
            && !isFaint
            && (scale > Strong || !OnlyIfLikely);
    }
}
