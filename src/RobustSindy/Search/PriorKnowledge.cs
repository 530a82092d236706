using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>What the user knows, with one choice of all that it leaves open before a search for terms.</summary>
/// <param name="Knowledge">The text.</param>
/// <param name="Drivers">The names of the parameters and inputs.</param>
/// <param name="Delayed">The inputs whose dead time is free.</param>
/// <param name="Way">Which of the ways to conserve the sums.</param>
internal sealed record PriorKnowledge(Knowledge Knowledge, DriverNames Drivers, int[] Delayed, int Way)
{
    // The starts that get a fit. A search for terms makes each several times as dear.
    private const int ClosedStarts = 4;
    private const int OpenStarts = 2;

    /// <summary>Inequalities that are held at their bounds: each excess, and the value that it is held at.</summary>
    public (Expression Excess, double Margin)[] Pinned { get; init; } = [];

    /// <summary>Only the dead times.</summary>
    public PriorKnowledge WithoutText => this with { Knowledge = new(), Pinned = [] };

    /// <summary>Null where nothing is typed and no dead time is free.</summary>
    public Hypothesis? About(string[] variables, string[] state)
    {
        if (Knowledge.IsEmpty && Delayed.Length == 0)
        {
            return null;
        }

        var ways = Hypothesis.All(new Statement(Knowledge, variables, state, Drivers));
        return Pinned.Aggregate(
            ways[Math.Min(Way, ways.Length - 1)],
            (own, bound) =>
                own.Holding(bound.Excess - new Number(bound.Margin))
                ?? throw new InputException("the constraints cannot all hold; look for two that contradict each other")
        );
    }

    /// <summary>The same for hidden coordinates, which are named <c>z1</c>, <c>z2</c> and so on.</summary>
    public Hypothesis? AboutHidden(EstimationProblem problem)
    {
        var variables = Identifiers.Numbered("z", problem.Guess.Variables);
        return About(variables, EquationSystem.StateNames(variables, problem.Order));
    }

    /// <summary>The problem under a hypothesis, from each start that is worth a fit, the likeliest first.</summary>
    public EstimationProblem[] Starts(EstimationProblem problem, Hypothesis? hypothesis, Workers workers) =>
        hypothesis is null
            ? [problem]
            : new ConstantSearch(problem, hypothesis).Starts(
                Delayed,
                hypothesis.IsClosed ? ClosedStarts : OpenStarts,
                workers
            );
}
