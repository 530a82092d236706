using RobustSindy.Candidates;
using RobustSindy.Search;

namespace RobustSindy.Refinements;

/// <summary>Adds variables that nobody measured, where those make the equations exact or shorter.</summary>
internal sealed record GrowHiddenStates : IRefinement
{
    // With more states than this, too many short systems give the same measurements.
    private const int MostStates = 4;

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var parent = search.Likeliest;
        if (!IsOpen(search, parent) || !search.IsFirst(this, parent.Spec))
        {
            yield break;
        }

        var fit = parent.Found.Fit;
        var workers = search.Job.Workers;
        var variables = ColumnFrame.Of(parent.Data).Variables;

        // Each velocity's equation is a term too.
        var length = parent.IsExact ? fit.TermCount + fit.Field.FirstDriven : int.MaxValue;
        foreach (var seed in new HiddenSeeds(fit, variables, workers).All().Where(own => own.States.Rows <= MostStates))
        {
            if (HiddenSearch.Along(seed, variables.Length, fit.Problem.Motion.Rate, workers) is not { } form || form.TermCount >= length)
            {
                continue;
            }

            var dynamics = new HiddenStates(seed.States.Rows - variables.Length, seed.Origin, parent.Spec.Dynamics);
            var spec = parent.Spec.Plain with { Dynamics = dynamics, HasFineSteps = parent.Spec.HasFineSteps };
            Found? Refit(Found found) => form.Confirm(fit, dynamics.StateNames(variables), workers) is { } own ? found with { Fit = own } : null;
            yield return new(spec) { Start = (parent, Refit), MustBeExact = true };
            if (search.Leader.Spec == spec)
            {
                yield break;
            }
        }
    }

    // First-order equations that follow the data to their noise have no use for more states.
    private static bool IsOpen(ModelSearch search, Candidate parent) =>
        parent.Spec is { Observation: MeasuredColumns, Dynamics: not HiddenStates, Objective: Criterion.Marginal, Breaks: [] }
        && search.Job is { Options: { Knowledge.IsEmpty: true, Order: null, Degree: null }, IsSample: false }
        && parent.Fit is { Problem.Symbols.DriverCount: 0, Estimate.Noise.CorrelationTime: 0, MatchesData: false }
        && parent.Fit.Field.EquationCount < MostStates
        && double.IsFinite(parent.Score)
        && (parent.Spec.Dynamics.Order == 1 ? !parent.Fit.ReachesNoise && !parent.HasFailed : !parent.IsExact || parent.Fit.TermCount > parent.Fit.Field.StateCount);
}
