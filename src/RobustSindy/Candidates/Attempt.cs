using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;

namespace RobustSindy.Candidates;

/// <summary>One search for the equations of a spec.</summary>
/// <param name="Spec">What is wanted.</param>
/// <param name="Data">Parted at the spec's breaks.</param>
/// <param name="Knowledge">What the user knows, under the spec's choices.</param>
internal sealed record Attempt(ModelSpec Spec, Dataset Data, PriorKnowledge Knowledge)
{
    /// <summary>Whether only a fit that explains the data down to the noise is of use.</summary>
    public bool MustReachNoise { get; init; }

    /// <summary>The search is of no use unless its opening fit of every term scores below this.</summary>
    public double OpeningBar { get; init; } = double.PositiveInfinity;

    /// <summary>The terms that an opening fit may take in place of every term, where they are known.</summary>
    public Field? OpeningTerms { get; init; }

    public FitJob Job => Data.Job;

    public int Order => Spec.Dynamics.Order;

    /// <summary>The problem of following some smooth components.</summary>
    /// <param name="smoothing">Of the components.</param>
    /// <param name="projection">A guess at the variables, as one row of weights on the components for each.</param>
    public EstimationProblem Pose(Smoothing smoothing, Matrix projection) =>
        Spec.Noise.Pose(
            smoothing,
            (own, correlationTime) =>
                EstimationProblem.Of(own, projection, Order, Spec.Forcings(Job.Recording), correlationTime)
        );
}
