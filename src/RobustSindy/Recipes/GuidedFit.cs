using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Hypotheses;

namespace RobustSindy.Recipes;

/// <summary>A fit with inputs or with typed knowledge. It settles how each input acts and how the constraints are met, and then tests them.</summary>
internal sealed class GuidedFit
{
    // In −2 ln probability: what another guide has to gain, and what a constraint has to cost before the data count as against it.
    private const double Preference = 6;
    private const double Contradiction = 16;

    // As a share of how far a bound was passed. A strict inequality is held this far inside.
    private const double StrictMargin = 1e-9;

    private readonly FitJob whole;
    private readonly Func<FitJob, Candidate> choose;

    private GuidedFit(FitJob job, Func<FitJob, Candidate> choose)
    {
        whole = job;
        this.choose = choose;
    }

    /// <param name="job">The data and the options.</param>
    /// <param name="choose">Fits a recording under its job's guide.</param>
    public static Candidate Best(FitJob job, Func<FitJob, Candidate> choose)
    {
        var knowledge = job.Options.Knowledge;
        var options = job.Options;
        var channels = job.Recording.Channels;
        if (knowledge.IsEmpty && job.Recording.Drivers.Inputs.Count == 0)
        {
            return choose(job);
        }

        // Text that names a column is about the columns. Otherwise it may be about the time and the inputs alone.
        var names = Identifiers.For(channels);
        var direct =
            options.Direct
            || (
                options.Latent is null
                && !knowledge.IsEmpty
                && (
                    channels.Count <= SignalEstimate.FewChannels
                    || knowledge.Texts.SelectMany(Statement.NamesIn).Intersect(names).Any()
                )
            );
        var order =
            options.Order
            ?? Statement.OrderOf(knowledge, direct ? names : Identifiers.Numbered("z", options.Latent ?? 0));
        return new GuidedFit(
            job with
            {
                Options = options with { Direct = direct, Order = order },
                PriorKnowledge = new(knowledge, [.. Enumerable.Range(0, job.Recording.Drivers.Inputs.Count)]),
            },
            choose
        ).Run();
    }

    private Candidate Run()
    {
        if (whole.PriorKnowledge is { Delayed: [], Knowledge: { Conserved: [], Constraints: [], Forbidden: [] } })
        {
            return choose(whole);
        }

        var part = Excerpt.Of(whole) ?? whole;
        var first = Bounded(part);
        var found = first.Fit.SparseFit;
        var options = part.Options;
        var hidden = !options.Direct && first.Fit.IsLatent;
        var baseline = Bounded(
            part with
            {
                Options = options with
                {
                    Direct = !hidden,
                    Latent = hidden ? found.Field.EquationCount : null,
                    Order = found.Problem.Order,
                },
                PriorKnowledge = first.Job.PriorKnowledge! with { IsHasty = true },
            }
        );
        var best = Enumerable.Range(0, part.Recording.Drivers.Inputs.Count).Aggregate(BestWay(baseline), SettledInput);

        var rules = best.Job.Recording.InputRules;
        var final =
            ReferenceEquals(best, baseline) && ReferenceEquals(part, whole)
                ? first
                : Bounded(
                    whole with
                    {
                        Recording = whole.Recording.Ruled(rules),
                        PriorKnowledge = best.Job.PriorKnowledge! with { IsHasty = false, Pinned = [] },
                    }
                );
        return final.Fit.Doubted([.. Contradictions(best)]);
    }

    // An inequality that the free fit breaks is held at its bound.
    private Trial Bounded(FitJob job)
    {
        while (true)
        {
            var fit = choose(job);
            var hypothesis = fit.SparseFit.Problem.Hypothesis;
            var forcing = fit.SparseFit.Estimate.Nodes.Forcings[0];
            var priorKnowledge = job.PriorKnowledge!;
            if (priorKnowledge.Delayed.Where(input => forcing.Inputs[input].Rule.Delay < 0).ToArray() is [_, ..] early)
            {
                job = job with
                {
                    PriorKnowledge = priorKnowledge with { Delayed = [.. priorKnowledge.Delayed.Except(early)] },
                };
            }
            else if (hypothesis?.Broken(forcing.Constants) is { } broken)
            {
                Limits.Check(
                    priorKnowledge.Pinned.Any(bound => bound.Excess == broken.Excess)
                        ? $"the constraint '{broken.Text}' cannot hold together with the others"
                        : null
                );
                var passed = double.MaxNumber(-hypothesis.Evaluate(broken.Excess, forcing.Constants), 1e-100);
                job = job with
                {
                    PriorKnowledge = priorKnowledge with
                    {
                        Pinned =
                        [
                            .. priorKnowledge.Pinned,
                            (broken.Excess, broken.IsStrict || broken.Excess is not Symbol ? StrictMargin * passed : 0),
                        ],
                    },
                };
            }
            else
            {
                return new(job, fit);
            }
        }
    }

    private Trial BestWay(Trial first)
    {
        var ways = first.Fit.SparseFit.Problem.Hypothesis is { } hypothesis
            ? Hypothesis.All(hypothesis.Statement).Length
            : 1;
        return Enumerable
            .Range(1, ways - 1)
            .Select(way =>
                Bounded(first.Job with { PriorKnowledge = first.Job.PriorKnowledge! with { Way = way, Pinned = [] } })
            )
            .Prepend(first)
            .MinBy(trial => trial.Fit.Score)!;
    }

    // A held input looks like a linear one that acts half a step later, so each kind is tried with a dead time and without.
    private Trial SettledInput(Trial first, int input)
    {
        whole.Announce($"Finding how the input {first.Job.Recording.Drivers.Inputs[input]} acts");
        var rules = first.Job.Recording.InputRules;
        var priorKnowledge = first.Job.PriorKnowledge!;
        var trials =
            from between in Enum.GetValues<Between>()
            from delayed in (bool[])[false, true]
            let job = first.Job with
            {
                Recording = first.Job.Recording.Ruled([
                    .. rules.Select((rule, index) => index == input ? rule with { Between = between } : rule),
                ]),
                PriorKnowledge = priorKnowledge with
                {
                    Delayed =
                    [
                        .. priorKnowledge.Delayed.Where(other => other != input).Concat(delayed ? [input] : []).Order(),
                    ],
                },
            }
            select between == rules[input].Between && delayed == priorKnowledge.Delayed.Contains(input)
                ? first
                : Bounded(job);
        var all = trials.ToArray();
        var temperature = all.MinBy(trial => trial.Fit.Score)!.Fit.SparseFit.Whiteness.Temperature;
        return all.MinBy(trial =>
            (trial.Fit.Score / temperature)
            + (trial.Job.PriorKnowledge!.Delayed.Contains(input) ? Preference : 0)
            + (trial.Job.Recording.InputRules[input].Between == rules[input].Between ? 0 : Preference)
        )!;
    }

    private IEnumerable<string> Contradictions(Trial held)
    {
        var priorKnowledge = held.Job.PriorKnowledge!;
        var known = held.Job.PriorKnowledge!.Knowledge;
        bool Binds(string text) =>
            held.Fit.SparseFit.Problem.Hypothesis!.Statement.Relations.Any(relation =>
                relation.Text == text.Trim()
                && (relation.IsEquality || priorKnowledge.Pinned.Any(bound => bound.Excess == relation.Excess))
            );
        (string What, Knowledge Without)[] tests =
        [
            .. known
                .Constraints.Where(Binds)
                .Select(text =>
                    ($"the constraint '{text}'", known with { Constraints = [.. known.Constraints.Except([text])] })
                ),
            .. known.Conserved.Select(text =>
                ($"the conservation of '{text}'", known with { Conserved = [.. known.Conserved.Except([text])] })
            ),
            .. known.Forbidden.Select(text =>
                ($"the ban on '{text}'", known with { Forbidden = [.. known.Forbidden.Except([text])] })
            ),
        ];
        foreach (var (what, without) in tests)
        {
            whole.Announce($"Testing {what}");
            var free = BestWay(
                Bounded(
                    held.Job with
                    {
                        PriorKnowledge = priorKnowledge with { Knowledge = without, Pinned = [], Way = 0 },
                    }
                )
            ).Fit;
            if (held.Fit.Score - free.Score > Contradiction * free.SparseFit.Whiteness.Temperature)
            {
                yield return $"The data contradict {what}: they are far likelier without it.";
            }
        }
    }

    private sealed record Trial(FitJob Job, Candidate Fit);
}
