using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>What to analyse.</summary>
/// <param name="Equations">The equations.</param>
/// <param name="Setting">A value for each of their parameters and inputs.</param>
internal sealed record Inquiry(EquationSystem Equations, double[] Setting)
{
    public const int HighestOrder = 9;

    /// <summary>States that the data visit, one row each, or null for equations without data.</summary>
    public Matrix? Landmarks { get; init; }

    /// <summary>Each gives a diagram, with the other parameters at the setting.</summary>
    public IReadOnlyList<(int Parameter, double Low, double High)> Ranges { get; init; } = [];

    /// <summary>The parameters that become variables of a centre manifold.</summary>
    public int[] Unfolding { get; init; } = [];

    /// <summary>Whether to look for the equilibria at the setting itself.</summary>
    public bool AtSetting { get; init; } = true;

    /// <summary>Whether also to follow paths there, for cycles and Lyapunov exponents.</summary>
    public bool FollowsPaths { get; init; } = true;

    /// <summary>
    /// A state near the one equilibrium to reduce. Without it, every one that has a centre part is reduced.
    /// </summary>
    public double[]? Point { get; init; }

    /// <summary>The state from which to follow paths first.</summary>
    public double[]? Start { get; init; }

    public int Order { get; init; } = 3;

    /// <summary>Eigenvalues whose real parts are no larger than this count as central.</summary>
    public double Slow { get; init; }
}

/// <summary>All that an analysis finds.</summary>
internal sealed record Study(Inquiry Inquiry, Region Region)
{
    public IReadOnlyList<Equilibrium> Equilibria { get; private init; } = [];

    public IReadOnlyList<Reduction> Reductions { get; private init; } = [];

    public IReadOnlyList<Cycle> Cycles { get; private init; } = [];

    public Lyapunov? Lyapunov { get; private init; }

    public IReadOnlyList<Diagram> Diagrams { get; private init; } = [];

    /// <summary>What was left out or is in doubt, in plain sentences.</summary>
    public IReadOnlyList<string> Notes { get; private init; } = [];

    public IEnumerable<Bifurcation> Bifurcations => Diagrams.SelectMany(diagram => diagram.Bifurcations);

    public static Study Of(Inquiry inquiry, Workers workers)
    {
        var flow = new Flow(inquiry.Equations, inquiry.Setting);
        var isLarge = flow.States > Analysis.Equilibria.MostSearchedStates;
        var variations = new Variations(inquiry.Equations, isLarge ? new Matrix(0, 0) : null);
        inquiry = isLarge ? inquiry with { FollowsPaths = false } : inquiry;
        var region = inquiry.Landmarks is { } landmarks
            ? Region.Of(landmarks)
            : Region.Around([
                flow,
                .. inquiry.Ranges.SelectMany(range =>
                    new[] { flow.With(range.Parameter, range.Low), flow.With(range.Parameter, range.High) }
                ),
            ]);
        var study = new Study(
            inquiry,
            inquiry.Start is { } start ? region with { Starts = [start, .. region.Starts] } : region
        );
        study = study.Noting(
            isLarge
                ? $"With more than {Analysis.Equilibria.MostSearchedStates} states, equilibria are sought only from the middle of the data or from --at, and without errors, cycles, exponents or normal forms."
                : null
        );
        if (flow.DependsOnTime)
        {
            return study
                .WithExponents(flow, variations, workers)
                .Noting("The equations depend on the time, so no equilibria, cycles or bifurcations were looked for.");
        }

        study = study with
        {
            Diagrams =
            [
                .. inquiry.Ranges.Select(range =>
                    Diagram.Of(
                        flow,
                        new(region, range.Parameter, range.Low, range.High),
                        new(
                            [range.Parameter, .. inquiry.Unfolding.Where(other => other != range.Parameter)],
                            range.High - range.Low,
                            inquiry.Order
                        ),
                        variations,
                        workers
                    )
                ),
            ],
        };
        study = study
            .Diagrams.Where(diagram => diagram.Distant.Length > 0)
            .Aggregate(
                study,
                (noted, diagram) =>
                    noted.Noting(
                        $"The equations also bifurcate at {diagram.Parameter} = {string.Join(", ", diagram.Distant.Select(value => $"{value:G5}"))}, but at states away from the data, so that is not listed."
                    )
            );
        study = study.Noting(
            study.Diagrams.Any(diagram => diagram.IsJoined)
                ? "Two branches pass each other within the errors, so the diagram is that of the nearest equations in which they meet. A smaller imperfection cannot be ruled out."
                : null
        );
        study = inquiry.AtSetting ? study.WithEquilibria(flow, variations) : study;
        return inquiry is { AtSetting: true, FollowsPaths: true }
            ? study.WithExponents(flow, variations, workers) with
            {
                Cycles = Analysis.Cycles.Find(flow, study.Region, study.Equilibria, variations, workers),
            }
            : study;
    }

    private Study Noting(string? note) => note is null ? this : this with { Notes = [.. Notes, note] };

    private Study WithExponents(Flow flow, Variations variations, Workers workers) =>
        !Inquiry.FollowsPaths ? this
        : Lyapunov.Of(flow, Region, variations, workers) is { } found ? this with { Lyapunov = found }
        : Noting("Every path that was followed blows up, so there are no Lyapunov exponents. Give another --start.");

    private Study WithEquilibria(Flow flow, Variations variations)
    {
        var rate = Region.TypicalRate(flow);
        var most = Analysis.Equilibria.MostListed;
        double[][] states = Inquiry.Point is not { } guess
            ? Analysis.Equilibria.Find(flow, Region)
            :
            [
                Analysis.Equilibria.Near(flow, Region, guess, rate)
                    ?? throw new InputException("no equilibrium was found near the state that --at gives"),
            ];
        var described = states
            .Take(most)
            .Select(state => Analysis.Equilibria.Describe(flow, Region, state, variations))
            .ToArray();
        var plan = new ReductionPlan(
            Inquiry.Unfolding,
            Inquiry.Unfolding is [var first, ..] ? Math.Max(1, Math.Abs(Inquiry.Setting[first])) : 1,
            Inquiry.Order
        );
        (Flow, double[])? Follow(Flow other, double[] state) =>
            Analysis.Equilibria.Near(other, Region, state, rate) is { } moved ? (other, moved) : null;

        // A report only lists the equilibria, so that a fit never waits for a large reduction.
        var reduced = described.Where(point =>
            Inquiry.FollowsPaths
            && (
                Inquiry.Point is not null
                || !point.IsHyperbolic
                || point.Eigenvalues.Any(value => Math.Abs(value.Real) <= Inquiry.Slow)
            )
        );
        return (
            this with
            {
                Equilibria = described,
                Reductions =
                [
                    .. reduced
                        .Take(states.Length > most ? 1 : most)
                        .Select(point =>
                            Reduction
                                .Of(flow, Region, point.State, plan, Inquiry.Slow)
                                .WithErrors(Region, variations, other => Follow(other, point.State))
                        ),
                ],
            }
        ).Noting(
            states.Length > most
                ? $"There are more than {most} equilibria, which may repeat or form a curve. Only the nearest are listed."
                : null
        );
    }
}
