using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Recipes.Streaming;

/// <summary>The small changes to a model's decoder that its encoder can follow.</summary>
/// <remarks>
/// The components are φ(z) W + b, and the encoder starts with a linear view E of them. What E cannot see may change
/// freely. What it sees may change by δW E = W A, which the view E − A undoes. A free W could also absorb a shift in
/// time, and would leave the coefficients less sure.
/// </remarks>
internal sealed class MapChanges
{
    private readonly Model model;
    private readonly Projection projection;
    private readonly AffineLayer last;
    private readonly AffineLayer? first;
    private readonly Matrix linearMap;

    private MapChanges(Model model, Projection projection, AffineLayer last)
    {
        this.model = model;
        this.projection = projection;
        this.last = last;
        var map = last.Then(new AffineLayer(projection.Weights, projection.Offset));
        var features = map.InputCount;
        var components = map.OutputCount;
        first =
            model.Encoder is { Delays: [0], Layers: [AffineLayer opening, ..] } && opening.OutputCount <= components
                ? opening
                : null;
        linearMap = first is null ? Matrix.Identity(components) : projection.Patterns.Times(first.Weights);
        Observation = new AffineObservation([.. model.Decoder.Layers.SkipLast(1)], map);

        var dual = LeastSquares.Solve(linearMap.Gram(), linearMap.Transposed());
        var unseen = SymmetricEigen.Of(linearMap.TimesTransposed(linearMap)).Vectors;
        Matrix Outer(double[] down, Matrix across) =>
            new(1, (features + 1) * components, new Matrix(features + 1, 1, down).Times(across).Values);
        double[] Unit(int feature) => Matrix.Identity(features + 1).Column(feature);
        Directions = Matrix.Stack([
            .. from component in Enumerable.Range(0, components + 1)
            from seen in Enumerable.Range(0, linearMap.Columns)
            select Outer(
                component < components ? [.. map.Weights.Column(component), map.Bias[component]] : Unit(features),
                dual.SliceRows(seen, 1)
            ),
            .. from feature in Enumerable.Range(0, features + 1)
            from hidden in Enumerable.Range(linearMap.Columns, components - linearMap.Columns)
            select Outer(Unit(feature), unseen.SliceRows(hidden, 1)),
        ]);
    }

    public Observation Observation { get; }

    /// <summary>
    /// Each change as a row of steps in the observation model's parameters: first the entries of A and its bias, then
    /// the unseen ones.
    /// </summary>
    public Matrix Directions { get; }

    /// <summary>Null where the equations are in the channels themselves.</summary>
    public static MapChanges? Of(Model model) =>
        model is { Decoder: { Kind: not "identity", Layers: [.., AffineLayer last] }, Noise.Projection: { } projection }
            ? new(model, projection, last)
            : null;

    /// <summary>The maps after so much of each change.</summary>
    public (StateEncoder Encoder, StateDecoder Decoder) Apply(double[] amounts)
    {
        static AffineLayer Moved(AffineLayer layer, Matrix change) =>
            new(
                layer.Weights.Plus(change.SliceRows(0, layer.InputCount)),
                [.. layer.Bias.Select((bias, output) => bias + change[layer.InputCount, output])]
            );
        var components = linearMap.Rows;
        var inChannels = new Matrix(last.InputCount + 1, components, Directions.TransposedTimes(amounts)).Times(
            projection.Patterns
        );
        var decoder = model.Decoder with { Layers = [.. model.Decoder.Layers.SkipLast(1), Moved(last, inChannels)] };
        if (first is null)
        {
            return (model.Encoder, decoder);
        }

        var tilt = new Matrix(
            components + 1,
            linearMap.Columns,
            amounts[..((components + 1) * linearMap.Columns)]
        ).Scale(-1);
        var undone = new AffineLayer(projection.Weights, projection.Offset).Then(
            new AffineLayer(tilt.SliceRows(0, components), tilt.Row(components).ToArray())
        );
        return (
            model.Encoder with
            {
                Layers =
                [
                    Moved(first, Matrix.Stack([undone.Weights, new Matrix(1, undone.OutputCount, undone.Bias)])),
                    .. model.Encoder.Layers.Skip(1),
                ],
            },
            decoder
        );
    }
}
