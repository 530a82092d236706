using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Recipes;

/// <summary>Equations in the measured channels themselves.</summary>
internal sealed class DirectCandidates(FitJob job)
{
    private const int MostSecondOrderVariables = 3, FewestColouredRows = 200;
    private const double StrongKicks = 0.1, FaintKicks = 0.005;

    // A richer candidate has to gain this much in −2 ln probability.
    private const double RicherPrice = 10;

    // As shares of the signal's spread: the error up to which a free run follows the data, and that which more states could mend.
    private const double FollowedError = 0.15, MendableError = 0.05;

    // Hidden states show only in many cycles, and a misfit in few would pass for them.
    private const double FewestHiddenRadians = 40;

    private readonly DirectData data = new(job);

    private int Count => data.Count;

    public Candidate Best()
    {
        var best = InMeasuredState();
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

    private Candidate InMeasuredState()
    {
        // One variable of first order cannot turn back, so a lone channel that does is tried at second order first.
        int[] orders = job.Options.Order is { } given ? [given] : Count > MostSecondOrderVariables ? [1] : Count == 1 && TurnsBack() ? [2, 1] : [1, 2];
        var best = Plain(orders[0]);
        Func<Candidate, Candidate?>[] richer = [_ => orders.Length > 1 ? Plain(orders[1]) : null, WithMoreTerms];

        // Noise with a memory passes for strong kicks, so those make it the likeliest cause.
        foreach (var next in best.Discovery.Estimate.Noise.Slack > StrongKicks ? richer.Prepend(WithColouredNoise) : richer.Append(WithColouredNoise))
        {
            best = !best.IsExact && !best.IsGood && next(best) is { } other && (other.Score < best.Score - RicherPrice || !double.IsFinite(best.Score)) ? other : best;
        }

        return best.IsExact || best.IsGood ? Challenged(best) : best;
    }

    private bool MayHideStates(Candidate best) => Count == 1 && job.Options.Order is null && !best.IsExact && !best.IsGood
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
        var setting = new Setting(smoothing, Matrix.Identity(Count), simpler.Discovery.Setting.Order, binned: false, job.Recording.Drives);
        var start = setting.Start(library, new DirectReadout(Count));
        var noise = start.Noise with { Memory = 2 * smoothing.Samples.Timeline.Step, Slack = Math.Max(setting.LeastSlack, Math.Min(1, simpler.Discovery.Estimate.Noise.Slack) / 5) };
        return Hunt(setting, library, start with { Noise = noise }) is { Discovery.ReachesNoise: true } coloured ? coloured : null;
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

        job.Announce("Fitting whole runs, for the shortest equations that forecast");
        var (setting, estimate) = (loose.Discovery.Setting.Rigid(), loose.Discovery.Estimate);
        var start = estimate with { Nodes = setting.Nodes, Noise = setting.Noise with { Slack = Math.Max(estimate.Noise.Slack, 30 * setting.LeastSlack) } };
        var rigid = Hunt(setting, Libraries.For(setting, job.Options with { Degree = job.Options.Degree ?? Math.Min(3, loose.Discovery.Field.Library.Powers.Max(powers => powers?.Sum() ?? 1)) })[0], start);
        return rigid.Verdict != Verdict.Failed && rigid.FreeRunError < FollowedError ? rigid : loose;
    }

    private bool TurnsBack()
    {
        var timeline = data.Smoothing.Samples.Timeline;
        var rates = data.Smoothing.At(timeline, 1).Values;
        return timeline.Starts.Zip(timeline.Starts.Skip(1), (first, end) => Math.Abs(rates[first..end].Sum())).Sum() < 0.5 * rates.Sum(Math.Abs);
    }

    private Candidate Plain(int order)
    {
        job.Announce(order > 2 ? $"Fitting equations in {order} delay coordinates" : $"Fitting {(order == 1 ? "first" : "second")}-order equations in the measured channels");
        var setting = new Setting(data.Smoothing, Matrix.Identity(Count), order, drives: job.Recording.Drives);
        var library = Libraries.For(setting, job.Options)[0];
        var found = Hunt(setting, library, setting.Start(library, new DirectReadout(Count)));

        // Terms of high degree can hold the path in a wrong place, from which no search sees the few low ones that fit better.
        var field = found.Discovery.Estimate.Field;
        if (job.Options.Degree is null && found.Verdict != Verdict.Failed && field.Library.Powers.Count(powers => powers?.Sum() > 2) > 1 && found.Discovery.ReachesNoise)
        {
            var quadratic = Libraries.For(setting, job.Options with { Degree = 2 })[0];
            var lower = new TermHunt(setting, quadratic, job.Workers).Run(setting.Start(quadratic, new DirectReadout(Count)), mayHaveSpikes: false);
            return lower.Best.Score < found.Discovery.Best.Score + RicherPrice && Hunt(setting, library, lower.Estimate) is var other && other.Score < found.Score ? other : found;
        }

        return found;
    }

    private Candidate Hunt(Setting setting, TermLibrary library, Estimate start)
    {
        var discovery = new TermHunt(setting, library, job.Workers).Run(start, mayHaveSpikes: !setting.IsRigid);
        var assessment = Assessment.Of(discovery, [.. setting.Noise.Spread.Take(Count).Select(spread => 1 / (spread * spread))]);
        Candidate c = new(discovery, assessment, () => data.Finish(discovery, assessment));
        if (Environment.GetEnvironmentVariable("DBG") != null) { Console.Error.WriteLine($"DBG {System.Diagnostics.Process.GetCurrentProcess().TotalProcessorTime.TotalSeconds:F1} o{setting.Order} lib{library.Count} n{setting.Nodes.Count} rigid={setting.IsRigid} {c.Verdict} score {c.Score:F0} slack {discovery.Estimate.Noise.Slack:G3}/{setting.LeastSlack:G3} mem {discovery.Estimate.Noise.Memory:G3} T {discovery.Whiteness.Temperature:G3} ex {discovery.Whiteness.Excess:G3} free {c.FreeRunError:G3}\n   {Outcome.Tidy(Identifiers.Numbered("z", setting.Order > 2 ? setting.Order : Count), discovery.Field, null).ToString().Replace("\n", "; ")}"); } // DBG
        return c;
    }
}
