using RobustSindy.Numerics;

namespace RobustSindy.Networks;

/// <summary>The mean squared error of a network on pairs of rows, and its gradient.</summary>
internal sealed unsafe class RegressionLoss
{
    private const int TileRows = 96;

    private readonly Mlp<float> network;
    private readonly MlpPass<float> pass;
    private readonly Pinned<float> inputs;
    private readonly Pinned<float> targets;
    private readonly Pinned<float> parameters;
    private readonly Pinned<float> jacobian;
    private readonly int rows;

    public RegressionLoss(Mlp<float> network, Matrix inputs, Matrix targets)
    {
        this.network = network;
        rows = inputs.Rows;
        pass = new(network, TileRows, 1);
        this.inputs = PaddedRows.Of<float>(inputs);
        this.targets = PaddedRows.Of<float>(targets);
        parameters = new(network.End);
        jacobian = new(network.End);
    }

    public double Evaluate(ReadOnlySpan<double> point, Span<double> gradient)
    {
        PaddedRows.Convert(point, parameters.Span);
        jacobian.Span.Clear();
        network.Prepare(parameters.Start);
        var cost = 0.0;
        var weight = 1.0 / (rows * network.Widths[^1]);
        for (var first = 0; first < rows; first += TileRows)
        {
            var count = Math.Min(TileRows, rows - first);
            pass.Begin(count, 1);
            Lanes<float>.Copy(pass.Values(0), inputs.Start + (first * network.Strides[0]), count * network.Strides[0]);
            pass.Forward(parameters.Start);
            cost +=
                weight
                * Lanes<float>.Miss(
                    pass.Adjoints(^1),
                    (float)(2 * weight),
                    pass.Values(^1),
                    targets.Start + (first * network.Strides[^1]),
                    count * network.Strides[^1]
                );
            pass.Backward(jacobian.Start, reachesInput: false);
        }

        PaddedRows.Convert<float, double>(jacobian.Span, gradient);
        return cost;
    }
}
