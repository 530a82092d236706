using RobustSindy.Estimation;
using RobustSindy.Search;

namespace RobustSindy.Verdicts;

/// <summary>The verdict on a sparse fit, from checks that it can fail.</summary>
internal sealed record Assessment(Verdict Verdict, IReadOnlyList<string> Reasons)
{
    /// <summary>A forecast that gets less of the signal's change right is no better than the signal's mean.</summary>
    public const double UsefulSkill = 0.5;

    public static Assessment NoSignal { get; } = new(Verdict.Failed, [Verdicts.Reasons.Motionless]);

    /// <param name="fit">The fit.</param>
    /// <param name="importance">For each component, the weight of its squared errors.</param>
    public static Assessment Of(SparseFit fit, double[] importance)
    {
        var skill = double.IsFinite(fit.Best.Score) ? Skill(fit, importance) : 0;
        if (Failure(fit, skill) is { } failure)
        {
            return new(Verdict.Failed, [failure]);
        }

        string[] doubts = [.. Misfits.Of(fit, skill), .. Ambiguities.Of(fit)];
        if (doubts.Length == 0)
        {
            return new(Verdict.Good, [.. Remarks(fit)]);
        }

        return HeldOutForecasts.Of(fit, importance).Shortfall is { } shortfall
            ? new(Verdict.Failed, [shortfall])
            : new(Verdict.Approximate, doubts);
    }

    private static double Skill(SparseFit fit, double[] importance)
    {
        var (nodes, field, observation, path, _) = fit.Estimate;
        return PathChecks.ForecastSkill(
            field,
            observation,
            nodes.Timeline,
            path,
            fit.Problem.Curves,
            fit.Problem.Motion.Rate,
            importance,
            nodes.Forcings
        );
    }

    private static string? Failure(SparseFit fit, double skill)
    {
        if (!fit.Problem.Smoothing.ShowsMotion(Whiteness.Significant))
        {
            return Verdicts.Reasons.Motionless;
        }

        if (fit.TermCount == 0)
        {
            return Verdicts.Reasons.NoTerms;
        }

        return skill >= UsefulSkill ? null : Verdicts.Reasons.Unskilled;
    }

    private static IEnumerable<string> Remarks(SparseFit fit)
    {
        if (!fit.IsDeterministic)
        {
            yield return Verdicts.Reasons.ProcessNoise;
        }

        if (fit.IsFlawless)
        {
            yield return Verdicts.Reasons.Flawless;
        }

        if (fit.Estimate.Noise.CorrelationTime > 0)
        {
            yield return Verdicts.Reasons.Coloured;
        }
    }
}
