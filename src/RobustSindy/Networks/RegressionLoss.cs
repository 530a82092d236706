using RobustSindy.Numerics;

namespace RobustSindy.Networks;

/// <summary>The mean squared error of a network on pairs of rows, and its gradient.</summary>
internal sealed unsafe class RegressionLoss
{
    private const int TileRows = 96;

    private readonly Mlp<float> network;
    private readonly MlpPass<float> pass;
    private readonly Pinned<float> inputs, targets, parameters, slopes;
    private readonly int rows;

    public RegressionLoss(Mlp<float> network, Matrix inputs, Matrix targets)
    {
        (this.network, rows, pass) = (network, inputs.Rows, new(network, TileRows, 1));
        (this.inputs, this.targets, parameters, slopes) = (PaddedRows.Of<float>(inputs), PaddedRows.Of<float>(targets), new(network.End), new(network.End));
    }

    public double Evaluate(ReadOnlySpan<double> point, Span<double> gradient)
    {
        PaddedRows.Convert(point, parameters.Span);
        slopes.Span.Clear();
        network.Prepare(parameters.Start);
        var (cost, weight) = (0.0, 1.0 / (rows * network.Widths[^1]));
        for (var first = 0; first < rows; first += TileRows)
        {
            var count = Math.Min(TileRows, rows - first);
            pass.Begin(count, 1);
            Lanes<float>.Copy(pass.Values(0), inputs.Start + (first * network.Strides[0]), count * network.Strides[0]);
            pass.Forward(parameters.Start);
            cost += weight * Lanes<float>.Miss(pass.Adjoints(^1), (float)(2 * weight), pass.Values(^1), targets.Start + (first * network.Strides[^1]), count * network.Strides[^1]);
            pass.Backward(slopes.Start, reachesInput: false);
        }

        PaddedRows.Convert<float, double>(slopes.Span, gradient);
        return cost;
    }
}
