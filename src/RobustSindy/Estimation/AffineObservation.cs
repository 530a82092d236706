using RobustSindy.Coordinates;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Fixed layers give features of the state, and the components are a free affine map of those.</summary>
/// <remarks>The parameters are that map's weights, feature by feature, and then its bias.</remarks>
internal sealed class AffineObservation(IReadOnlyList<Layer> features, AffineLayer map) : Observation
{
    public override double[] Parameters => [.. map.Weights.Values, .. map.Bias];

    public override Observation With(double[] parameters) =>
        new AffineObservation(
            features,
            new(new(map.InputCount, map.OutputCount, parameters[..^map.OutputCount]), parameters[^map.OutputCount..])
        );

    public override Reading Read(Matrix path)
    {
        var design = Matrix.Beside(features.Apply(path.Transposed()), Matrix.From(path.Columns, 1, (_, _) => 1));
        return new LayerObservation([.. features, map]).Read(path) with
        {
            ParameterJacobian = (node, component, jacobian) =>
            {
                for (var feature = 0; feature < design.Columns; feature++)
                {
                    jacobian[(feature * map.OutputCount) + component] = design[node, feature];
                }
            },
        };
    }
}
