using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Recipes;

/// <summary>What the user knows, with one choice of all that it leaves open before a search for terms.</summary>
/// <param name="Knowledge">The text.</param>
/// <param name="Delayed">The inputs whose dead time is free.</param>
internal sealed record PriorKnowledge(Knowledge Knowledge, int[] Delayed)
{
    private const int ClosedStarts = 4;
    private const int OpenStarts = 2;

    /// <summary>Which of the ways to conserve the sums.</summary>
    public int Way { get; init; }

    /// <summary>Inequalities that are held at their bounds: each excess, and the value that it is held at.</summary>
    public (Expression Excess, double Margin)[] Pinned { get; init; } = [];

    /// <summary>Whether only the first and plainest candidate is wanted, to compare guides by.</summary>
    public bool IsHasty { get; init; }

    /// <summary>The setting, under this guide, from each start that is worth a fit.</summary>
    /// <param name="problem">Without a guide.</param>
    /// <param name="projection">That of the setting.</param>
    /// <param name="variables">Their names.</param>
    /// <param name="job">The fit.</param>
    public EstimationProblem[] Starts(EstimationProblem problem, Matrix projection, string[] variables, FitJob job)
    {
        if (Knowledge.IsEmpty && Delayed.Length == 0)
        {
            return [problem];
        }

        var state =
            problem.Order > 2
                ? HiddenState.Names(variables[0], problem.Order)
                : EquationSystem.StateNames(variables, problem.Order);
        var ways = Hypothesis.All(new Statement(Knowledge, variables, state, job.Recording.Drivers));
        var hypothesis = Pinned.Aggregate(
            ways[Math.Min(Way, ways.Length - 1)],
            (own, bound) =>
                own.Holding(bound.Excess - new Number(bound.Margin))
                ?? throw new InputException("the constraints cannot all hold; look for two that contradict each other")
        );
        return new ConstantSearch(problem, hypothesis, projection).Starts(
            Delayed,
            hypothesis.IsClosed ? ClosedStarts : OpenStarts,
            job.Workers
        );
    }
}
