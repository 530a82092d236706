using RobustSindy.Candidates;
using RobustSindy.Estimation;
using RobustSindy.Search;

namespace RobustSindy.Refinements;

/// <summary>Lets each control parameter act through a curve.</summary>
/// <remarks>
/// Such a curve leaves a misfit that a higher order or richer terms would only mimic, so it is tried before those.
/// </remarks>
internal sealed record MapParameters : IRefinement
{
    // The maps hold a value for each run, which an excerpt would leave out.
    public Reach Reach => Reach.Whole;

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var parent = search.Likeliest;
        var job = parent.Data.Job;
        var settings = job.Recording.Settings;
        var mayBend = Enumerable
            .Range(0, settings.Columns)
            .Any(parameter => settings.Column(parameter).Distinct().Count() > 2);
        var isPlain =
            parent.Spec.Objective == Criterion.Marginal
            && !parent.Found.Fit.Estimate.Blocks.OfType<ParameterMapBlock>().Any();

        // The user's own terms hold the parameters as they were recorded.
        if (!mayBend || !isPlain || !search.Knowledge.IsEmpty || !double.IsFinite(parent.Score))
        {
            yield break;
        }

        Found? Refit(Found plain)
        {
            var blocks = ParameterLaws.Flexible(job.Recording, shifts: true);
            var mapped = ParameterMapSearch.Run(
                plain.Fit,
                blocks,
                problem => plain.Frame.Library(problem, Libraries.WithSinesOf(plain.Fit, job.Options)),
                job.Workers
            );
            return mapped is null ? null : plain with { Fit = mapped };
        }

        yield return new(parent.Spec.Plain with { MapsParameters = true })
        {
            Start = (parent, Refit),
            IfGivenUp = "Each map came out straight, or turned back.",
        };
    }
}
