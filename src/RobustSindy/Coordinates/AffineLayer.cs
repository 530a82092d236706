using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>output = input · Weights + Bias, with one row of weights for each input.</summary>
internal sealed class AffineLayer(Matrix weights, double[] bias) : Layer
{
    public Matrix Weights { get; } = weights;

    public double[] Bias { get; } = bias;

    public override int InputCount => Weights.Rows;

    public override int OutputCount => Weights.Columns;

    public override Matrix Apply(Matrix rows)
    {
        var result = rows.Times(Weights);
        for (var row = 0; row < result.Rows; row++)
        {
            Vectors.AddScaled(result.Row(row), 1, Bias);
        }

        return result;
    }

    public override Matrix Push(Matrix rows, Matrix derivatives) => derivatives.Times(Weights);

    public AffineLayer Inverse() =>
        new(Weights.Inverse(), Array.ConvertAll(Weights.Inverse().TransposedTimes(Bias), value => -value));

    /// <summary>The one layer that does this and then <paramref name="next"/>.</summary>
    public AffineLayer Then(AffineLayer next) =>
        new(Weights.Times(next.Weights), next.Apply(new Matrix(1, Bias.Length, Bias)).Values);
}
