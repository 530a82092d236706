using RobustSindy.Denoising;
using RobustSindy.Estimation;

namespace RobustSindy.Candidates;

/// <summary>Normal noise whose correlation falls exponentially with the time between two rows.</summary>
internal sealed record ColouredNoise : INoiseModel
{
    // In steps of the samples: where the correlation time starts, unless the channels have shown it.
    private const double FirstSteps = 2;

    // It would soak up a part of any misfit, so it has the odds of one more order.
    public double PriorCost => Ode.OrderCost;

    public string Description => "coloured noise";

    public EstimationProblem Pose(Smoothing smoothing, Func<Smoothing, double, EstimationProblem> pose)
    {
        var samples = smoothing.Samples;
        return pose(
            smoothing,
            samples.CorrelationTime > 0 ? samples.CorrelationTime : FirstSteps * samples.Timeline.Step
        );
    }
}
