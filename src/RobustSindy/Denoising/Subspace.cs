using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>
/// The principal components that stand above the noise, scaled so that each signal has unit variance.
/// </summary>
/// <param name="Projection">The map to them. It has as many as were asked for, even where fewer stand out.</param>
/// <param name="NoiseVariances">Of each component. Their noises are uncorrelated.</param>
/// <param name="Spectrum">The leading variances of the channels in units of the noise, whose own is about 1.</param>
/// <param name="Count">How many components stand above the noise.</param>
/// <param name="Prominence">
/// The components turned and ranked by how much they move the channels. Only where the channels' noises are
/// correlated does that differ from their own order, which is by how far they stand above the noise.
/// </param>
internal sealed record Subspace(
    Projection Projection,
    double[] NoiseVariances,
    double[] Spectrum,
    int Count,
    SymmetricEigen Prominence
)
{
    /// <summary>A linear or polynomial sensor of a few coordinates seldom makes more components.</summary>
    public const int UsualMost = 16;

    /// <summary>Beyond this many channels, their covariance is not formed.</summary>
    public const int MostNarrowChannels = 512;

    // Binning may cost this share of the signal's variance, and has to leave this many bins.
    private const double BinningLoss = 0.03;
    private const int FewestBins = 200;

    /// <summary>Whether the channels' noises are correlated with each other.</summary>
    public bool Correlated { get; init; }

    /// <summary>The correlation in time that the noise was taken to have.</summary>
    public Autoregression Colour { get; init; }

    /// <summary>The variance that the later components have, over what the noise was taken to give them.</summary>
    public double Bulk { get; init; } = 1;

    public int Width => NoiseVariances.Length;

    public static Subspace Of(Recording recording, Workers workers, int fewest = 1, int most = UsualMost) =>
        recording.Channels.Count > MostNarrowChannels
            ? OfWide(recording, workers, fewest, most)
            : Of(recording, ChannelMoments.Of(recording, workers), workers, fewest, most, default);

    /// <summary>From the moments of a recording that is not wide.</summary>
    public static Subspace Of(
        Recording recording,
        ChannelMoments moments,
        Workers workers,
        int fewest,
        int most,
        Autoregression colour
    )
    {
        var covariance = moments.Covariance(0);
        if (Vectors.LargestSize(covariance.Values) == 0)
        {
            throw recording.NeverChanges();
        }

        var (whitener, colourer, correlated) = NoiseWhitener.Of(moments, covariance, colour);
        var uncertainty =
            (correlated ? covariance.Rows : 1) * NoiseWhitener.DifferenceOverlap / Math.Max(moments.DifferenceCount, 1);
        ChannelSpectrum SpectrumAt(int level)
        {
            var binSize = ChannelMoments.BinSizes[level];
            var whitened = whitener.TransposedTimes(moments.Covariance(level)).Times(whitener).Scale(binSize);
            var rows = moments.Count(level) / colour.RowsPerIndependentSquare;
            return ChannelSpectrum.Of(whitened, rows, uncertainty, binSize, most);
        }

        // Means of bins have less white noise, so weak components stand out in them while the bins are short.
        var coarsest = moments.HasGaps || colour.Correlation > 0 ? 0 : CoarsestLevel(moments, whitener);
        var found = workers.Map([.. new[] { 0, coarsest }.Distinct()], SpectrumAt);
        var best = found[^1].Count >= found[0].Count ? found[^1] : found[0];
        var signal = best.Signal(fewest);
        var directions = best.Eigen.Vectors.SliceRows(0, signal.Length);
        var weights = whitener.TimesTransposed(directions).ScaleColumns(InverseRoots(signal));
        var patterns = directions.Times(colourer).ScaleRows([.. signal.Select(Math.Sqrt)]);
        var subspace = Of(new Projection(moments.Mean, weights, patterns), signal, found[0].Eigen, best.Count);
        var visible = patterns.Copy().ScaleColumns(InverseRoots(colourer.Transposed().PerRow(Vectors.SumOfSquares)));
        return subspace with
        {
            Prominence = correlated ? SymmetricEigen.Of(visible.TimesTransposed(visible)) : subspace.Prominence,
            Correlated = correlated,
            Colour = colour,
            Bulk = found[0].Bulk,
        };
    }

    /// <summary>Rows of components from rows of channels.</summary>
    public Matrix Reduce(Matrix rows) => Projection.Apply(rows, NoiseVariances);

    public Samples SamplesOf(Recording recording, Workers workers) =>
        Samples.Of(recording, Width, Reduce, workers) with
        {
            Colour = Colour,
        };

    /// <summary>The subspace of some orthonormal rows, and the matrix that takes these components to its own.</summary>
    public (Subspace Narrower, Matrix Map) Within(Matrix rows)
    {
        var noise = SymmetricEigen.Of(rows.Copy().ScaleColumns(NoiseVariances).TimesTransposed(rows));
        var map = noise.Vectors.Times(rows);
        var narrower = this with
        {
            Projection = new(Projection.Mean, Projection.Weights.TimesTransposed(map), map.Times(Projection.Patterns)),
            NoiseVariances = noise.Values,
            Prominence = new([.. noise.Values.Select(_ => 1.0)], Matrix.Identity(rows.Rows)),
        };
        return (narrower, map);
    }

    private static Subspace OfWide(Recording recording, Workers workers, int fewest, int most)
    {
        var wide = new WideSpectrum(recording, most, workers);
        var uncertainty = NoiseWhitener.DifferenceOverlap / recording.RowCount;
        var spectrum = new ChannelSpectrum(
            wide.Eigen,
            wide.Trace,
            wide.Width,
            recording.RowCount,
            uncertainty,
            1,
            most
        );
        var signal = spectrum.Signal(fewest);
        var directions = wide.Eigen.Vectors.SliceRows(0, signal.Length);
        var weights = directions
            .Copy()
            .ScaleColumns([.. wide.Sizes.Select(size => 1 / size)])
            .ScaleRows(InverseRoots(signal));
        var patterns = directions.ScaleColumns(wide.Sizes).ScaleRows([.. signal.Select(Math.Sqrt)]);
        return Of(new Projection(wide.Mean, weights.Transposed(), patterns), signal, wide.Eigen, spectrum.Count);
    }

    private static Subspace Of(Projection projection, double[] signal, SymmetricEigen eigen, int count) =>
        new(
            projection,
            [.. signal.Select(variance => 1 / variance)],
            [.. eigen.Values.Take(Math.Max(signal.Length, ChannelSpectrum.Shown))],
            count,
            new(signal, Matrix.Identity(signal.Length))
        );

    private static double[] InverseRoots(double[] variances) =>
        [.. variances.Select(variance => 1 / Math.Sqrt(variance))];

    private static int CoarsestLevel(ChannelMoments moments, Matrix whitener)
    {
        var metric = whitener.TimesTransposed(whitener);
        double Signal(int level) =>
            Vectors.Dot(metric.Values, moments.Covariance(level).Values)
            - ((double)metric.Rows / ChannelMoments.BinSizes[level]);
        var whole = Signal(0);
        return Enumerable
            .Range(1, ChannelMoments.BinSizes.Count - 1)
            .TakeWhile(level =>
                moments.Count(level) >= FewestBins && whole > 0 && Signal(level) > (1 - BinningLoss) * whole
            )
            .LastOrDefault();
    }
}
