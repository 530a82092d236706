using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>The result of a joint fit.</summary>
/// <param name="Settled">The estimate, with its filter.</param>
/// <param name="Covariance">Of the free coefficients, then the estimate's other unknowns.</param>
/// <param name="Freedom">How many of those unknowns the data settle, rather than the prior.</param>
/// <param name="Deviance">−2 ln marginal likelihood, with the path and those unknowns integrated out.</param>
/// <param name="Stop">Why the fit ended.</param>
internal sealed record JointFit(Settled Settled, Matrix Covariance, double Freedom, double Deviance, Stop Stop)
{
    public Estimate Estimate => Settled.Estimate;

    /// <summary>The part of the deviance that the unknowns cost: −2 ln of their Occam factor.</summary>
    public double Complexity => Deviance - Settled.Filter.Deviance;

    /// <summary>The fit with another path, or with unknowns of another complexity.</summary>
    public JointFit With(Settled settled, double complexity) =>
        this with
        {
            Settled = settled,
            Deviance = double.MinNumber(settled.Filter.Deviance + complexity, double.PositiveInfinity),
        };
}
