using RobustSindy.Candidates;

namespace RobustSindy.Refinements;

/// <summary>Gives a lone channel further states, where it shows many cycles that two states do not follow.</summary>
internal sealed record AddDelayCoordinates : IRefinement
{
    // As a share of the signal's spread: the error of a free run that further states could mend.
    private const double MendableError = 0.05;

    // Hidden states show only in many cycles, and a misfit in few would pass for them.
    private const double FewestTimescales = 40;

    private const double FewestInRun = 2 * Math.Tau;

    public Reach Reach => Reach.Excerpt;

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var likeliest = search.Likeliest;
        for (var states = 3; states <= DelayCoordinates.MostStates && MayHideStates(search); states++)
        {
            var spec = likeliest.Spec.Plain with { Dynamics = new DelayCoordinates(states) };
            yield return new(spec) { MustReachNoise = !search.Leader.HasFailed };
            var other = search.Find(spec);
            if (other?.Score < likeliest.Score)
            {
                likeliest = other;
                if (!other.HasFailed && !other.Fit.ReachesNoise)
                {
                    yield return FitFreeRuns.From(other);
                }
            }
        }
    }

    private static bool MayHideStates(ModelSearch search)
    {
        var leader = search.Leader;
        return leader is { Spec.Observation: MeasuredColumns, Fit.Field.EquationCount: 1, Explains: false }
            && search.Job.Options is { Order: null, Knowledge.IsEmpty: true }
            && leader.Fit.Problem.Timescales
                > Math.Max(FewestTimescales, FewestInRun * leader.Data.Recording.Runs.Count)
            && leader.Fit.FreeRunError > MendableError;
    }
}
