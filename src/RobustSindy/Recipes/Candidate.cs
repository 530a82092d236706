using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes;

/// <summary>One way to explain the data: coordinates, an order, a library, a decoder and a noise model, fitted and judged.</summary>
/// <param name="SparseFit">The fit.</param>
/// <param name="Assessment">Its verdict.</param>
/// <param name="Finish">Makes the result. It may cost a pass over the data, so only the winner's is called.</param>
internal sealed record Candidate(SparseFit SparseFit, Assessment Assessment, Func<FitResult> Finish)
{
    /// <summary>Whether the variables are hidden coordinates, rather than the channels.</summary>
    public bool IsLatent { get; init; }

    public Verdict Verdict => Assessment.Verdict;

    public bool IsGood => Verdict == Verdict.Good;

    /// <summary>−2 ln probability. It ranks candidates that explain the same components.</summary>
    public double Score =>
        SparseFit.Best.Score
        + (SparseFit.Problem.IsDeterministic(SparseFit.Estimate) ? 0 : Estimation.Continuation.ProcessScaleCost);

    /// <summary>Whether the equations alone explain the data, so that no richer candidate has anything left to gain.</summary>
    public bool IsExact =>
        Verdict != Verdict.Failed && SparseFit.ReachesNoise && SparseFit.Problem.IsDeterministic(SparseFit.Estimate);

    /// <summary>How far free runs stray from the data, beyond the noise, as a share of the spread. It is 1 where the path needs kicks.</summary>
    public double FreeRunError =>
        SparseFit.Problem.IsDeterministic(SparseFit.Estimate) && double.IsFinite(Score)
            ? double.MinNumber(SparseFit.Problem.Misfit(SparseFit.Best.Filter.Model.Reading.Values), 1)
            : 1;

    /// <summary>The same, but not good if there are <paramref name="doubts"/>.</summary>
    public Candidate Doubted(string[] doubts) =>
        doubts.Length == 0
            ? this
            : this with
            {
                Assessment = new(IsGood ? Verdict.Approximate : Verdict, [.. doubts, .. Assessment.Reasons]),
                Finish = () => Finish().Doubted(doubts),
            };
}
