namespace RobustSindy.Candidates;

/// <summary>The maps, delay equations and diffusions that compete with the search for a flow.</summary>
/// <param name="fit">Fits those that are still untried, given a flow's score, and tells whether one is exact.</param>
internal sealed class OtherKinds(Func<double, bool> fit)
{
    public bool ExplainData { get; private set; }

    /// <param name="flowScore">A kind whose first fit is far behind this is given up.</param>
    public bool Try(double flowScore) => ExplainData = fit(flowScore);
}
