using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>Turns rows of the whole state, velocities included, into rows of channels.</summary>
/// <param name="Kind">A name for people: identity, linear, polynomial, network or formulas.</param>
/// <param name="Layers">The map itself.</param>
internal sealed record StateDecoder(string Kind, IReadOnlyList<Layer> Layers)
{
    public static StateDecoder Identity { get; } = new("identity", []);

    /// <summary>In place of layers, each channel as a formula of the state, the time and the drivers.</summary>
    public Expression[]? Formulas { get; init; }

    public Matrix Decode(Matrix states) =>
        Formulas is null ? Layers.Apply(states)
        : Formulas.All(formula => formula.SymbolCount <= states.Columns)
            ? Matrix.From(states.Rows, Formulas.Length, (row, channel) => Formulas[channel].Evaluate(states.Row(row)))
        : throw new InputException(
            "this model's channels depend on the time, its parameters or its inputs, so states alone do not give them; use simulate"
        );
}
