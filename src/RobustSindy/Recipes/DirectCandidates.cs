using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes;

/// <summary>Equations in the measured channels themselves.</summary>
internal sealed class DirectCandidates(FitJob job)
{
    private const int MostSecondOrderVariables = 3, FewestColouredRows = 200, FreeRunDegree = 3, PlentyOfValues = 1_000;
    private const double StrongKicks = 0.1, FaintKicks = 0.005;

    // A richer candidate has to gain this much in −2 ln probability.
    private const double RicherPrice = 10;

    // As shares of the signal's spread: the error up to which a free run follows the data, and that which more states could mend.
    private const double FollowedError = 0.15, MendableError = 0.05;

    // Hidden states show only in many cycles, and a misfit in few would pass for them.
    private const double FewestHiddenRadians = 40;

    private readonly DirectData data = new(job);

    // The plain fit from which a knob's map was tried. The search without maps would make it again.
    private Candidate? unmapped;

    private int Count => data.Count;

    public Candidate Best()
    {
        if (!KnobHunt.Applies(job))
        {
            return WithoutMaps();
        }

        // A knob that acts through a curve leaves a misfit, which a higher order or richer terms would only mimic. So its map is tried ahead of them.
        unmapped = Plain(job.Options.Order ?? 1);
        var early = Mapped(unmapped);
        if (early is { IsExact: true, Discovery.Maps.Count: > 0 })
        {
            return early;
        }

        var plain = WithoutMaps();
        return early.IsExact && plain.IsExact ? plain : ReferenceEquals(plain, unmapped) ? early : Mapped(plain);
    }

    private Candidate Mapped(Candidate plain) => KnobHunt.Improve(job, plain.Discovery, Matrix.Identity(Count)) is var mapped && ReferenceEquals(mapped, plain.Discovery) ? plain : Judged(mapped);

    private Candidate WithoutMaps()
    {
        if (job.Guide is { IsHasty: true })
        {
            return Plain(job.Options.Order!.Value);
        }

        if (Count <= MostSecondOrderVariables && Excerpt.Of(job, data.Smoothing) is { } part && new DirectCandidates(part).WithoutMaps() is { Verdict: not Verdict.Failed, Discovery: var found })
        {
            var setting = found.Setting.IsRigid ? SettingOf(found.Setting.Order).Resuming(found.Estimate).Rigid() : null;
            return (setting is null ? null : FreeRuns(setting, setting.Start(found.Field.Library, new DirectReadout(Count)).WithSlack(StrongKicks) with { Field = found.Field }))
                ?? AsFreeRun(InMeasuredState([found.Setting.Order], mayBeColoured: found.Estimate.Noise.Memory > 0));
        }

        // One variable of first order cannot turn back unless it is driven, so a lone channel that does is tried at second order first.
        var best = InMeasuredState(job.Options.Order is { } given ? [given] : Count > MostSecondOrderVariables ? [1] : Count == 1 && job.Guide is null && TurnsBack() ? [2, 1] : [1, 2]);
        if (best.IsExact || best.IsGood)
        {
            return best;
        }

        (var leastScore, best) = (best.Score, AsFreeRun(best));
        for (var order = 3; order <= HiddenState.MostStates && MayHideStates(best); order++)
        {
            // More states always fit a misfit better, so they must remove it, or be likelier and halve a free run's error.
            var other = Plain(order);
            if (other.Score < leastScore - RicherPrice)
            {
                (leastScore, other) = (other.Score, AsFreeRun(other));
                best = other.IsExact || other.IsGood || other.FreeRunError < best.FreeRunError / 2 || (best.Verdict == Verdict.Failed && other.Verdict != Verdict.Failed) ? other : best;
            }
        }

        return best;
    }

    private Candidate InMeasuredState(int[] orders, bool mayBeColoured = true)
    {
        var best = Plain(orders[0]);
        Func<Candidate, Candidate?>[] richer = [simpler => orders.Length > 1 && !RulesOutSecondOrder(simpler) ? Plain(orders[1]) : null, WithMoreTerms];

        // Noise with a memory passes for strong kicks, so those make it the likeliest cause.
        foreach (var next in !mayBeColoured ? richer : best.Discovery.Estimate.Noise.Slack > StrongKicks ? richer.Prepend(WithColouredNoise) : richer.Append(WithColouredNoise))
        {
            best = !best.IsExact && !best.IsGood && next(best) is { } other && (other.Score < best.Score - RicherPrice || !double.IsFinite(best.Score)) ? other : best;
        }

        return best.IsExact || best.IsGood ? Challenged(best) : best;
    }

    // Momentum would leave a pattern. Six states are dear to fit, and three positions seldom obey first-order equations with only weak kicks.
    private bool RulesOutSecondOrder(Candidate first) => first.Discovery is { Setting.Order: 1 } found
        && ((found.ReachesNoise && found.Setting.ValueCount > PlentyOfValues)
            || (Count == MostSecondOrderVariables && first.Verdict != Verdict.Failed && found.Estimate.Noise.Slack < StrongKicks));

    private bool MayHideStates(Candidate best) => Count == 1 && job.Options is { Order: null, Knowledge.IsEmpty: true } && !best.IsExact && !best.IsGood
        && best.Discovery.Setting.Radians > FewestHiddenRadians && best.FreeRunError > MendableError;

    private Candidate? WithMoreTerms(Candidate simpler)
    {
        if (simpler.Verdict == Verdict.Failed || Libraries.For(simpler.Discovery.Setting, job.Options) is not [_, var library])
        {
            return null;
        }

        job.Announce("Trying more kinds of terms");
        return Hunt(simpler.Discovery.Setting, library, simpler.Discovery.Estimate);
    }

    // Several plain terms can mimic one of a higher degree down to the noise, so richer terms get their say before a fit is trusted.
    private Candidate Challenged(Candidate best)
    {
        var (setting, estimate) = (best.Discovery.Setting, best.Discovery.Estimate);
        return Libraries.For(setting, job.Options) is [_, var library] && library.Count > best.Discovery.Field.Library.Count
            && new TermHunt(setting, library, job.Workers).HasRivalBeyond(best.Discovery.Field.Library, estimate)
            && Hunt(setting, library, estimate) is var other && other.Score < best.Score + Annealing.SlackPrice ? other : best;
    }

    // A memory would also soak up part of any misfit, so it counts only where it leaves nothing else.
    private Candidate? WithColouredNoise(Candidate simpler)
    {
        var (smoothing, library) = (data.Smoothing, simpler.Discovery.Field.Library);
        if (smoothing.Samples.Count < FewestColouredRows || simpler.Discovery.TermCount == 0 || simpler.Discovery.Whiteness.IsWhite || IsFaintlyOff(simpler.Discovery))
        {
            return null;
        }

        job.Announce("Trying noise that is correlated in time");
        var setting = SettingOf(simpler.Discovery.Setting.Order, binned: false).Resuming(simpler.Discovery.Estimate);
        var start = setting.Start(library, new DirectReadout(Count));
        var noise = start.Noise with { Memory = 2 * smoothing.Samples.Timeline.Step, Slack = Math.Max(setting.LeastSlack, Math.Min(1, simpler.Discovery.Estimate.Noise.Slack) / 5) };
        var hunt = new TermHunt(setting, library, job.Workers);
        return hunt.Descend(start with { Noise = noise }) is var first && first.Score < simpler.Score - RicherPrice && Judged(hunt.Finish(first, mayHaveSpikes: true)) is { Discovery.ReachesNoise: true } coloured ? coloured : null;
    }

    // A memory needs a node for each sample, which is dear, and a pattern that shows only in the means of many is a misfit.
    private bool IsFaintlyOff(Discovery discovery) => discovery.Estimate.Noise.Slack < FaintKicks && data.Smoothing.Samples.Count > 4 * discovery.Setting.Nodes.Count;

    // Where no short equation reaches the noise, the likelihood spends terms on ripples. Whole runs show the few that matter.
    private Candidate AsFreeRun(Candidate loose)
    {
        if (loose.Verdict == Verdict.Failed || loose.Discovery.ReachesNoise)
        {
            return loose;
        }

        var (setting, estimate) = (loose.Discovery.Setting.Resuming(loose.Discovery.Estimate).Rigid(), loose.Discovery.Estimate with { Field = loose.Discovery.Field });
        return FreeRuns(setting, estimate with { Nodes = setting.Nodes, Noise = setting.Noise with { Slack = Math.Max(estimate.Noise.Slack, 30 * setting.LeastSlack) } }) ?? loose;
    }

    private Candidate? FreeRuns(Setting setting, Estimate start)
    {
        job.Announce("Fitting whole runs, for the shortest equations that forecast");
        var degree = job.Options.Degree ?? Math.Min(FreeRunDegree, start.Field.Library.Powers.Max(powers => powers?.Sum() ?? 1));
        var hunt = new TermHunt(setting, Libraries.For(setting, job.Options with { Degree = degree })[0], job.Workers);
        return hunt.RunTight(start) is { } found && Judged(found) is { Verdict: not Verdict.Failed, FreeRunError: < FollowedError } rigid ? rigid : null;
    }

    private Setting SettingOf(int order, bool binned = true) => new(data.Smoothing, Matrix.Identity(Count), order, binned, job.Recording.Drives);

    private bool TurnsBack()
    {
        var timeline = data.Smoothing.Samples.Timeline;
        var rates = data.Smoothing.At(timeline, 1).Values;
        return timeline.Starts.Zip(timeline.Starts.Skip(1), (first, end) => Math.Abs(rates[first..end].Sum())).Sum() < 0.5 * rates.Sum(Math.Abs);
    }

    private Candidate Plain(int order)
    {
        if (unmapped?.Discovery.Setting.Order == order)
        {
            return unmapped;
        }

        job.Announce(order > 2 ? $"Fitting equations in {order} delay coordinates" : $"Fitting {(order == 1 ? "first" : "second")}-order equations in the measured channels");
        var starts = job.Guide?.Starts(SettingOf(order), Matrix.Identity(Count), data.Variables, job) ?? [SettingOf(order)];
        return job.Workers.Map(starts, Plain).MinBy(candidate => double.MinNumber(candidate.Score, double.MaxValue))!;
    }

    private Candidate Plain(Setting setting)
    {
        var library = Libraries.For(setting, job.Options)[0];
        var found = Hunt(setting, library, setting.Start(library, new DirectReadout(Count)));

        // Terms of high degree can hold the path in a wrong place, from which no search sees the few low ones that fit better.
        var field = found.Discovery.Estimate.Field;
        if (job.Options.Degree is null && setting.Hypothesis?.IsClosed != true && found.Verdict != Verdict.Failed && field.Library.Powers.Count(powers => powers?.Sum() > 2) > 1 && found.Discovery.ReachesNoise)
        {
            var quadratic = Libraries.For(setting, job.Options with { Degree = 2 })[0];
            var lower = new TermHunt(setting, quadratic, job.Workers).Run(setting.Start(quadratic, new DirectReadout(Count)), mayHaveSpikes: false);
            return lower.Best.Score < found.Discovery.Best.Score + RicherPrice && Hunt(setting, library, lower.Estimate) is var other && other.Score < found.Score ? other : found;
        }

        return found;
    }

    private Candidate Hunt(Setting setting, TermLibrary library, Estimate start) => Judged(new TermHunt(setting, library, job.Workers).Run(start, mayHaveSpikes: true));

    private Candidate Judged(Discovery discovery)
    {
        var assessment = Assessment.Of(discovery, [.. discovery.Setting.Noise.Spread.Take(Count).Select(spread => 1 / (spread * spread))]);
        return new(discovery, assessment, () => data.Finish(discovery, assessment));
    }
}
