using RobustSindy.Denoising;
using RobustSindy.Examples;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Denoising;

public class SmoothingTests
{
    [Fact]
    public void A_sine_at_uneven_times_gives_back_its_slope_and_its_noise()
    {
        var random = new Random(1);
        double[] times = [.. Enumerable.Range(0, 4000).Select(row => 0.005 * (row + (0.8 * random.NextDouble())))];
        var values = Matrix.From(
            4000,
            1,
            (row, _) => row % 7 == 3 ? double.NaN : Math.Sin(times[row]) + (0.1 * random.NextNormal())
        );
        var smoothing = Smoothing.Of(Samples.Of(Recording.FromSamples(values.ToArray(), times)), Workers.Serial);
        Assert.Equal(0.1, Math.Sqrt(smoothing.NoiseVariances[0]), 0.004);
        Assert.InRange(
            Numbers.RelativeError(
                Matrix.From(1, 4000, (_, row) => Math.Cos(times[row])),
                smoothing.At(smoothing.Samples.Timeline, 1)
            ),
            0,
            0.06
        );
    }

    [Theory]
    [InlineData("linear", 3)]
    [InlineData("legendre", 6)]
    public void The_subspace_has_the_sensor_s_rank(string sensor, int rank) =>
        Assert.Equal(
            rank,
            Subspace
                .Of((Experiment.Of(ExampleSystem.Named("lorenz")) with { Sensor = sensor }).Record(), Workers.Serial)
                .Count
        );

    [Fact]
    public void Pure_noise_has_no_component() =>
        Assert.Equal(
            0,
            Subspace.Of(Recording.FromArray(Numbers.Normal(2000, 30, 2).ToArray(), 1), Workers.Serial).Count
        );
}
