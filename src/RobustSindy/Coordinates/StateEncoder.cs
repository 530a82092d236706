using RobustSindy.Data;
using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>Turns rows of channels into rows of state, each from a window of rows about it.</summary>
/// <param name="Kind">A name for people: identity, linear, polynomial or network.</param>
/// <param name="Layers">The map from a row, or from the delayed rows side by side, to the variables.</param>
internal sealed record StateEncoder(string Kind, IReadOnlyList<Layer> Layers)
{
    private const int VelocityDegree = 4;

    public static StateEncoder Identity { get; } = new("identity", []);

    /// <summary>Stands for hidden states, which no window of rows gives, but only a path fitted to a whole run.</summary>
    public static StateEncoder ByPath { get; } = new("path", []);

    public bool IsByPath => Kind == ByPath.Kind;

    /// <summary>
    /// The offsets, in rows, of the rows that the layers read side by side. Past a run's end its last row repeats.
    /// </summary>
    public IReadOnlyList<int> Delays { get; init; } = [0];

    /// <summary>
    /// For a second-order model, the rows on each side to which a local quartic is fitted, whose slope is appended as
    /// the velocities. Zero for a first-order model.
    /// </summary>
    public int VelocityReach { get; init; }

    /// <summary>How many rows on either side a row's state depends on.</summary>
    public int Margin => Delays.Max(Math.Abs) + (2 * VelocityReach);

    /// <summary>
    /// The state at each row of a run. With <paramref name="bridged"/>, missing cells are filled in first.
    /// </summary>
    public Matrix Encode(Run run, bool bridged = false) =>
        Matrix.Stack([
            .. run.Windows(Margin)
                .Select(window =>
                {
                    var rows = run.Read(window.First, window.Count);
                    var variables = Variables(bridged ? Gaps.Bridge(rows) : rows);
                    var state =
                        VelocityReach == 0
                            ? variables
                            : Matrix.Beside(
                                variables,
                                LocalPolynomial.Jacobian(
                                    variables,
                                    run.Times.AsSpan(window.First, window.Count),
                                    VelocityReach,
                                    VelocityDegree
                                )
                            );
                    return state.SliceRows(window.Lead, window.Kept);
                }),
        ]);

    public Matrix Variables(Matrix rows) => Layers.Apply(SideBySide(rows));

    /// <summary>The variables, and their rates where the rows change at <paramref name="derivatives"/>.</summary>
    public (Matrix Rows, Matrix Derivatives) Push(Matrix rows, Matrix derivatives) =>
        Layers.Push(SideBySide(rows), SideBySide(derivatives));

    private Matrix SideBySide(Matrix rows) =>
        Delays is [0]
            ? rows
            : Matrix.From(
                rows.Rows,
                rows.Columns * Delays.Count,
                (row, column) =>
                    rows[Math.Clamp(row + Delays[column / rows.Columns], 0, rows.Rows - 1), column % rows.Columns]
            );
}
