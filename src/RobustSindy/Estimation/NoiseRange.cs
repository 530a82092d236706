using RobustSindy.Denoising;

namespace RobustSindy.Estimation;

/// <summary>Where the noise levels of a fit start, and how low they may go.</summary>
/// <param name="Start">With the strongest process noise.</param>
/// <param name="LeastVariances">Of each component's measurement noise.</param>
/// <param name="LeastProcessScale">
/// The scale of the process noise at which the equations count as deterministic.
/// </param>
internal sealed record NoiseRange(NoiseLevels Start, double[] LeastVariances, double LeastProcessScale)
{
    // As a share of a component's variance. It keeps the covariances within the reach of doubles.
    private const double LeastNoise = 1e-11;

    // At its least, the process noise is this share of what one characteristic time of data can see, within bounds
    // that rounding and the integrator's own error set.
    private const double UnseenShare = 0.01;
    private const double Faintest = 1e-7;
    private const double Strongest = 0.01;

    /// <param name="smoothing">Of the measured components.</param>
    /// <param name="spreads">Of those components.</param>
    /// <param name="path">The first path.</param>
    /// <param name="nodes">Its times.</param>
    /// <param name="leastVariances">Noise that is taken for granted, if any is.</param>
    public static NoiseRange Of(
        Smoothing smoothing,
        double[] spreads,
        SmoothPath path,
        Timeline nodes,
        double[]? leastVariances = null
    )
    {
        leastVariances ??= Array.ConvertAll(spreads, spread => LeastNoise * spread * spread);
        double[] variances = [.. smoothing.NoiseVariances.Zip(leastVariances, Math.Max)];
        var start = NoiseLevels.For(variances, path.Spreads, path.Order, path.Motion.Rate, nodes.Step);
        var clearest = variances.Zip(spreads, (variance, spread) => Math.Sqrt(variance) / spread).Min();
        var averaging = Math.Sqrt(Math.Min(1, path.Motion.Rate * smoothing.Samples.Timeline.Step));
        return new(start, leastVariances, Math.Clamp(UnseenShare * clearest * averaging, Faintest, Strongest));
    }
}
