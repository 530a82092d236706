using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>
/// One step of an encoder or a decoder. The model file and the exporters need know only the kinds of layer.
/// </summary>
internal abstract class Layer
{
    public abstract int InputCount { get; }

    public abstract int OutputCount { get; }

    /// <summary>Maps each row.</summary>
    public abstract Matrix Apply(Matrix rows);

    /// <summary>
    /// The rate at which each output row changes when <paramref name="rows"/> change at <paramref name="derivatives"/>.
    /// </summary>
    public abstract Matrix Push(Matrix rows, Matrix derivatives);
}
