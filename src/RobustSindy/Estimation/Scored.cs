namespace RobustSindy.Estimation;

/// <summary>A joint fit with −2 ln of the prior probability of its terms.</summary>
internal sealed record Scored(JointFit Fit, int[] Indices, double PriorCost) : IFitted
{
    public Estimate Estimate => Fit.Estimate;

    public Filter Filter => Fit.Settled.Filter;

    public double Score => Fit.Deviance + PriorCost;
}
