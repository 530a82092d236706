using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Networks;
using RobustSindy.Numerics;
using RobustSindy.Training;

namespace RobustSindy.Benchmarks;

/// <summary>
/// The two networks at the paper's sizes, on random data. A peer can have their inputs and results, to check them.
/// </summary>
internal static class NetworkWorkloads
{
    private const int Channels = 128;
    private const int Batch = 1_024;
    private const int Samples = 2_500;
    private const int Rank = 7;

    private static readonly int[] Rows = [.. Enumerable.Range(0, Batch)];

    /// <param name="threads">How many work.</param>
    /// <param name="inSubspace">Whether the data lie in a few directions, as they do after noise separation.</param>
    public static Action Step(int threads, bool inSubspace)
    {
        var width = inSubspace ? Rank : Channels;
        var data = new TrainingRows<float>(
            [Workloads.Random(Batch, width).Scale(0.3), Workloads.Random(Batch, width, 1)],
            inSubspace ? SymmetricEigen.Orthonormalised(Workloads.Random(Rank, Channels)) : null
        );
        var trainer = new AutoencoderTrainer(Shape(), data, new AutoencoderSettings(), 0, threads);
        return () => trainer.Step(Rows, 1e-5);
    }

    public static Action Noise(int threads)
    {
        var (loss, _, unknowns) = NoiseProblem(threads);
        var gradient = new double[unknowns.Length];
        return () => loss.Evaluate(unknowns, gradient);
    }

    public static void Export(string folder)
    {
        void Save(string name, Matrix values) =>
            new RowWriter(Identifiers.Numbered("x", values.Columns), values.Rows).Save(
                Path.Combine(folder, name + ".npy"),
                [new RowBlock(values, default)],
                default
            );
        void SaveNetwork(string name, Mlp<float> network, double[] parameters, double[] gradient)
        {
            for (var layer = 0; layer < network.Depth; layer++)
            {
                Save($"{name}{layer}", network.Layer(parameters, layer));
                Save($"{name}{layer}.gradient", network.Layer(gradient, layer));
            }
        }

        var shape = Shape();
        var x = Workloads.Random(Batch, Channels).Scale(0.3);
        var derivatives = Workloads.Random(Batch, Channels, 1);
        var random = new Random(0);
        var weights = new double[shape.Count];
        shape.Encoder.Initialise(weights, random);
        shape.Decoder.Initialise(weights, random);
        Workloads.Random(3, 20).Values.CopyTo(weights, shape.FirstCoefficient);
        using var loss = new AutoencoderLoss<float>(shape, new([x, derivatives], null), new AutoencoderSettings(), 1);
        PaddedRows.Convert<double, float>(weights, loss.Parameters.Span);
        var losses = loss.Evaluate(Rows, new(1, 0.1, 0.01));
        var jacobian = loss.Gradient.ToDoubles();
        Save("x", x);
        Save("rates", derivatives);
        Save("losses", new(1, 3, [losses.Decoder, losses.ChannelRate, losses.LatentRate]));
        SaveNetwork("encoder", shape.Encoder, weights, jacobian);
        SaveNetwork("decoder", shape.Decoder, weights, jacobian);
        Save("coefficients", new(3, 20, weights[shape.FirstCoefficient..][..60]));
        Save("coefficients.gradient", new(3, 20, jacobian[shape.FirstCoefficient..][..60]));

        var (stepping, observed, unknowns) = NoiseProblem(1);
        jacobian = new double[unknowns.Length];
        Save("cost", new(1, 1, [stepping.Evaluate(unknowns, jacobian)]));
        Save("observed", observed);
        SaveNetwork("field", stepping.Network, unknowns, jacobian);
        Save("noise", new(Samples, 3, unknowns[stepping.Network.End..]));
        Save("noise.gradient", new(Samples, 3, jacobian[stepping.Network.End..]));
    }

    private static AutoencoderShape<float> Shape() =>
        new(Channels, 3, TermLibrary.Polynomial(3, 3), new AutoencoderSettings());

    private static (SteppingLoss<float> Loss, Matrix Observed, double[] Unknowns) NoiseProblem(int threads)
    {
        var observed = Workloads.Random(Samples, 3);
        var loss = new SteppingLoss<float>(
            observed,
            Timeline.Join([TimeColumn.Even(Samples, 0.01)]),
            [1, 1, 1],
            new NoiseNetworkSettings(),
            threads
        );
        double[] unknowns = [.. new double[loss.Network.End], .. Workloads.Random(Samples, 3, 1).Scale(0.1).Values];
        loss.Network.Initialise(unknowns, new Random(0));
        return (loss, observed, unknowns);
    }
}
