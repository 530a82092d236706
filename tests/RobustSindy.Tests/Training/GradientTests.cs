using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Networks;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Training;

namespace RobustSindy.Tests.Training;

public class GradientTests
{
    private static readonly int[] Rows = [.. Enumerable.Range(0, 203).Reverse()];

    public static TheoryData<Activation, int, double> Networks { get; } =
    [
        .. from activation in Enum.GetValues<Activation>()
        from order in new[] { 1, 2 }
        from weight in new[] { 0, 0.3 }
        select (activation, order, weight),
    ];

    [Fact]
    public void The_gradient_under_parameters_and_an_input_matches_differences()
    {
        var settings = new AutoencoderSettings { Widths = [5] };
        var weights = new Losses(1, 0.2, 0.3);
        var controls = new Matrix(4, 2, [1, 5, 2, 3, 4, 9, 7, 4]);
        var laws = Enumerable
            .Range(0, 2)
            .Select(control => new ParameterMap(
                "beta",
                [.. Monomials.UpTo(1, 3 - control).Select(Monomials.Of)],
                [],
                controls.Column(control).Min(),
                controls.Column(control).Max()
            ));
        var shape = new AutoencoderShape<double>(
            11,
            2,
            Libraries.Plain(2, 2, 3, [], 3),
            settings,
            new([.. laws], controls)
        );
        using var loss = new AutoencoderLoss<double>(
            shape,
            new([Numbers.Normal(203, 11, 0), Numbers.Normal(203, 11, 1)], null)
            {
                Runs = [.. Enumerable.Range(0, 203).Select(row => row % 4)],
                Inputs = Numbers.Normal(203, 1, 2),
            },
            settings,
            1
        );
        var point = Start(shape);
        Numbers.Normal(1, shape.Controls.Count, 3).Values.CopyTo(point, shape.FirstControl);
        Check(
            point,
            (at, gradient) =>
            {
                at.CopyTo(loss.Parameters.Span);
                var cost = (loss.Evaluate(Rows, weights) * weights).Total;
                loss.Gradient.Span.CopyTo(gradient);
                return cost;
            }
        );
        Numbers.Close(
            [.. controls.Column(0).Select(shape.Controls.Maps(point[shape.FirstControl..])[0].Encode)],
            [.. Enumerable.Range(0, 4).Select(run => loss.Parameters.Span[shape.FirstControl + (2 * run)])],
            1e-5
        );
    }

    [Theory]
    [MemberData(nameof(Networks))]
    public void The_autoencoder_s_gradient_matches_differences(Activation activation, int order, double latentWeight)
    {
        var settings = new AutoencoderSettings { Activation = activation, Widths = [9, 5] };
        var weights = new Losses(1, 0.2, latentWeight);
        var shape = new AutoencoderShape<double>(11, 2, Libraries.Plain(2 * order, 2, 3, [Function.Sin]), settings);
        using var loss = new AutoencoderLoss<double>(
            shape,
            new([.. Enumerable.Range(0, order + 1).Select(stream => Numbers.Normal(203, 11, stream).Scale(0.5))], null),
            settings,
            1
        );
        var point = Start(shape);
        Check(
            point,
            (at, gradient) =>
            {
                at.CopyTo(loss.Parameters.Span);
                var cost = (loss.Evaluate(Rows, weights) * weights).Total;
                loss.Gradient.Span.CopyTo(gradient);
                return cost;
            }
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void The_subspace_shortcut_changes_no_loss_and_no_gradient(int order)
    {
        var settings = new AutoencoderSettings { Widths = [9, 5] };
        var basis = SymmetricEigen.Orthonormalised(Numbers.Normal(3, 21, 0));
        var shape = new AutoencoderShape<double>(21, 2, TermLibrary.Polynomial(2 * order, 2), settings);
        var streams = Enumerable.Range(1, order + 1).Select(seed => Numbers.Normal(203, 3, seed)).ToArray();
        double[] Result(TrainingRows<double> data)
        {
            using var loss = new AutoencoderLoss<double>(shape, data, settings, 2);
            Start(shape).CopyTo(loss.Parameters.Span);
            var losses = loss.Evaluate(Rows, new(1, 0.2, 0.3));
            return [losses.Decoder, losses.ChannelRate, losses.LatentRate, .. loss.Gradient.Span];
        }

        Numbers.Close(
            Result(new([.. streams.Select(stream => stream.Times(basis))], null)),
            Result(new(streams, basis)),
            1e-11
        );
    }

    [Fact]
    public unsafe void The_streams_are_the_derivatives_of_the_network_along_a_curve()
    {
        var network = new Mlp<double>([1, 7, 1], Activation.Tanh);
        var parameters = new double[network.End];
        var pass = new MlpPass<double>(network, 1, 3);
        network.Initialise(parameters, new Random(0));
        double Along(double time) =>
            ActivationLayer.Stack(network, parameters).Apply(new Matrix(1, 1, [Math.Exp(2 * time)]))[0, 0];
        pass.Begin(1, 3);
        *pass.Values(0) = 1;
        *pass.Values(0, 1) = 2;
        *pass.Values(0, 2) = 4;
        fixed (double* start = parameters)
        {
            pass.Forward(start);
        }

        Numbers.Close(
            [Along(0), (Along(1e-4) - Along(-1e-4)) / 2e-4, (Along(1e-4) - (2 * Along(0)) + Along(-1e-4)) / 1e-8],
            [*pass.Values(^1), *pass.Values(^1, 1), *pass.Values(^1, 2)],
            1e-5
        );
    }

    [Theory]
    [InlineData(RungeKuttaRule.ThreeEighths, false, 0)]
    [InlineData(RungeKuttaRule.ThreeEighths, false, 7)]
    [InlineData(RungeKuttaRule.Classical, true, 0)]
    [InlineData(RungeKuttaRule.Midpoint, false, 1)]
    [InlineData(RungeKuttaRule.Euler, true, 0)]
    public void The_noise_network_s_gradient_matches_differences(RungeKuttaRule rule, bool linearDecay, int drivers)
    {
        var settings = new NoiseNetworkSettings
        {
            HiddenLayers = 2,
            HiddenWidth = 5,
            Steps = 3,
            Rule = rule,
            LinearDecay = linearDecay,
            Beta = 1e-2,
            Gamma = 1e-4,
        };
        var timeline = Timeline.Join([
            [.. Enumerable.Range(0, 60).Select(row => 0.01 * row * row)],
            [0, 1],
            [.. Enumerable.Range(0, 9).Select(row => 0.1 * row)],
        ]);
        Matrix[] atStages = [.. Enumerable.Range(2, 8).Select(seed => Numbers.Normal(71, drivers, seed))];
        using var loss = new SteppingLoss<double>(Numbers.Normal(71, 2, 0), timeline, [1, 3], settings, 2, atStages);
        double[] point = [.. new double[loss.Network.End], .. Numbers.Normal(71, 2, 1).Scale(0.1).Values];
        loss.Network.Initialise(point, new Random(0));
        Check(point, loss.Evaluate);
    }

    [Fact]
    public void The_single_precision_exponential_is_accurate() =>
        Assert.All(
            Enumerable.Range(-200, 401).Select(tenth => tenth / 10f),
            x => Assert.Equal(1, Lanes<float>.Exp(new System.Numerics.Vector<float>(x))[0] / Math.Exp(x), 2e-6)
        );

    [Fact]
    public void Lbfgs_crosses_Rosenbrock_s_valley()
    {
        var search = new Lbfgs(
            (at, slope) =>
            {
                var bend = at[1] - (at[0] * at[0]);
                slope[0] = (-400 * at[0] * bend) + (2 * (at[0] - 1));
                slope[1] = 200 * bend;
                return (100 * bend * bend) + ((at[0] - 1) * (at[0] - 1));
            },
            new Matrix(1, 2, [-1.2, 1]),
            10,
            20
        );
        for (var step = 0; step < 60 && search.Step(); step++) { }

        Numbers.Close([1, 1], search.Point, 1e-6);
    }

    private static double[] Start(AutoencoderShape<double> shape)
    {
        var point = new double[shape.Count];
        var random = new Random(1);
        foreach (var network in new[] { shape.Encoder, shape.Decoder })
        {
            network.Initialise(point, random);
            for (var layer = 0; layer < network.Depth; layer++)
            {
                Numbers
                    .Normal(1, network.Widths[layer + 1], layer)
                    .Scale(0.1)
                    .Values.CopyTo(point, network.OffsetOf(layer + 1) - network.Strides[layer + 1]);
            }
        }

        Numbers.Normal(1, shape.CoefficientCount, 2).Scale(0.2).Values.CopyTo(point, shape.FirstCoefficient);
        return point;
    }

    // Every unknown that is not padding, which is zero.
    private static void Check(double[] point, Objective objective)
    {
        double[] gradient = new double[point.Length];
        double[] scratch = new double[point.Length];
        objective(point, gradient);
        double At(int index, double nudge) =>
            objective([.. point.Select((value, own) => own == index ? value + nudge : value)], scratch);
        Assert.All(
            Enumerable.Range(0, point.Length).Where(index => point[index] != 0),
            index =>
                Assert.Equal(
                    (At(index, 1e-7) - At(index, -1e-7)) / 2e-7,
                    gradient[index],
                    1e-6 * (1 + Statistics.Rms(gradient))
                )
        );
    }
}
