using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Denoising;

public class WideSpectrumTests
{
    private const int Rows = 300;
    private const int Channels = 700;

    private static readonly Matrix Clean = Matrix
        .From(Rows, 3, (row, mode) => Math.Sin(0.05 * (1 + mode) * row) / (1 + mode))
        .Times(Numbers.Normal(3, Channels, 1));

    [Fact]
    public void The_leading_values_are_those_of_the_whole_covariance()
    {
        var noisy = Clean.Plus(Numbers.Normal(Rows, Channels, 2), 0.3);
        var wide = new WideSpectrum(Recording.FromArray(noisy.ToArray(), 1), 8, Workers.Serial);
        var byChannel = noisy.Transposed().Centred().ScaleRows([.. wide.Sizes.Select(size => 1 / size)]);
        Numbers.Close(
            [1, 1, 1],
            [
                .. SymmetricEigen
                    .Of(byChannel.Gram().Scale(1.0 / (Rows - 1)))
                    .Values.Zip(wide.Eigen.Values, (exact, found) => found / exact)
                    .Take(3),
            ],
            1e-5
        );
    }

    [Fact]
    public void Wide_data_with_gaps_and_dead_channels_give_their_few_components_with_any_threads()
    {
        var random = new Random(3);
        var noisy = Matrix.From(
            Rows,
            Channels,
            (row, channel) =>
                channel == 5 ? 7
                : channel == 6 || random.NextDouble() < 0.02 ? double.NaN
                : Clean[row, channel] + (0.3 * random.NextNormal())
        );
        var recording = Recording.FromArray(noisy.ToArray(), 1);
        var subspace = Subspace.Of(recording, Workers.Serial);
        Assert.Equal(3, subspace.Count);
        Assert.Equal(
            subspace.Projection.Weights.Values,
            Subspace.Of(recording, new Workers(3)).Projection.Weights.Values
        );
        var components = subspace.Projection.Apply(noisy).Transposed();
        Assert.InRange(
            Statistics.Rms(LeastSquares.Residuals(components, Clean.Transposed().Centred()).Values),
            0,
            0.04
        );
    }
}
