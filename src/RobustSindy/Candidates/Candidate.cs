using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Candidates;

/// <summary>A spec that has been fitted and judged.</summary>
internal sealed class Candidate
{
    /// <summary>In terms for each state.</summary>
    public const int ShortEquation = 3;

    private readonly Lazy<Decoding> decoding;
    private readonly double deviance;
    private readonly double termsCost;

    public Candidate(Attempt attempt, Found found)
    {
        Attempt = attempt;
        Found = found;
        Fit = found.Frame.Presented(found.Fit);
        termsCost = Spec.Terms?.PriorCost(Fit) ?? 0;
        Assessment = Spec.Dynamics.Judged(found.Frame.Judge(Fit), Fit);
        decoding = new(() => Spec.Dynamics.Reported(found.Frame.Decode(Fit), Fit));
        deviance = found.Frame.Deviance(Fit, decoding) + Evidence.OfUnfitted(Spec.Observation, Data, decoding);
    }

    public Attempt Attempt { get; }

    /// <summary>The fit as its search left it, from which another can start.</summary>
    public Found Found { get; }

    /// <summary>The fit as it is judged and reported.</summary>
    public SparseFit Fit { get; private set; }

    public Assessment Assessment { get; private set; }

    public ModelSpec Spec => Attempt.Spec;

    public Dataset Data => Attempt.Data;

    public Decoding Decoding => decoding.Value;

    public bool IsGood => Assessment.Verdict == Verdict.Good;

    public bool HasFailed => Assessment.Verdict == Verdict.Failed;

    /// <summary>Whether the equations alone explain the data down to the noise.</summary>
    public bool IsExact => !HasFailed && Fit.ReachesNoise && Fit.IsDeterministic;

    /// <summary>Whether no richer candidate has anything left to explain.</summary>
    public bool Explains => IsExact || IsGood;

    /// <summary>Whether the equations are so short that other coordinates would gain little.</summary>
    public bool IsShort => Fit.TermCount <= ShortEquation * Fit.Field.StateCount;

    /// <summary>
    /// −2 ln of the evidence for the raw data, plus −2 ln of the spec's prior. It ranks all candidates.
    /// </summary>
    /// <remarks>
    /// Under a misfit the values are worth fewer independent ones, by the temperature. Whatever is not the likelihood
    /// is multiplied by that, which keeps the likelihoods of all candidates on one scale.
    /// </remarks>
    public double Score => Penalised(Spec.PriorCost(Data.Whole.Recording.RowCount) + termsCost);

    /// <summary>ln of the evidence for these equations, which leaves out the spec's prior.</summary>
    public double LogEvidence => -Penalised(0) / 2;

    /// <summary>The same candidate, judged again beside further rivals.</summary>
    public Candidate Against(IEnumerable<(Field Field, double Odds)> rivals)
    {
        var challenged = (Candidate)MemberwiseClone();
        challenged.Fit = Fit with { Rivals = [.. Fit.Rivals.Concat(rivals).OrderByDescending(rival => rival.Odds)] };
        challenged.Assessment = Spec.Dynamics.Judged(Found.Frame.Judge(challenged.Fit), challenged.Fit);
        return challenged;
    }

    /// <summary>The same candidate, but not good if there are any doubts.</summary>
    public Candidate Doubted(string[] doubts)
    {
        var doubted = (Candidate)MemberwiseClone();
        doubted.Assessment = new(
            IsGood && doubts.Length > 0 ? Verdict.Approximate : Assessment.Verdict,
            [.. doubts, .. Assessment.Reasons]
        );
        return doubted;
    }

    private double Penalised(double specCost)
    {
        if (!double.IsFinite(Fit.Best.Score))
        {
            return double.PositiveInfinity;
        }

        var complexity = Fit.Best.Score - Fit.Best.Filter.Deviance + (Fit.IsDeterministic ? 0 : ProcessNoise.PriorCost);
        return double.MinNumber(
            deviance + (Fit.Whiteness.Temperature * (complexity + specCost)),
            double.PositiveInfinity
        );
    }
}
