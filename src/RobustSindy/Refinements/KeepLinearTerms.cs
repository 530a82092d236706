using RobustSindy.Candidates;
using RobustSindy.Verdicts;

namespace RobustSindy.Refinements;

/// <summary>Offers linear terms alone, where all richer equations fail on held-out data.</summary>
internal sealed record KeepLinearTerms : IRefinement
{
    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var isOpen = search.Leader.HasFailed && search.Job.Options is { Degree: null, Knowledge.IsEmpty: true };
        var overfitted = search.Trials.Where(trial =>
            trial
                is {
                    Spec.Observation: MeasuredColumns,
                    Candidate.Assessment.Reasons: [Reasons.WorseThanConstant or Reasons.WorseThanLinear]
                }
        );
        return isOpen ? [.. overfitted.Select(trial => new Proposal(trial.Spec.Plain with { IsLinear = true }))] : [];
    }
}
