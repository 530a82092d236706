using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>
/// Consecutive rows of a forecast that one model's equations give, and the other paths that its errors allow.
/// </summary>
internal sealed record ForecastLeg(Model Model, Trajectory Trajectory, Lazy<Matrix[]> Ensemble)
{
    public int Count { get; init; } = Trajectory.States.Rows;

    public Matrix Signal(int first, int count) => Model.Decoder.Decode(Trajectory.States.SliceRows(first, count));

    public Matrix Std(int first, int count)
    {
        var centre = Signal(first, count);
        var squares = new Matrix(count, Model.Channels.Count);
        foreach (var member in Ensemble.Value)
        {
            var departure = Model.Decoder.Decode(member.SliceRows(first, count)).Plus(centre, -1);
            Vectors.AddProduct(squares.Values, 1.0 / Ensemble.Value.Length, departure.Values, departure.Values);
        }

        return new(count, squares.Columns, Array.ConvertAll(squares.Values, Math.Sqrt));
    }
}
