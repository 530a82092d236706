using RobustSindy.Denoising;

namespace RobustSindy.Estimation;

/// <summary>How far apart nodes lie, in characteristic times of the fastest motion.</summary>
/// <param name="Binned">Samples within this share a node.</param>
/// <param name="Longest">Samples further apart get nodes between them.</param>
/// <param name="FewestBinned">Binning leaves at least so many nodes, since fewer save no time worth having.</param>
internal sealed record NodeSpacing(double Binned, double Longest, int FewestBinned)
{
    // In correlation times. One sample in so long a bin tells four fifths of what all of them do.
    private const double LongestThinned = 1.7;

    /// <summary>A step of 0.25 leaves a relative error of 5e-6.</summary>
    public static NodeSpacing Usual { get; } = new(0.3, 0.45, 1_000);

    /// <summary>For a fit in which each node costs hundreds of columns. It leaves a relative error of 2e-4.</summary>
    public static NodeSpacing Coarse { get; } = new(0.6, 0.8, 500);

    /// <summary>Nodes that observe the samples.</summary>
    /// <remarks>
    /// Means of autoregressive noise are no longer autoregressive. So where the samples' colour is known a node takes
    /// one sample of its bin, and where it is still to be fitted each sample has a node.
    /// </remarks>
    /// <param name="smoothing">Of the samples.</param>
    /// <param name="fastest">The angular frequency of the quickest motion.</param>
    /// <param name="isColoured">Whether the noise is correlated in time.</param>
    public Nodes Place(Smoothing smoothing, double fastest, bool isColoured)
    {
        var samples = smoothing.Samples;
        var finest = Math.Min(Binned / fastest, samples.Timeline.Duration / FewestBinned);
        finest = isColoured ? Math.Min(finest, LongestThinned * samples.CorrelationTime) : finest;
        var even = Nodes.Place(smoothing.Clock.Even(samples.Timeline), finest, Longest / fastest, thinned: isColoured);
        return even.InRealTime(smoothing.Clock).Observing(smoothing);
    }
}
