using RobustSindy.Candidates;
using RobustSindy.Search;

namespace RobustSindy.Refinements;

/// <summary>Adds variables that nobody measured, where those make the equations exact or shorter.</summary>
internal sealed record GrowHiddenStates : IRefinement
{
    // With more states than this, too many short systems give the same measurements.
    private const int MostStates = 4;

    // Variables that nobody measured can fit any fewer values than these.
    private const int FewestValues = 500;

    // The χ² of an error as large as the field. Terms under 1 % of it are left to the joint fit, and then those under 4 %.
    private static readonly double[] Sharpnesses = [3e5, 1e4];

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        // A fit with more states need not have won to give a good path.
        var parent = search
            .Trials.Select(trial => trial.Candidate)
            .OfType<Candidate>()
            .Where(own =>
                own is { HasFailed: false, Spec: { Objective: Criterion.Marginal, Dynamics: not HiddenStates } }
            )
            .Where(own =>
                own.Spec.Dynamics.Order < DelayCoordinates.MostStates || (own == search.Leader && own.IsExact)
            )
            .DefaultIfEmpty(search.Likeliest)
            .MinBy(own => own.Score)!;
        if (!IsOpen(search, parent) || !search.IsFirst(this, parent.Spec))
        {
            yield break;
        }

        var fit = parent.Found.Fit;
        var variables = ColumnFrame.Of(parent.Data).Variables;

        // Each velocity's equation is a term too.
        var length = parent.IsExact ? fit.TermCount + fit.Field.FirstDriven : int.MaxValue;
        foreach (
            var seed in new HiddenSeeds(fit, variables, search.Job.Workers)
                .All()
                .Where(own => own.States.Rows <= MostStates)
        )
        {
            var grown = default(Candidate);
            foreach (var sharpness in Sharpnesses.TakeWhile(_ => grown is not { IsExact: true }))
            {
                // A first try that has come near gives the better path.
                var (from, path) =
                    grown?.Score < parent.Score
                        ? (grown, HiddenSeeds.Of(grown.Found.Fit, $"{seed.Origin}, refined"))
                        : (parent, seed);
                var form = HiddenSearch.Along(
                    path,
                    variables.Length,
                    fit.Problem.Motion.Rate,
                    sharpness,
                    search.Job.Workers
                );
                if (form?.TermCount < Math.Min(length, Candidate.ShortEquation * seed.States.Rows))
                {
                    var proposal = ProposalOf(
                        form,
                        from,
                        new(seed.States.Rows - variables.Length, path.Origin, parent.Spec.Dynamics.Plain),
                        variables
                    );
                    yield return proposal;
                    grown = search.Find(proposal.Spec);
                }
            }

            if (search.Leader == grown)
            {
                yield break;
            }
        }
    }

    private static Proposal ProposalOf(HiddenSearch form, Candidate parent, HiddenStates dynamics, string[] variables)
    {
        Found? Refit(Found found) =>
            form.Confirm(found.Fit, dynamics.StateNames(variables), parent.Data.Job.Workers) is { } own
            && own.TermCount < Candidate.ShortEquation * own.Field.StateCount
                ? found with
                {
                    Fit = own,
                }
                : null;
        return new(parent.Spec.Plain with { Dynamics = dynamics, HasFineSteps = parent.Spec.HasFineSteps })
        {
            Start = (parent, Refit),
            MustBeExact = true,
        };
    }

    // First-order equations that follow the data to their noise have no use for more states.
    private static bool IsOpen(ModelSearch search, Candidate parent) =>
        parent.Spec is { Observation: MeasuredColumns, Objective: Criterion.Marginal, Breaks: [] }
        && search.Leader is { Spec.Dynamics: not HiddenStates, Fit.IsFlawless: false }
        && parent.Spec.Dynamics is not HiddenStates
        && search.Job is { Options: { Knowledge.IsEmpty: true, Order: null, Degree: null }, IsSample: false }
        && parent.Fit is { Problem.Symbols.DriverCount: 0, Estimate.Noise.CorrelationTime: 0, MatchesData: false }
        && parent.Fit.Field.EquationCount < MostStates
        && parent.Fit.Problem.ValueCount >= FewestValues
        && double.IsFinite(parent.Score)
        && (
            parent.Spec.Dynamics.Order == 1
                ? !parent.Fit.ReachesNoise && !parent.HasFailed
                : !parent.IsExact || parent.Fit.TermCount > parent.Fit.Field.StateCount
        );
}
