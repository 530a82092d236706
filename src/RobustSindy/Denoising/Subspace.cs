using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>The principal components that stand above the noise, each scaled so that its signal has unit variance.</summary>
/// <param name="Projection">The map to them. It has as many as were asked for, even where fewer stand out.</param>
/// <param name="NoiseVariances">Of each component. Their noises are uncorrelated.</param>
/// <param name="Spectrum">The leading variances of the channels in units of the noise, whose own would be about 1.</param>
/// <param name="Count">How many components stand above the noise.</param>
/// <param name="Prominence">
/// The components turned and ranked by how much they move the channels. Only where the channels' noises are correlated does
/// that differ from their own order, which is by how far they stand above the noise.
/// </param>
internal sealed record Subspace(
    Projection Projection,
    double[] NoiseVariances,
    double[] Spectrum,
    int Count,
    SymmetricEigen Prominence
)
{
    private const int MostComponents = 16;
    private const int ShownComponents = 24;

    // Fourth differences overlap, so they count as this many times fewer independent rows.
    private const double DifferenceOverlap = 2.63;

    // Binning may cost this share of the signal's variance.
    private const double BinningLoss = 0.03;

    // Beyond this many channels, their covariance is not formed.
    private const int MostNarrowChannels = 512;

    /// <summary>Whether the channels' noises are correlated.</summary>
    public bool Correlated { get; init; }

    public static Subspace Of(Recording recording, Workers workers, int fewest = 1, int most = MostComponents) =>
        recording.Channels.Count > MostNarrowChannels
            ? OfWide(recording, workers, fewest, most)
            : OfNarrow(recording, workers, fewest, most);

    private static Subspace OfWide(Recording recording, Workers workers, int fewest, int most)
    {
        var wide = new WideSpectrum(recording, most, workers);
        var spectral = new Spectral(
            wide.Eigen,
            wide.Trace,
            wide.Width,
            recording.RowCount,
            DifferenceOverlap / recording.RowCount,
            1,
            most
        );
        var signal = spectral.Signal(fewest);
        var directions = wide.Eigen.Vectors.SliceRows(0, signal.Length);
        var weights = directions
            .Copy()
            .ScaleColumns([.. wide.Sizes.Select(size => 1 / size)])
            .ScaleRows([.. signal.Select(variance => 1 / Math.Sqrt(variance))])
            .Transposed();
        var projection = new Projection(
            wide.Mean,
            weights,
            directions.ScaleColumns(wide.Sizes).ScaleRows([.. signal.Select(Math.Sqrt)])
        );
        return new(
            projection,
            [.. signal.Select(variance => 1 / variance)],
            [.. wide.Eigen.Values.Take(Math.Max(signal.Length, ShownComponents))],
            spectral.Count,
            new(signal, Matrix.Identity(signal.Length))
        );
    }

    private static Subspace OfNarrow(Recording recording, Workers workers, int fewest, int most)
    {
        var moments = ChannelMoments.Of(recording, workers);
        var covariance = moments.Covariance(0);
        if (Vectors.LargestSize(covariance.Values) == 0)
        {
            throw recording.NeverChanges();
        }

        var (whitener, colourer, correlated) = NoiseWhitener(moments, covariance);
        Matrix Whitened(int level) =>
            whitener
                .TransposedTimes(level == 0 ? covariance : moments.Covariance(level))
                .Times(whitener)
                .Scale(ChannelMoments.BinSizes[level]);

        // Means of bins have less noise, so weak components stand out in them, as long as the bins are short beside the motion.
        var raw = Whitened(0);
        var level = moments.HasGaps ? 0 : CoarsestLevel(moments, covariance, whitener);
        var uncertainty = (correlated ? raw.Rows : 1) * DifferenceOverlap / Math.Max(moments.DifferenceCount, 1);
        var found = workers.Map(
            [.. new[] { 0, level }.Distinct()],
            chosen =>
                Spectral.Of(
                    chosen == 0 ? raw : Whitened(chosen),
                    moments.Count(chosen),
                    uncertainty,
                    ChannelMoments.BinSizes[chosen],
                    most
                )
        );
        var best = found[^1].Count >= found[0].Count ? found[^1] : found[0];

        var signal = best.Signal(fewest);
        var directions = best.Eigen.Vectors.SliceRows(0, signal.Length);
        var weights = whitener
            .TimesTransposed(directions)
            .ScaleColumns([.. signal.Select(variance => 1 / Math.Sqrt(variance))]);
        var patterns = directions.Times(colourer).ScaleRows([.. signal.Select(Math.Sqrt)]);
        var visible = patterns
            .Copy()
            .ScaleColumns([.. colourer.Transposed().PerRow(row => 1 / Math.Sqrt(Vectors.SumOfSquares(row)))]);
        var prominence = correlated
            ? SymmetricEigen.Of(visible.TimesTransposed(visible))
            : new(signal, Matrix.Identity(signal.Length));
        return new(
            new(moments.Mean, weights, patterns),
            [.. signal.Select(variance => 1 / variance)],
            [.. found[0].Eigen.Values.Take(Math.Max(signal.Length, ShownComponents))],
            best.Count,
            prominence
        )
        {
            Correlated = correlated,
        };
    }

    /// <summary>The subspace of the orthonormal rows of <paramref name="linearMap"/>, and the matrix that takes these components to its own.</summary>
    public (Subspace Narrower, Matrix Map) Within(Matrix linearMap)
    {
        var noise = SymmetricEigen.Of(linearMap.Copy().ScaleColumns(NoiseVariances).TimesTransposed(linearMap));
        var map = noise.Vectors.Times(linearMap);
        return (
            this with
            {
                Projection = new(
                    Projection.Mean,
                    Projection.Weights.TimesTransposed(map),
                    map.Times(Projection.Patterns)
                ),
                NoiseVariances = noise.Values,
                Prominence = new([.. noise.Values.Select(_ => 1.0)], Matrix.Identity(linearMap.Rows)),
            },
            map
        );
    }

    private static int CoarsestLevel(ChannelMoments moments, Matrix covariance, Matrix whitener)
    {
        var metric = whitener.TimesTransposed(whitener);
        double Signal(int level) =>
            Vectors.Dot(metric.Values, (level == 0 ? covariance : moments.Covariance(level)).Values)
            - ((double)metric.Rows / ChannelMoments.BinSizes[level]);
        var whole = Signal(0);
        return Enumerable
            .Range(1, ChannelMoments.BinSizes.Count - 1)
            .TakeWhile(level => moments.Count(level) >= 200 && whole > 0 && Signal(level) > (1 - BinningLoss) * whole)
            .LastOrDefault();
    }

    // W with Wᵀ N W = I for the noise's covariance N, and W⁻¹. N is taken as diagonal unless the differences show otherwise.
    private static (Matrix Whitener, Matrix Colourer, bool Correlated) NoiseWhitener(
        ChannelMoments moments,
        Matrix covariance
    )
    {
        // In nearly clean data the differences measure the signal's bend, which must not decide how the channels are weighed.
        var noise = moments.NoiseCovariance();
        var channels = covariance.Rows;
        var largest = Enumerable.Range(0, channels).Max(channel => covariance[channel, channel]);
        var floors = Enumerable
            .Range(0, channels)
            .Select(channel => Math.Min(1e-6 * largest, 1e-2 * covariance[channel, channel]))
            .ToArray();
        var sizes = floors
            .Select(
                (floor, channel) => Math.Sqrt(Math.Max(floor, noise[channel, channel])) is > 0 and var size ? size : 1
            )
            .ToArray();
        var inverses = Array.ConvertAll(sizes, size => 1 / size);
        noise.ScaleRows(inverses).ScaleColumns(inverses);
        for (var channel = 0; channel < channels; channel++)
        {
            noise[channel, channel] = 1;
        }

        var chance = (channels - 1) * DifferenceOverlap / Math.Max(moments.DifferenceCount, 1);
        if ((Vectors.SumOfSquares(noise.Values) / channels) - 1 < (3 * chance) + 0.02 || chance > 0.5)
        {
            return (Matrix.Diagonal(inverses), Matrix.Diagonal(sizes), false);
        }

        var eigen = SymmetricEigen.Of(noise);
        var roots = Array.ConvertAll(eigen.Values, value => Math.Sqrt(Math.Max(value, 1e-6)));
        return (
            eigen.Vectors.Transposed().ScaleRows(inverses).ScaleColumns([.. roots.Select(root => 1 / root)]),
            eigen.Vectors.Copy().ScaleRows(roots).ScaleColumns(sizes),
            true
        );
    }

    private sealed class Spectral
    {
        public Spectral(
            SymmetricEigen eigen,
            double trace,
            int width,
            long rows,
            double noiseUncertainty,
            int binSize,
            int most
        )
        {
            Eigen = eigen;
            BinSize = binSize;

            // The Marchenko–Pastur edge, with room for its own scatter and for the error of the noise's level.
            var edge = Math.Pow(1 + Math.Sqrt(((double)width / rows) + noiseUncertainty) + (2.5 / Math.Sqrt(rows)), 2);

            // Noise with a memory is larger than its differences say. Then the bulk of the spectrum shows its level.
            var leading = Math.Max(MostComponents, Math.Min(most, width / 2));
            var bulk = width >= 2 * leading ? (trace - Eigen.Values.Take(leading).Sum()) / (width - leading) : 1;
            var threshold = edge * (bulk > 1.1 ? Math.Pow(bulk, 1.3) : 1);
            Count = Eigen.Values.Take(most).Count(value => value > threshold);
        }

        public SymmetricEigen Eigen { get; }

        public int BinSize { get; }

        public int Count { get; }

        public static Spectral Of(Matrix whitened, long rows, double noiseUncertainty, int binSize, int most) =>
            new(
                SymmetricEigen.Leading(whitened, Math.Max(most, ShownComponents)),
                Enumerable.Range(0, whitened.Rows).Sum(index => whitened[index, index]),
                whitened.Rows,
                rows,
                noiseUncertainty,
                binSize,
                most
            );

        /// <summary>The signal's variance in each component that is kept, in units of one row's noise.</summary>
        public double[] Signal(int fewest) =>
            [.. Eigen.Values.Take(Math.Max(Count, fewest)).Select(value => Math.Max(value - 1, 1e-3) / BinSize)];
    }
}
