using RobustSindy.Coordinates;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>A finished decoder of any kind, held fixed.</summary>
internal sealed class LayerObservation(IReadOnlyList<Layer> layers) : Observation
{
    public override Reading Read(Matrix path)
    {
        var rows = path.Transposed();
        var values = layers.Apply(rows).Transposed();
        var jacobian = new Matrix(values.Rows * path.Rows, path.Columns);
        for (var state = 0; state < path.Rows; state++)
        {
            var along = layers
                .Push(rows, Matrix.From(rows.Rows, rows.Columns, (_, column) => column == state ? 1 : 0))
                .Derivatives.Transposed();
            for (var component = 0; component < values.Rows; component++)
            {
                along.Row(component).CopyTo(jacobian.Row((component * path.Rows) + state));
            }
        }

        return new(values, jacobian);
    }
}
