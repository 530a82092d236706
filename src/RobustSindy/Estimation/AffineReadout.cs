using RobustSindy.Coordinates;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Fixed layers give features of the state, and the components are a free affine map of those.</summary>
/// <remarks>The parameters are that map's weights, feature by feature, and then its bias.</remarks>
internal sealed class AffineReadout(IReadOnlyList<Layer> features, AffineLayer map) : Readout
{
    public override double[] Parameters => [.. map.Weights.Values, .. map.Bias];

    public override Readout With(double[] parameters) =>
        new AffineReadout(features, new(new(map.InputCount, map.OutputCount, parameters[..^map.OutputCount]), parameters[^map.OutputCount..]));

    public override Reading Read(Matrix path)
    {
        var design = Matrix.Beside(features.Apply(path.Transposed()), Matrix.From(path.Columns, 1, (_, _) => 1));
        return new LayerReadout([.. features, map]).Read(path) with
        {
            ParameterSlopes = (node, component, slopes) =>
            {
                for (var feature = 0; feature < design.Columns; feature++)
                {
                    slopes[(feature * map.OutputCount) + component] = design[node, feature];
                }
            },
        };
    }
}
