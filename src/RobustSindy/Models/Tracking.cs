using RobustSindy.Numerics;
using RobustSindy.Shooting;

namespace RobustSindy.Models;

/// <summary>What a model that was fitted by shooting needs to follow new data.</summary>
/// <param name="Noise">Of each channel.</param>
/// <param name="Sizes">The typical size of each of the law's symbols.</param>
/// <param name="FirstTimes">When the fitted runs started. The law's starts hold for data that start then.</param>
/// <param name="Draws">Other values of the law's constants that the data allow, one row each.</param>
internal sealed record Tracking(ChannelNoise[] Noise, double[] Sizes, double[] FirstTimes, Matrix Draws)
{
    /// <summary>For each state, the variance in a unit of time that covers the model's misfit, if it has one.</summary>
    public double[]? ProcessNoise { get; init; }
}
