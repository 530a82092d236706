using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>The variances of the joint likelihood.</summary>
/// <param name="Measurement">For each component, the noise variance of a cell of weight 1.</param>
/// <param name="Spread">For each state, its typical size about its mean.</param>
/// <param name="ProcessShape">For each state, the variance per unit time of the process noise at a scale of 1.</param>
/// <param name="ProcessScale">
/// How far the path may stray from the equations: about the share of its spread by which it is disturbed in a radian of
/// motion. It is a fitting device when large, and the strength of process noise or misfit where the evidence keeps it
/// so. </param>
internal sealed record NoiseLevels(double[] Measurement, double[] Spread, double[] ProcessShape, double ProcessScale)
{
    /// <summary>The time over which the measurement noise's correlation falls by e. Zero for white noise.</summary>
    public double CorrelationTime { get; init; }

    public double[] ProcessNoise => Array.ConvertAll(ProcessShape, shape => shape * ProcessScale * ProcessScale);

    /// <summary>The same with the scale of the process noise divided by a factor.</summary>
    public NoiseLevels Lowered(double factor) => this with { ProcessScale = ProcessScale / factor };

    /// <summary>Each row's spread, kept above zero so that it can serve as a unit.</summary>
    public static double[] SpreadOf(Matrix path) =>
        path.PerRow(values => Math.Max(Statistics.Spread(values), (1e-9 * Statistics.Rms(values)) + 1e-100));

    /// <summary>The levels for a path whose motion has the angular frequency <paramref name="rate"/>.</summary>
    public static NoiseLevels For(double[] measurement, double[] spread, int order, double rate, double step)
    {
        // A position is disturbed only through its velocity, which within one step leaves it this share of the
        // variance.
        var kinematic = Math.Min(1, rate * step * rate * step / 12);
        return new(
            measurement,
            spread,
            [
                .. spread.Select(
                    (size, state) =>
                        size * size * rate * (state < spread.Length - (spread.Length / order) ? kinematic : 1)
                ),
            ],
            1
        );
    }
}
