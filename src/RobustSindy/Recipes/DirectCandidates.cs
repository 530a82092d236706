using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes;

/// <summary>Equations in the measured channels themselves.</summary>
internal sealed class DirectCandidates(FitJob job)
{
    private const int MostSecondOrderVariables = 3;
    private const int FewestColouredRows = 200;
    private const int FreeRunDegree = 3;
    private const int PlentyOfValues = 1_000;
    private const double StrongProcessNoise = 0.1;
    private const double FaintProcessNoise = 0.005;

    // A richer candidate has to gain this much in −2 ln probability.
    private const double RicherCost = 10;

    // As shares of the signal's spread: the error up to which a free run follows the data, and that which more states could mend.
    private const double FollowedError = 0.15;
    private const double MendableError = 0.05;

    // Hidden states show only in many cycles, and a misfit in few would pass for them.
    private const double FewestHiddenTimescales = 40;

    private readonly DirectData data = new(job);

    // The plain fit from which a knob's map was tried. The search without maps would make it again.
    private Candidate? unmapped;

    private int Count => data.Count;

    public Candidate Best()
    {
        if (!ParameterMapSearch.Applies(job))
        {
            return WithoutMaps();
        }

        // A knob that acts through a curve leaves a misfit, which a higher order or richer terms would only mimic. So its map is tried ahead of them.
        unmapped = Plain(job.Options.Order ?? 1);
        var early = Mapped(unmapped);
        if (early is { IsExact: true, SparseFit.Maps.Count: > 0 })
        {
            return early;
        }

        var plain = WithoutMaps();
        return early.IsExact && plain.IsExact ? plain
            : ReferenceEquals(plain, unmapped) ? early
            : Mapped(plain);
    }

    private Candidate Mapped(Candidate plain) =>
        ParameterMapSearch.Improve(job, plain.SparseFit, Matrix.Identity(Count)) is var mapped
        && ReferenceEquals(mapped, plain.SparseFit)
            ? plain
            : Judged(mapped);

    private Candidate WithoutMaps()
    {
        if (job.PriorKnowledge is { IsHasty: true })
        {
            return Plain(job.Options.Order!.Value);
        }

        if (
            Count <= MostSecondOrderVariables
            && Excerpt.Of(job, data.Smoothing) is { } part
            && new DirectCandidates(part).WithoutMaps() is { Verdict: not Verdict.Failed, SparseFit: var found }
        )
        {
            var problem = found.Problem.IsOutputError
                ? ProblemOf(found.Problem.Order).Resuming(found.Estimate).ForOutputError()
                : null;
            return (
                    problem is null
                        ? null
                        : FreeRuns(
                            problem,
                            problem
                                .Start(found.Field.Library, new DirectObservation(Count))
                                .WithProcessScale(StrongProcessNoise) with
                            {
                                Field = found.Field,
                            }
                        )
                )
                ?? AsFreeRun(
                    InMeasuredState([found.Problem.Order], mayBeColoured: found.Estimate.Noise.CorrelationTime > 0)
                );
        }

        // One variable of first order cannot turn back unless it is driven, so a lone channel that does is tried at second order first.
        var best = InMeasuredState(
            job.Options.Order is { } given ? [given]
            : Count > MostSecondOrderVariables ? [1]
            : Count == 1 && job.PriorKnowledge is null && TurnsBack() ? [2, 1]
            : [1, 2]
        );
        if (best.IsExact || best.IsGood)
        {
            return best;
        }

        var leastScore = best.Score;
        best = AsFreeRun(best);
        for (var order = 3; order <= HiddenState.MostStates && MayHideStates(best); order++)
        {
            // More states always fit a misfit better, so they must remove it, or be likelier and halve a free run's error.
            var other = Plain(order);
            if (other.Score < leastScore - RicherCost)
            {
                leastScore = other.Score;
                other = AsFreeRun(other);
                best =
                    other.IsExact
                    || other.IsGood
                    || other.FreeRunError < best.FreeRunError / 2
                    || (best.Verdict == Verdict.Failed && other.Verdict != Verdict.Failed)
                        ? other
                        : best;
            }
        }

        return best;
    }

    private Candidate InMeasuredState(int[] orders, bool mayBeColoured = true)
    {
        var best = Plain(orders[0]);
        Func<Candidate, Candidate?>[] richer =
        [
            simpler => orders.Length > 1 && !RulesOutSecondOrder(simpler) ? Plain(orders[1]) : null,
            WithMoreTerms,
        ];

        // Noise with a memory passes for strong kicks, so those make it the likeliest cause.
        foreach (
            var next in !mayBeColoured ? richer
            : best.SparseFit.Estimate.Noise.ProcessScale > StrongProcessNoise ? richer.Prepend(WithColouredNoise)
            : richer.Append(WithColouredNoise)
        )
        {
            best =
                !best.IsExact
                && !best.IsGood
                && next(best) is { } other
                && (other.Score < best.Score - RicherCost || !double.IsFinite(best.Score))
                    ? other
                    : best;
        }

        return best.IsExact || best.IsGood ? Challenged(best) : best;
    }

    // Momentum would leave a pattern. Six states are dear to fit, and three positions seldom obey first-order equations with only weak kicks.
    private bool RulesOutSecondOrder(Candidate first) =>
        first.SparseFit is { Problem.Order: 1 } found
        && (
            (found.ReachesNoise && found.Problem.ValueCount > PlentyOfValues)
            || (
                Count == MostSecondOrderVariables
                && first.Verdict != Verdict.Failed
                && found.Estimate.Noise.ProcessScale < StrongProcessNoise
            )
        );

    private bool MayHideStates(Candidate best) =>
        Count == 1
        && job.Options is { Order: null, Knowledge.IsEmpty: true }
        && !best.IsExact
        && !best.IsGood
        && best.SparseFit.Problem.Timescales > FewestHiddenTimescales
        && best.FreeRunError > MendableError;

    private Candidate? WithMoreTerms(Candidate simpler)
    {
        if (
            simpler.Verdict == Verdict.Failed
            || Libraries.For(simpler.SparseFit.Problem, job.Options) is not [_, var library]
        )
        {
            return null;
        }

        job.Announce("Trying more kinds of terms");
        return Search(simpler.SparseFit.Problem, library, simpler.SparseFit.Estimate);
    }

    // Several plain terms can mimic one of a higher degree down to the noise, so richer terms get their say before a fit is trusted.
    private Candidate Challenged(Candidate best)
    {
        var problem = best.SparseFit.Problem;
        var estimate = best.SparseFit.Estimate;
        return
            Libraries.For(problem, job.Options) is [_, var library]
            && library.Count > best.SparseFit.Field.Library.Count
            && new TermSearch(problem, library, job.Workers).HasRivalBeyond(best.SparseFit.Field.Library, estimate)
            && Search(problem, library, estimate) is var other
            && other.Score < best.Score + Continuation.ProcessScaleCost
            ? other
            : best;
    }

    // A memory would also soak up part of any misfit, so it counts only where it leaves nothing else.
    private Candidate? WithColouredNoise(Candidate simpler)
    {
        var smoothing = data.Smoothing;
        var library = simpler.SparseFit.Field.Library;
        if (
            smoothing.Samples.Count < FewestColouredRows
            || simpler.SparseFit.TermCount == 0
            || simpler.SparseFit.Whiteness.IsWhite
            || IsFaintlyOff(simpler.SparseFit)
        )
        {
            return null;
        }

        job.Announce("Trying noise that is correlated in time");
        var problem = ProblemOf(simpler.SparseFit.Problem.Order, binned: false).Resuming(simpler.SparseFit.Estimate);
        var start = problem.Start(library, new DirectObservation(Count));
        var noise = start.Noise with
        {
            CorrelationTime = 2 * smoothing.Samples.Timeline.Step,
            ProcessScale = Math.Max(
                problem.LeastProcessScale,
                Math.Min(1, simpler.SparseFit.Estimate.Noise.ProcessScale) / 5
            ),
        };
        var search = new TermSearch(problem, library, job.Workers);
        return
            search.Descend(start with { Noise = noise }) is var first
            && first.Score < simpler.Score - RicherCost
            && Judged(search.Finish(first, mayHaveSpikes: true)) is { SparseFit.ReachesNoise: true } coloured
            ? coloured
            : null;
    }

    // A memory needs a node for each sample, which is dear, and a pattern that shows only in the means of many is a misfit.
    private bool IsFaintlyOff(SparseFit sparseFit) =>
        sparseFit.Estimate.Noise.ProcessScale < FaintProcessNoise
        && data.Smoothing.Samples.Count > 4 * sparseFit.Problem.Nodes.Count;

    // Where no short equation reaches the noise, the likelihood spends terms on ripples. Whole runs show the few that matter.
    private Candidate AsFreeRun(Candidate loose)
    {
        if (loose.Verdict == Verdict.Failed || loose.SparseFit.ReachesNoise)
        {
            return loose;
        }

        var problem = loose.SparseFit.Problem.Resuming(loose.SparseFit.Estimate).ForOutputError();
        var estimate = loose.SparseFit.Estimate with { Field = loose.SparseFit.Field };
        return FreeRuns(
                problem,
                estimate with
                {
                    Nodes = problem.Nodes,
                    Noise = problem.Noise with
                    {
                        ProcessScale = Math.Max(estimate.Noise.ProcessScale, 30 * problem.LeastProcessScale),
                    },
                }
            ) ?? loose;
    }

    private Candidate? FreeRuns(EstimationProblem problem, Estimate start)
    {
        job.Announce("Fitting whole runs, for the shortest equations that forecast");
        var degree =
            job.Options.Degree ?? Math.Min(FreeRunDegree, start.Field.Library.Powers.Max(powers => powers?.Sum() ?? 1));
        var search = new TermSearch(
            problem,
            Libraries.For(problem, job.Options with { Degree = degree })[0],
            job.Workers
        );
        return
            search.RunDeterministic(start) is { } found
            && Judged(found) is { Verdict: not Verdict.Failed, FreeRunError: < FollowedError } outputError
            ? outputError
            : null;
    }

    private EstimationProblem ProblemOf(int order, bool binned = true) =>
        new(data.Smoothing, Matrix.Identity(Count), order, binned, job.Recording.Forcings);

    private bool TurnsBack()
    {
        var timeline = data.Smoothing.Samples.Timeline;
        var derivatives = data.Smoothing.At(timeline, 1).Values;
        return timeline
                .Starts.Zip(timeline.Starts.Skip(1), (first, end) => Math.Abs(derivatives[first..end].Sum()))
                .Sum()
            < 0.5 * derivatives.Sum(Math.Abs);
    }

    private Candidate Plain(int order)
    {
        if (unmapped?.SparseFit.Problem.Order == order)
        {
            return unmapped;
        }

        job.Announce(
            order > 2
                ? $"Fitting equations in {order} delay coordinates"
                : $"Fitting {(order == 1 ? "first" : "second")}-order equations in the measured channels"
        );
        var starts =
            job.PriorKnowledge?.Starts(ProblemOf(order), Matrix.Identity(Count), data.Variables, job)
            ?? [ProblemOf(order)];
        return job.Workers.Map(starts, Plain).MinBy(candidate => double.MinNumber(candidate.Score, double.MaxValue))!;
    }

    private Candidate Plain(EstimationProblem problem)
    {
        var library = Libraries.For(problem, job.Options)[0];
        var found = Search(problem, library, problem.Start(library, new DirectObservation(Count)));

        // Terms of high degree can hold the path in a wrong place, from which no search sees the few low ones that fit better.
        var field = found.SparseFit.Estimate.Field;
        if (
            job.Options.Degree is null
            && problem.Hypothesis?.IsClosed != true
            && found.Verdict != Verdict.Failed
            && field.Library.Powers.Count(powers => powers?.Sum() > 2) > 1
            && found.SparseFit.ReachesNoise
        )
        {
            var quadratic = Libraries.For(problem, job.Options with { Degree = 2 })[0];
            var lower = new TermSearch(problem, quadratic, job.Workers).Run(
                problem.Start(quadratic, new DirectObservation(Count)),
                mayHaveSpikes: false
            );
            return
                lower.Best.Score < found.SparseFit.Best.Score + RicherCost
                && Search(problem, library, lower.Estimate) is var other
                && other.Score < found.Score
                ? other
                : found;
        }

        return found;
    }

    private Candidate Search(EstimationProblem problem, TermLibrary library, Estimate start) =>
        Judged(new TermSearch(problem, library, job.Workers).Run(start, mayHaveSpikes: true));

    private Candidate Judged(SparseFit sparseFit)
    {
        var assessment = Assessment.Of(
            sparseFit,
            [.. sparseFit.Problem.Noise.Spread.Take(Count).Select(spread => 1 / (spread * spread))]
        );
        return new(sparseFit, assessment, () => data.Finish(sparseFit, assessment));
    }
}
