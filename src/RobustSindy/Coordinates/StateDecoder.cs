using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>Turns rows of the whole state, velocities included, into rows of channels.</summary>
/// <param name="Kind">A name for people: identity, linear, polynomial or network.</param>
/// <param name="Layers">The map itself.</param>
internal sealed record StateDecoder(string Kind, IReadOnlyList<Layer> Layers)
{
    public static StateDecoder Identity { get; } = new("identity", []);

    public Matrix Decode(Matrix states) => Layers.Apply(states);
}
