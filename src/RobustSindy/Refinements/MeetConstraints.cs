using RobustSindy.Candidates;
using RobustSindy.Hypotheses;

namespace RobustSindy.Refinements;

/// <summary>
/// Tries each way to conserve the user's sums, and in the end tests what the user has ruled against the data.
/// </summary>
internal sealed record MeetConstraints : IRefinement
{
    // In −2 ln probability: what a rule has to cost before the data count as against it. Chance does so once in 16,000.
    private const double Contradiction = 16;

    public Reach Reach => Reach.Excerpt;

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var parent = search.Likeliest;
        var ways = parent.Fit.Problem.Hypothesis is { } hypothesis ? Hypothesis.All(hypothesis.Statement).Length : 1;
        return Enumerable
            .Range(0, ways > 1 ? ways : 0)
            .Select(way => new Proposal(parent.Spec.Plain with { Way = way }));
    }

    public Candidate Review(ModelSearch search, Candidate winner)
    {
        var basis = search.Pilot ?? search;
        var held = basis.Find(basis.Likeliest.Spec.Plain) ?? basis.Likeliest;
        var doubts = new List<string>();
        foreach (var (what, without) in Rules(basis.Knowledge, held))
        {
            search.Job.Announce($"Testing {what}");
            var free = new ModelSearch(basis.Data, without)
                .Run([new(held.Spec.Plain with { Way = 0 })], [this])
                .Likeliest;
            if (held.Score - free.Score > Contradiction * free.Fit.Whiteness.Temperature)
            {
                doubts.Add($"The data contradict {what}: they are far likelier without it.");
            }
        }

        return winner.Doubted([.. doubts]);
    }

    // Each rule that binds the fit, and the knowledge without it.
    private static IEnumerable<(string What, Knowledge Without)> Rules(Knowledge known, Candidate held)
    {
        bool IsPinned(Relation relation) =>
            relation.IsEquality || held.Attempt.Knowledge.Pinned.Any(bound => bound.Excess == relation.Excess);
        bool Binds(string text) =>
            held.Fit.Problem.Hypothesis!.Statement.Relations.Any(relation =>
                relation.Text == text.Trim() && IsPinned(relation)
            );
        foreach (var text in known.Constraints.Where(Binds))
        {
            yield return (
                $"the constraint '{text}'",
                known with
                {
                    Constraints = [.. known.Constraints.Except([text])],
                }
            );
        }

        foreach (var text in known.Conserved)
        {
            yield return (
                $"the conservation of '{text}'",
                known with
                {
                    Conserved = [.. known.Conserved.Except([text])],
                }
            );
        }

        foreach (var text in known.Forbidden)
        {
            yield return ($"the ban on '{text}'", known with { Forbidden = [.. known.Forbidden.Except([text])] });
        }
    }
}
