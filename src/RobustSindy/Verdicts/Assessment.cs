using System.Globalization;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Verdicts;

/// <summary>The verdict on a sparse fit, from tests that it can fail.</summary>
internal sealed record Assessment(Verdict Verdict, IReadOnlyList<string> Reasons)
{
    public const double UsefulSkill = 0.5;
    public const string Unskilled = "The equations forecast little better than a guess that nothing changes.";

    private const string Motionless = "No motion stands above the noise.";
    private const string FailureAdvice =
        "The data may be random, too short or too coarsely sampled, or a part of the state may not be measured.";
    private const double DeterministicSkill = 0.85;
    private const double SettledProbability = 0.9;
    private const double ValuesPerUnknown = 10;

    // In variances of a smooth curve's own error.
    private const double VisibleMotion = 5;

    // Process noise or coloured noise can pass for any misfit, unless many cycles show that they are random.
    private const double TimescalesToTellProcessNoise = 60;
    private const double LongestCorrelationTime = 0.5;

    public static Assessment NoSignal { get; } = new(Verdict.Failed, [Motionless, FailureAdvice]);

    /// <param name="sparseFit">The fit.</param>
    /// <param name="importance">For each component, the weight of its squared errors.</param>
    public static Assessment Of(SparseFit sparseFit, double[] importance)
    {
        var estimate = sparseFit.Estimate;
        var problem = sparseFit.Problem;
        var skill = double.IsFinite(sparseFit.Best.Score)
            ? PathChecks.ForecastSkill(
                estimate.Field,
                estimate.Observation,
                estimate.Nodes.Timeline,
                estimate.Path,
                problem.Curves,
                problem.Motion.Rate,
                importance,
                estimate.Nodes.Forcings
            )
            : 0;
        var visible = problem
            .Curves.PerRow(Numerics.Statistics.Spread)
            .Zip(problem.Smoothing.ErrorVariances, (spread, error) => spread * spread / error)
            .Max();
        var failure =
            visible < VisibleMotion ? Motionless
            : sparseFit.TermCount == 0 ? "No term explains the motion better than chance does."
            : !(skill >= UsefulSkill) ? Unskilled
            : null;
        if (failure is not null)
        {
            return new(Verdict.Failed, [failure, FailureAdvice]);
        }

        string[] doubts = [.. Misfits(sparseFit, skill), .. Ambiguities(sparseFit)];
        return doubts.Length > 0 ? new(Verdict.Approximate, doubts) : new(Verdict.Good, [.. Remarks(sparseFit)]);
    }

    private static IEnumerable<string> Misfits(SparseFit sparseFit, double skill)
    {
        var problem = sparseFit.Problem;
        var estimate = sparseFit.Estimate;
        var random = sparseFit.ReachesNoise && problem.Timescales >= TimescalesToTellProcessNoise;
        if (!sparseFit.ReachesNoise || (!sparseFit.IsDeterministic && !random))
        {
            yield return "The equations do not explain the data down to the noise. A term of another kind, or a variable that is not measured, may be missing.";
        }
        else if (
            estimate.Noise.CorrelationTime > 0
            && !(random && estimate.Noise.CorrelationTime * problem.Motion.Rate < LongestCorrelationTime)
        )
        {
            yield return "What the equations leave varies slowly, and may be motion that they miss rather than noise.";
        }
        else if (skill < DeterministicSkill)
        {
            yield return $"The equations account for only {Percent(skill)} of how the signal changes.";
        }

        if (!(sparseFit.Disagreement < Whiteness.Significant))
        {
            yield return "A held-out stretch of the data departs from the fit to the rest. If the system changes, fit its parts apart with --rows.";
        }

        if (PathChecks.BlowsUp(estimate, problem.Motion.Rate))
        {
            yield return "Run freely from the start of the data, the equations blow up.";
        }

        if (sparseFit.Best.Fit.Stop == Stop.OutOfBudget)
        {
            yield return "The fit ran out of steps before it converged.";
        }
    }

    private static IEnumerable<string> Ambiguities(SparseFit sparseFit)
    {
        var estimate = sparseFit.Estimate;
        var samples = sparseFit.Problem.Smoothing.Samples;
        var values = sparseFit.Problem.ValueCount;
        var unknowns =
            sparseFit.TermCount
            + estimate.Blocks.Sum(block => block.Values.Length)
            + (samples.Timeline.RunCount * estimate.Path.Rows);
        if (values < ValuesPerUnknown * unknowns)
        {
            yield return $"{values} values are too few to test equations with {unknowns} unknowns, starting states included. More data would settle them.";
        }

        if (
            sparseFit
                .Maps.Where(
                    (map, parameter) =>
                        map.Weights.Length > 2
                        && map.Weights.Length
                            >= estimate.Nodes.Forcings.DistinctBy(forcing => forcing.Parameters[parameter]).Count()
                )
                .FirstOrDefault() is
            { } free
        )
        {
            yield return $"The map to {free.Name} has as many weights as there are settings, so nothing tests it between them. Add runs at other settings.";
        }

        if (sparseFit.Probability < SettledProbability)
        {
            yield return $"Other terms fit about as well: these have a probability of {Percent(sparseFit.Probability)}. Runs from other starting states would tell them apart.";
        }

        foreach (var names in Resolution.Of(sparseFit)?.Confounded() ?? [])
        {
            yield return names.Length > 1
                ? $"The data cannot tell the constants {string.Join(", ", names[..^1])} and {names[^1]} apart. Fix one with --constraint, or merge them."
                : $"The data do not settle the constant {names[0]}. Fix it with --constraint, or add runs that reach further.";
        }

        // Terms cannot stand in for each other where none is searched for, and a sum that is known to be constant is no
        // news.
        if (sparseFit.Problem.Hypothesis is { IsClosed: true } or { Statement.Conserved: [_, ..] })
        {
            yield break;
        }

        if (PathChecks.StaysOnOneCycle(estimate, sparseFit.Problem))
        {
            yield return "The data go round a single cycle, which many equations share. Record how the system approaches it, or a swing of another size.";
        }
        else if (PathChecks.ConservesQuantity(estimate))
        {
            yield return "A linear or quadratic function of the state stays constant, so terms can stand in for each other. Add a run in which it has another value.";
        }
    }

    private static IEnumerable<string> Remarks(SparseFit sparseFit)
    {
        if (!sparseFit.IsDeterministic)
        {
            yield return "Process noise drives the state, beside the noise of the measurements, so forecasts lose their accuracy with time.";
        }

        if (sparseFit.IsFlawless)
        {
            yield return "The data have no noise to speak of, and the equations match them to the precision of the fit, about 0.005 % of their spread.";
        }

        if (sparseFit.Estimate.Noise.CorrelationTime > 0)
        {
            yield return "The noise is correlated in time, and the standard errors allow for that.";
        }
    }

    private static string Percent(double share) => (100 * share).ToString("0", CultureInfo.InvariantCulture) + " %";
}
