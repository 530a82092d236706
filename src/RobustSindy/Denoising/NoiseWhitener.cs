using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>W with Wᵀ N W = I for the covariance N of the channels' noise.</summary>
/// <param name="Forward">W.</param>
/// <param name="Inverse">W⁻¹.</param>
/// <param name="IsCorrelated">Whether the differences show that N is not diagonal.</param>
internal sealed record NoiseWhitener(Matrix Forward, Matrix Inverse, bool IsCorrelated)
{
    /// <summary>Fourth differences overlap, so they count as this many times fewer independent rows.</summary>
    public const double DifferenceOverlap = 2.63;

    // In nearly clean data the differences measure the signal's bend, which must not decide how channels are weighed.
    // So the noise is at least the lesser of these shares, of the largest channel's variance and of its own.
    private const double ShareOfLargest = 1e-6;
    private const double ShareOfOwn = 1e-2;

    // The squared correlations of a channel with the others count if they pass this multiple of chance, and this more.
    private const double ChanceMultiple = 3;
    private const double LeastCorrelation = 0.02;

    // Where chance alone gives more than this, there are too few rows to estimate correlations.
    private const double MostChance = 0.5;

    // Keeps directions without noise from getting an infinite weight.
    private const double LeastEigenvalue = 1e-6;

    public static NoiseWhitener Of(ChannelMoments moments, Matrix covariance, Autoregression colour)
    {
        var noise = moments.NoiseCovariance().Scale(1 / colour.FourthDifferenceShare);
        var channels = Enumerable.Range(0, covariance.Rows).ToArray();
        var largest = channels.Max(channel => covariance[channel, channel]);
        double SizeOf(int channel)
        {
            var floor = Math.Min(ShareOfLargest * largest, ShareOfOwn * covariance[channel, channel]);
            var size = Math.Sqrt(Math.Max(floor, noise[channel, channel]));
            return size > 0 ? size : 1;
        }

        var sizes = Array.ConvertAll(channels, SizeOf);
        var inverses = Array.ConvertAll(sizes, size => 1 / size);
        noise.ScaleRows(inverses).ScaleColumns(inverses);
        foreach (var channel in channels)
        {
            noise[channel, channel] = 1;
        }

        var chance = (channels.Length - 1) * DifferenceOverlap / Math.Max(moments.DifferenceCount, 1);
        var correlations = (Vectors.SumOfSquares(noise.Values) / channels.Length) - 1;
        if (correlations < (ChanceMultiple * chance) + LeastCorrelation || chance > MostChance)
        {
            return new(Matrix.Diagonal(inverses), Matrix.Diagonal(sizes), false);
        }

        var eigen = SymmetricEigen.Of(noise);
        var roots = Array.ConvertAll(eigen.Values, value => Math.Sqrt(Math.Max(value, LeastEigenvalue)));
        var forward = eigen.Vectors.Transposed().ScaleRows(inverses).ScaleColumns([.. roots.Select(root => 1 / root)]);
        return new(forward, eigen.Vectors.Copy().ScaleRows(roots).ScaleColumns(sizes), true);
    }
}
