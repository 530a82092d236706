using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>
/// Carries the errors of the coefficients, with their correlations, to whatever is computed from the equations.
/// </summary>
internal sealed class Variations
{
    // In standard errors: short enough for the response to be linear, and long enough to stand above the solvers' own
    // error.
    private const double Nudge = 0.05;
    private const int ConditioningSteps = 12;

    private readonly EquationSystem system;
    private readonly Matrix directions;
    private readonly Lazy<Flow[]> nudged;

    public Variations(EquationSystem system, Matrix? errorDirections = null)
    {
        this.system = system;
        directions = errorDirections ?? system.ErrorDirections();
        nudged = new(() =>
            [
                .. Enumerable
                    .Range(0, directions.Rows)
                    .Select(row => new Flow(system.Moved(directions.SliceRows(row, 1).Scale(Nudge).Values), [])),
            ]
        );
    }

    public bool Exist => directions.Rows > 0;

    /// <summary>
    /// The standard error of each figure, or null where the equations have no errors. It is NaN where a nudge loses the
    /// figures.
    /// </summary>
    public double[]? Errors(Flow flow, Func<Flow, double[]?> figures) =>
        Responses(flow, figures)?.PerRow(row => Math.Sqrt(Vectors.SumOfSquares(row)));

    /// <summary>
    /// The most probable equations in which the figures are zero, with the errors that then remain. Null if those
    /// equations lie further than <paramref name="mostChiSquare"/> from these.
    /// </summary>
    public (Flow Flow, Variations Variations)? Given(Flow flow, Func<Flow, double[]?> figures, double mostChiSquare)
    {
        if (Responses(flow, figures) is not { } responses)
        {
            return null;
        }

        var gain = responses.TransposedTimes(responses.TimesTransposed(responses).Inverse());
        var move = new double[directions.Rows];
        var moved = flow;
        for (var step = 0; step < ConditioningSteps; step++)
        {
            Vectors.AddScaled(
                move,
                -1,
                gain.Times(figures(moved) ?? [.. Enumerable.Repeat(double.NaN, responses.Rows)])
            );
            if (!(Vectors.SumOfSquares(move) < mostChiSquare))
            {
                return null;
            }

            moved = new(system.Moved(directions.TransposedTimes(move)), flow.Setting);
        }

        return (moved, new(moved.Equations, directions.Plus(gain.Times(responses).Times(directions), -1)));
    }

    /// <summary>Equations drawn from the errors, for a figure that is too rough to be nudged.</summary>
    public Flow Draw(Flow flow, Random random) => new(system.Drawn(directions, random), flow.Setting);

    // One row for each figure: how it changes with one standard error in each direction.
    private Matrix? Responses(Flow flow, Func<Flow, double[]?> figures)
    {
        if (!Exist || figures(flow) is not { } centre)
        {
            return null;
        }

        var moved = Array.ConvertAll(nudged.Value, other => figures(other with { Setting = flow.Setting }));
        return Matrix.From(
            centre.Length,
            moved.Length,
            (figure, direction) => ((moved[direction]?[figure] ?? double.NaN) - centre[figure]) / Nudge
        );
    }
}
