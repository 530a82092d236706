using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>What a model knows of the noise in its data. A forecast needs it to weigh new data against the equations.</summary>
/// <param name="Std">Each channel's measurement noise, in the data's units.</param>
internal sealed record NoiseModel(double[] Std)
{
    /// <summary>
    /// Channels × components: it takes a row to the components that carry the signal, in which the noise is white and
    /// of unit variance. Null where the channels, each divided by its <see cref="Std"/>, are those components.
    /// </summary>
    public Matrix? Whitener { get; init; }

    /// <summary>For each state, the strength of the kicks or the misfit that the equations leave, per square root of time.</summary>
    public double[]? ProcessStd { get; init; }

    /// <summary>The correlation of the measurement noise from one row to the next.</summary>
    public double SerialCorrelation { get; init; }
}
