using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Candidates;

/// <summary>How a fitted state and the channels give each other.</summary>
/// <param name="Variables">The names of the variables.</param>
/// <param name="Encoder">It is made only for the fit that is reported.</param>
/// <param name="Decoder">From the state to the channels.</param>
/// <param name="Noise">What is left of them.</param>
/// <param name="States">One row for each row of the recording.</param>
internal sealed record Decoding(
    string[] Variables,
    Lazy<StateEncoder> Encoder,
    StateDecoder Decoder,
    NoiseModel Noise,
    Matrix States
)
{
    /// <summary>See <see cref="IFrame.Deviance"/>. NaN where a frame has a cheaper way to it.</summary>
    public double Deviance { get; init; } = double.NaN;

    public IReadOnlyList<(int Row, int Channel)> Outliers { get; init; } = [];

    public IReadOnlyList<double> Spectrum { get; init; } = [];

    /// <summary>What the user should know of how the data were taken.</summary>
    public IReadOnlyList<string> Remarks { get; init; } = [];

    /// <summary>The noise of a joint fit.</summary>
    /// <param name="fit">The fit.</param>
    /// <param name="std">Of each channel's noise.</param>
    /// <param name="projection">From the channels to the fit's components, or null if they are the same.</param>
    /// <param name="states">The reported states.</param>
    public static NoiseModel NoiseOf(SparseFit fit, double[] std, Projection? projection, Matrix states)
    {
        var levels = fit.Estimate.Noise;
        var spread = NoiseLevels.SpreadOf(states.Transposed());
        var misfits = levels.Measurement.Zip(
            fit.Problem.Smoothing.NoiseVariances,
            (total, noise) => fit.ReachesNoise ? 0 : Math.Max(0, total - noise)
        );
        var processStd = levels.ProcessNoise.Select(
            (variance, state) => Math.Sqrt(variance) * spread[state] / levels.Spread[state]
        );
        return new(std, projection, levels.Measurement, spread, fit.Problem.Motion, levels.ProcessScale)
        {
            Misfit = [.. misfits],
            CorrelationTime = levels.CorrelationTime,
            ProcessStd = fit.IsDeterministic ? null : [.. processStd],
        };
    }
}
