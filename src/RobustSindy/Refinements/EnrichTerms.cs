using RobustSindy.Candidates;
using RobustSindy.Equations;
using RobustSindy.Search;

namespace RobustSindy.Refinements;

/// <summary>Offers higher degrees and sines. The searches in hidden coordinates grow their own libraries.</summary>
/// <remarks>
/// Several plain terms can mimic one of another kind down to the noise, so even a fit that explains the data is
/// challenged, if the quadratic model sees a rival.
/// </remarks>
internal sealed record EnrichTerms : IRefinement
{
    /// <summary>The same spec with the richer library, or null where there is none.</summary>
    public static Proposal? From(Candidate parent) =>
        Libraries.For(parent.Fit.Problem, parent.Data.Job.Options).Length > 1
            ? new(Enriched(parent.Spec)) { Start = (parent, usual => Refit(usual, parent.Data.Job)) }
            : null;

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var parent = search.Likeliest;
        var job = search.Job;
        var fit = parent.Fit;
        var isOpen =
            parent.Spec
                is {
                    Observation: MeasuredColumns,
                    Objective: Criterion.Marginal,
                    HasRichTerms: false,
                    IsLinear: false,
                    Terms: null
                }
            && parent.Spec.Dynamics is not HiddenStates
            && !parent.HasFailed
            && !search.Leader.Fit.IsFlawless;
        if (!isOpen || Libraries.For(fit.Problem, job.Options) is not [_, var richer])
        {
            yield break;
        }

        var hasRival =
            !parent.Explains
            || ParameterMapSearch
                .For(fit.Problem, richer, fit.Estimate, job.Workers)
                .HasRivalBeyond(fit.Field.Library, fit.Estimate);
        if (hasRival)
        {
            yield return From(parent)!;
        }
    }

    /// <summary>The winner, with the sets of terms that the richer search has found as further rivals.</summary>
    public Candidate Review(ModelSearch search, Candidate winner)
    {
        if (winner.Spec.HasRichTerms || search.Find(Enriched(winner.Spec)) is not { } rich)
        {
            return winner;
        }

        static string Key(Field field) =>
            string.Join(
                ';',
                field
                    .ActiveIndices()
                    .Select(index =>
                        $"{index / field.Library.Count} {field.Library.Terms[index % field.Library.Count]}"
                    )
                    .Order()
            );
        var known = winner.Fit.Rivals.Select(rival => Key(rival.Field)).Append(Key(winner.Fit.Field)).ToHashSet();
        var behind =
            Key(rich.Fit.Field) == Key(winner.Fit.Field)
                ? 0
                : (rich.Score - winner.Score) / winner.Fit.Whiteness.Temperature;
        var odds = Math.Exp(-Math.Max(0, behind) / 2);
        var rivals = rich
            .Fit.Rivals.Prepend((Field: rich.Fit.Field, Odds: 1))
            .Where(rival => !known.Contains(Key(rival.Field)));
        return winner.Against(rivals.Select(rival => (rival.Field, odds * rival.Odds)));
    }

    // Steps that were fine enough beside a misfit may not be once it is gone.
    private static ModelSpec Enriched(ModelSpec spec) => spec with { HasRichTerms = true, HasFineSteps = false };

    private static Found Refit(Found usual, FitJob job)
    {
        var (problem, start) = Resumption.Of(usual.Fit);
        var search = ParameterMapSearch.For(problem, Libraries.For(problem, job.Options)[^1], start, job.Workers);
        return usual with { Fit = ParameterMapSearch.Written(search.Run(start, mayHaveSpikes: true)) };
    }
}
