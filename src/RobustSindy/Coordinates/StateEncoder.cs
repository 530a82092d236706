using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>Turns rows of channels into rows of state, each from a window of rows about it.</summary>
/// <param name="Kind">A name for people: identity, linear, polynomial or network.</param>
/// <param name="Layers">The map from a row, or from the delayed rows side by side, to the variables.</param>
internal sealed record StateEncoder(string Kind, IReadOnlyList<Layer> Layers)
{
    private const int VelocityDegree = 4;

    public static StateEncoder Identity { get; } = new("identity", []);

    /// <summary>The offsets, in rows, of the rows that the layers read side by side. Past a run's end its last row repeats.</summary>
    public IReadOnlyList<int> Delays { get; init; } = [0];

    /// <summary>
    /// For a second-order model, the rows on each side to which a local quartic is fitted, whose slope is appended as
    /// the velocities. Zero for a first-order model.
    /// </summary>
    public int VelocityReach { get; init; }

    public Matrix Encode(Matrix rows, ReadOnlySpan<double> times)
    {
        var variables = Layers.Apply(Delays is [0] ? rows : SideBySide(rows));
        if (VelocityReach == 0)
        {
            return variables;
        }

        var (velocities, count) = (LocalPolynomial.Slopes(variables, times, VelocityReach, VelocityDegree), variables.Columns);
        return Matrix.From(rows.Rows, 2 * count, (row, column) => column < count ? variables[row, column] : velocities[row, column - count]);
    }

    private Matrix SideBySide(Matrix rows) => Matrix.From(rows.Rows, rows.Columns * Delays.Count, (row, column) =>
        rows[Math.Clamp(row + Delays[column / rows.Columns], 0, rows.Rows - 1), column % rows.Columns]);
}
