using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>Carries the errors of the coefficients, with their correlations, to whatever is computed from the equations.</summary>
internal sealed class Variations
{
    // In standard errors: short enough for the response to be linear, and long enough to stand above the solvers' own error.
    private const double Nudge = 0.05;

    private readonly EquationSystem system;
    private readonly Matrix directions;
    private readonly Lazy<Flow[]> nudged;

    public Variations(EquationSystem system)
    {
        (this.system, directions) = (system, system.ErrorDirections());
        nudged = new(() => [.. Enumerable.Range(0, directions.Rows).Select(row => new Flow(system.Moved(directions.SliceRows(row, 1).Scale(Nudge).Values), []))]);
    }

    public bool Exist => directions.Rows > 0;

    /// <summary>The standard error of each figure, or null where the equations have no errors. It is NaN where a nudge loses the figures.</summary>
    public double[]? Errors(Flow flow, Func<Flow, double[]?> figures)
    {
        if (!Exist || figures(flow) is not { } centre)
        {
            return null;
        }

        var moved = Array.ConvertAll(nudged.Value, other => figures(other with { Setting = flow.Setting }));
        return [.. centre.Select((value, index) => Math.Sqrt(moved.Sum(other => Math.Pow((other?[index] ?? double.NaN) - value, 2))) / Nudge)];
    }

    /// <summary>Equations drawn from the errors, for a figure that is too rough to be nudged.</summary>
    public Flow Draw(Flow flow, Random random) => new(system.Drawn(directions, random), flow.Setting);
}
