using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy.Sweeps;

/// <summary>
/// A sweep's jobs, best first, and how often each term was found. It holds no times, so every engine gives the same.
/// </summary>
/// <remarks>
/// Likelihoods do not compare across data or recipes. So jobs rank by verdict, then by error on held-out data, then by
/// how many jobs found the very same terms, then by brevity, and last by their place in the grid.
/// </remarks>
internal sealed class Ranking
{
    public const string JobColumn = "job";
    public const string EquationsColumn = "equations";
    public const string ErrorColumn = "error";
    public const string ShareColumn = "share";

    public Ranking(IReadOnlyList<string> axes, IReadOnlyList<JobResult> results)
    {
        var fits = results.Select(result => result.Findings).OfType<Findings>().ToArray();
        var counts = fits.CountBy(fit => fit.Structure).ToDictionary();
        int? Agreeing(JobResult result) => result.Findings is { } fit ? counts[fit.Structure] : null;
        Results =
        [
            .. results
                .OrderByDescending(result => result.Findings?.Verdict)
                .ThenBy(result => result.Findings?.HeldOutError ?? double.MaxValue)
                .ThenByDescending(Agreeing)
                .ThenBy(result => result.Findings?.Terms.Length),
        ];
        Jobs = new(
            [
                "rank",
                JobColumn,
                .. axes,
                "verdict",
                "held-out error",
                "agreeing",
                "term count",
                EquationsColumn,
                ErrorColumn,
            ],
            [
                .. Results.Select(
                    object?[] (result, place) =>
                        [
                            place + 1,
                            result.Job.Name,
                            .. axes.Select(result.ChoiceOf),
                            result.Findings?.Verdict.Name() ?? "error",
                            result.Findings?.HeldOutError,
                            Agreeing(result),
                            result.Findings?.Terms.Length,
                            result.Findings is { } fit ? string.Join("; ", fit.Equations) : null,
                            result.Failure?.Cause,
                        ]
                ),
            ]
        );
        Terms = new(
            ["state", "equation", "term", "found", "of", ShareColumn, "in good fits", "median", "least", "most"],
            [.. TermRows(Results.Select(result => result.Findings).OfType<Findings>())]
        );
    }

    public IReadOnlyList<JobResult> Results { get; }

    public Sheet Jobs { get; }

    public Sheet Terms { get; }

    private static IEnumerable<object?[]> TermRows(IEnumerable<Findings> fits) =>
        from family in fits.GroupBy(fit => fit.State)
        from equation in family
            .SelectMany(fit =>
                fit.Terms.DistinctBy(term => (term.Equation, term.Term))
                    .Select(term => (term.Equation, term.Term, term.Coefficient, fit.Verdict))
            )
            .GroupBy(use => use.Equation)
        from term in equation.GroupBy(use => use.Term).OrderByDescending(uses => uses.Count())
        let coefficients = term.Select(use => use.Coefficient).ToArray()
        select new object?[]
        {
            family.Key,
            equation.Key,
            term.Key,
            coefficients.Length,
            family.Count(),
            (double)coefficients.Length / family.Count(),
            term.Count(use => use.Verdict == Verdict.Good),
            Statistics.Median(coefficients),
            coefficients.Min(),
            coefficients.Max(),
        };
}
