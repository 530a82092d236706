using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>Runs layers in turn. No layers at all are the identity.</summary>
internal static class LayerStack
{
    public static Matrix Apply(this IReadOnlyList<Layer> layers, Matrix rows) =>
        layers.Aggregate(rows, (current, layer) => layer.Apply(current));

    /// <summary>
    /// The layers and then <paramref name="next"/>, merged into the last one where that is affine too.
    /// </summary>
    public static IReadOnlyList<Layer> Then(this IReadOnlyList<Layer> layers, AffineLayer next) =>
        layers is [.., AffineLayer last] ? [.. layers.SkipLast(1), last.Then(next)] : [.. layers, next];

    public static IReadOnlyList<Layer> Then(this IReadOnlyList<Layer> layers, IEnumerable<Layer> later) =>
        later.Aggregate(layers, (stack, next) => next is AffineLayer affine ? stack.Then(affine) : [.. stack, next]);

    /// <summary>The outputs and their rates of change, by the chain rule in forward mode.</summary>
    public static (Matrix Rows, Matrix Derivatives) Push(
        this IReadOnlyList<Layer> layers,
        Matrix rows,
        Matrix derivatives
    ) =>
        layers.Aggregate(
            (Rows: rows, Derivatives: derivatives),
            (current, layer) => (layer.Apply(current.Rows), layer.Push(current.Rows, current.Derivatives))
        );
}
