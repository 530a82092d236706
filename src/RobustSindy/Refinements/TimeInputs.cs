using RobustSindy.Candidates;
using RobustSindy.Equations;

namespace RobustSindy.Refinements;

/// <summary>Finds what each input does between its samples, and whether it acts late.</summary>
/// <remarks>
/// A held input looks like a linear one that acts half a step later, so each kind is tried both ways.
/// </remarks>
internal sealed record TimeInputs : IRefinement
{
    // In −2 ln probability: what other terms may still gain under another timing, and a dead time's own cost.
    private const double Contention = 20;

    public Reach Reach => Reach.Excerpt;

    public IEnumerable<Proposal> Propose(ModelSearch search) =>
        from input in Enumerable.Range(0, search.Data.Recording.Drivers.Inputs.Count)
        from hasDeadTime in (bool[])[false, true]
        where !hasDeadTime || !search.Job.Options.DeadTimes.ContainsKey(search.Data.Recording.Drivers.Inputs[input])
        from between in Enum.GetValues<Between>().OrderBy(kind => kind != search.Likeliest.Spec.Inputs[input].Seeming)
        select Against(
            search,
            search.Likeliest.Spec.Inputs[input] with
            {
                Between = between,
                HasDeadTime = hasDeadTime,
            }
        );

    // The timing shows as well in a fit of every term, so a search for few terms goes on only if that gains.
    private static Proposal Against(ModelSearch search, InputTiming timing)
    {
        var parent = search.Likeliest;
        var spec = parent.Spec.Plain.With(timing);
        var rows = parent.Data.Recording.RowCount;
        var allowance = parent.Fit.Whiteness.Temperature * (parent.Spec.PriorCost(rows) - spec.PriorCost(rows));
        var fit = parent.Found.Fit;
        if (fit.OpeningScore is { } opening)
        {
            return new(spec) { OpeningBar = opening + allowance };
        }

        var symbol = new Symbol(
            fit.Problem.Symbols.Input(parent.Spec.Inputs.ToList().FindIndex(input => input.Name == timing.Name))
        );
        var isUsed = fit.Field.Compact().Library.Terms.Any(term => term.Contains(part => part == symbol));
        var isGuide = isUsed && !parent.HasFailed && search.Job.Options.Knowledge.IsEmpty;
        return isGuide
            ? new(spec) { OpeningBar = fit.Best.Score + allowance + Contention, OpeningTerms = fit.Field }
            : new(spec);
    }
}
