using RobustSindy.Denoising;
using RobustSindy.Estimation;

namespace RobustSindy.Candidates;

/// <summary>A kind of measurement noise. It is a record, so that equal kinds compare equal.</summary>
internal interface INoiseModel
{
    /// <summary>−2 ln of its prior odds against white noise.</summary>
    double PriorCost { get; }

    /// <summary>A phrase such as "coloured noise", or none for the usual kind.</summary>
    string Description { get; }

    /// <summary>The problem of fitting smooth components under this noise.</summary>
    /// <param name="smoothing">Of the components.</param>
    /// <param name="pose">Makes a problem from them and from the noise's correlation time.</param>
    EstimationProblem Pose(Smoothing smoothing, Func<Smoothing, double, EstimationProblem> pose);
}

/// <summary>Normal noise that is independent from row to row.</summary>
internal sealed record WhiteNoise : INoiseModel
{
    public double PriorCost => 0;

    public string Description => "";

    public EstimationProblem Pose(Smoothing smoothing, Func<Smoothing, double, EstimationProblem> pose) =>
        pose(smoothing, 0);
}
