namespace RobustSindy.Estimation;

/// <summary>Bins the samples again, about the fitted path in place of the smooth curves.</summary>
/// <remarks>
/// A bin's mean is corrected for the bend of a reference curve. A smooth curve's bend holds some of the noise, which
/// leaves the nodes correlated by about 0.02. Many thousands of nodes show that, and it would pass for a misfit.
/// </remarks>
internal static class Rebinning
{
    private const int FewestNodes = 5_000;

    /// <summary>The fit as it is, unless it has so many bins and is tight enough to be the better reference.</summary>
    public static Scored Rebinned(this Scored fit, EstimationProblem problem, Func<Estimate, Scored> refit)
    {
        var estimate = fit.Estimate;
        var samples = problem.Smoothing.Samples;
        if (
            estimate.Nodes.Count < FewestNodes
            || samples.Count < 2 * estimate.Nodes.Count
            || !problem.IsDeterministic(estimate)
            || !double.IsFinite(fit.Score)
        )
        {
            return fit;
        }

        var fitted = estimate
            .Observation.Read(estimate.Nodes.Interpolate(estimate.Path, estimate.Derivatives, samples.Timeline))
            .Values;
        return refit(
            estimate with
            {
                Nodes = estimate.Nodes.Observing(samples, fitted, fit.Filter.Model.Reading.Values),
            }
        );
    }
}
