using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Verdicts;

/// <summary>The checks that the equations explain the data.</summary>
internal static class Misfits
{
    // Exact equations forecast at least this share of the signal's change, even from the smooth curves of noisy data.
    private const double DeterministicSkill = 0.85;

    // Process noise or coloured noise can pass for any misfit, unless so many characteristic times show that it is
    // random, and the colour fades within this many.
    private const double TimescalesToTellProcessNoise = 60;
    private const double LongestCorrelationTime = 0.5;

    public static IEnumerable<string> Of(SparseFit fit, double skill)
    {
        var problem = fit.Problem;
        var correlationTime = fit.Estimate.Noise.CorrelationTime * problem.Motion.Rate;
        var isRandom = fit.ReachesNoise && problem.Timescales >= TimescalesToTellProcessNoise;
        if (!fit.ReachesNoise || (!fit.IsDeterministic && !isRandom))
        {
            yield return Reasons.Misfit;
        }
        else if (correlationTime > 0 && !(isRandom && correlationTime < LongestCorrelationTime))
        {
            yield return Reasons.SlowResiduals;
        }
        else if (skill < DeterministicSkill)
        {
            yield return Reasons.PartOfChange(skill);
        }

        if (!(fit.Disagreement < Whiteness.Significant))
        {
            yield return Reasons.Disagreement;
        }

        if (PathChecks.BlowsUp(fit.Estimate, problem.Motion.Rate))
        {
            yield return Reasons.BlowsUp;
        }

        if (fit.Best.Fit.Stop == Stop.OutOfBudget)
        {
            yield return Reasons.Unconverged;
        }
    }
}
