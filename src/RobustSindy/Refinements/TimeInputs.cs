using RobustSindy.Candidates;
using RobustSindy.Equations;

namespace RobustSindy.Refinements;

/// <summary>Finds what each input does between its samples, and whether it acts late.</summary>
/// <remarks>
/// A held input looks like a linear one that acts half a step later, so each kind is tried both ways.
/// </remarks>
internal sealed record TimeInputs : IRefinement
{
    public Reach Reach => Reach.Excerpt;

    public IEnumerable<Proposal> Propose(ModelSearch search) =>
        from input in Enumerable.Range(0, search.Data.Recording.Drivers.Inputs.Count)
        from hasDeadTime in (bool[])[false, true]
        from between in Enum.GetValues<Between>().OrderBy(kind => kind != search.Likeliest.Spec.Inputs[input].Seeming)
        select Against(
            search.Likeliest,
            search.Likeliest.Spec.Inputs[input] with
            {
                Between = between,
                HasDeadTime = hasDeadTime,
            }
        );

    // The timing shows as well in a fit of every term, so a search for few terms goes on only if that gains.
    private static Proposal Against(Candidate parent, InputTiming timing)
    {
        var spec = parent.Spec.Plain.With(timing);
        var rows = parent.Data.Recording.RowCount;
        var allowance = parent.Fit.Whiteness.Temperature * (parent.Spec.PriorCost(rows) - spec.PriorCost(rows));
        return new(spec) { OpeningBar = parent.Fit.OpeningScore + allowance ?? double.PositiveInfinity };
    }
}
