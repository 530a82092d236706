namespace RobustSindy.Denoising;

/// <summary>
/// What a model knows of the noise and the scales of its data. A forecast needs it to weigh new data against the
/// equations.
/// </summary>
/// <param name="Std">Each channel's measurement noise, in the data's units.</param>
/// <param name="Projection">
/// To the components that carry the signal, or null where the channels are those components.
/// </param>
/// <param name="Variances">Each component's noise variance.</param>
/// <param name="Spread">Each state's typical size about its mean.</param>
/// <param name="Motion">The time scales.</param>
/// <param name="ProcessScale">The scale of the process noise of the fit.</param>
internal sealed record NoiseModel(
    double[] Std,
    Projection? Projection,
    double[] Variances,
    double[] Spread,
    Motion Motion,
    double ProcessScale
)
{
    /// <summary>For each component, the variance that the model leaves beyond the noise.</summary>
    public double[] Misfit { get; init; } = new double[Variances.Length];

    /// <summary>
    /// For each state, the strength of the process noise or of the misfit, per square root of time. Null where the
    /// equations are exact.
    /// </summary>
    public double[]? ProcessStd { get; init; }

    /// <summary>The time over which the measurement noise's correlation falls by e. Zero for white noise.</summary>
    public double CorrelationTime { get; init; }
}
