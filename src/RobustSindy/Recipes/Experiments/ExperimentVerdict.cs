using RobustSindy.Shooting;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes.Experiments;

/// <summary>The verdict on a fit by shooting, from checks that it can fail.</summary>
internal static class ExperimentVerdict
{
    // With fewer values than this beyond the unknowns, residuals cannot show a misfit.
    private const int FewestSpare = 15;

    // An interval whose ends differ by more than this factor, or in their signs, does not settle its constant.
    private const double WideFactor = 10;

    // In χ² for each unknown: what fitting to pure noise would explain, several times over.
    private const double ChanceGain = 4;
    private const double NoBetterThanMean = 0.95;

    /// <param name="uncertainty">Of the fit.</param>
    /// <param name="ofTerms">Doubts about the terms that were searched for.</param>
    public static Assessment Of(Uncertainty uncertainty, IEnumerable<string> ofTerms)
    {
        var optimum = uncertainty.Optimum;
        var problem = optimum.Problem;
        var explained = -problem.ValueCount * Math.Log(optimum.Unexplained);
        var shared = problem.Unknowns.Count(unknown => unknown.Role == Role.Shared);
        var missesChannel = optimum.Residuals.Any(own =>
            own.Pattern > Residuals.Significant && own.Unexplained > NoBetterThanMean
        );
        if (
            missesChannel
            || (
                optimum.Unexplained > 1 - Assessment.UsefulSkill
                && (!optimum.ReachesNoise || !(explained > ChanceGain * (shared + 1)))
            )
        )
        {
            return new(Verdict.Failed, [Reasons.NoCourse]);
        }

        string[] doubts = [.. Misfits(optimum), .. Unsettled(uncertainty), .. ofTerms];
        return new(doubts.Length == 0 ? Verdict.Good : Verdict.Approximate, doubts);
    }

    private static IEnumerable<string> Misfits(Optimum optimum)
    {
        var problem = optimum.Problem;
        if (optimum.Loss.Filters && !ProcessNoise.IsNone(optimum))
        {
            yield return Reasons.Strays;
        }
        else if (optimum.IsPatterned)
        {
            yield return problem.Courses.Length > 1 && problem.Experiment.PerRun.Length == 0
                ? Reasons.RunsDiffer
                : Reasons.Patterned;
        }
        else if (!optimum.ReachesNoise)
        {
            yield return Reasons.BeyondErrors;
        }

        var unknowns = problem.Unknowns.Count(unknown => unknown.Role != Role.OfRun);
        if (problem.ValueCount < unknowns + FewestSpare && !optimum.Residuals.All(own => own.IsFlawless))
        {
            yield return Reasons.FewToTest(problem.ValueCount, unknowns);
        }

        if (!optimum.HasConverged)
        {
            yield return Reasons.Unconverged;
        }

        var pressed = problem.Inequalities.Where(own =>
            optimum.Shot.ValueOf(own.Excess)
            < 0.01 * optimum.Shot.SlopesOf(own.Excess).Sum(slope => Math.Abs(slope.Slope))
        );
        foreach (var text in pressed.Select(own => own.Text).Distinct().Where(_ => optimum.Shot.Violation > 0))
        {
            yield return Reasons.Pressed(text);
        }
    }

    private static IEnumerable<string> Unsettled(Uncertainty uncertainty)
    {
        static bool IsWide(Profile profile) =>
            profile.IsOpen
            || (profile.High > profile.Low && profile.High / profile.Low is not (> 1 / WideFactor and < WideFactor));
        string[] open = [.. uncertainty.Constants.Where(own => IsWide(own.Profile)).Select(own => own.Name)];
        if (open.Length > 0)
        {
            yield return Reasons.Open(open, [.. uncertainty.Combinations.Select(own => own.Name)]);
        }

        if (uncertainty.TrueRivals.Length > 0)
        {
            yield return Reasons.OtherOptima;
        }
    }
}
