using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Search;

/// <summary>Finds the most probable terms in coordinates that are given.</summary>
/// <remarks>A quadratic model about the current fit proposes sets of terms, and full fits confirm the best of them.</remarks>
internal sealed class TermHunt
{
    private const int LevelBudget = 60, FinalBudget = 600, FinalConfirmations = 6, Rounds = 4, FewValues = 400;

    // A proposal this far behind the best, in −2 ln probability, is not worth a fit.
    private const double Contention = 12, CloseRival = 4;

    // In least slacks. Kicks below this leave no bias worth removing.
    private const double VisibleKicks = 30;

    // The independent values that the error of one free run counts as.
    private const double RigidValues = 40;

    private readonly Setting setting;
    private readonly TermLibrary library;
    private readonly TermSpace space;
    private readonly TermPrior prior;
    private readonly Workers workers;
    private readonly Annealing annealing;
    private readonly int[] everySlot;

    // Set once the innovations are white. The marginal cost holds only near a model that is right.
    private bool kicksAreRandom;

    public TermHunt(Setting setting, TermLibrary library, Workers workers, int[]? barred = null)
    {
        (this.setting, this.library, this.workers, annealing) = (setting, library, workers, new Annealing(setting, workers));
        space = new TermSpace(setting, library);
        (prior, everySlot) = (space.Prior with { Prices = space.Prior.Prices with { Barred = [.. space.Prior.Prices.Barred, .. barred ?? []] } }, [.. Enumerable.Range(0, space.SlotPrior.Precisions.Length)]);
    }

    // Few nodes leave the terms in doubt and cost little, so they get more fits at each level.
    private int LevelConfirmations => Math.Clamp(3_000 / setting.Nodes.Count, 1, 4);

    // So many nodes make the quadratic model a sure guide, and each fit dear.
    private bool IsLong => setting.Nodes.Count > 40_000;

    public Discovery Run(Estimate start, bool mayHaveSpikes) => Finish(Descend(start), mayHaveSpikes);

    /// <summary>Tightens the slack, and picks the terms again at each level.</summary>
    public Scored Descend(Estimate start)
    {
        var last = default(Scored);
        return annealing.Descend(start, estimate => last = Improve(estimate, last is null ? 1 : WhitenessOf(last).Temperature));
    }

    /// <summary>Null unless the slack comes down to its least.</summary>
    public Discovery? RunTight(Estimate start) => Descend(start) is var tightened && setting.IsTight(tightened.Estimate) && double.IsFinite(tightened.Score) ? Finish(tightened) : null;

    /// <summary>Tunes the noise, and weighs the terms against their rivals until they hold.</summary>
    public Discovery Finish(Scored best, bool mayHaveSpikes = false)
    {
        var slots = best.Slots;
        best = setting.IsRigid ? best : best.Rebinned(setting, estimate => Fit(estimate, slots, steps: 3));
        best = mayHaveSpikes ? Reweighed(Reweighed(best)) : best;
        for (var round = 1; ; round++)
        {
            best = annealing.TuneWithMisfit(best, estimate => Fit(estimate, best.Slots));
            best = round == 1 && best.Estimate.Readout is DirectReadout ? annealing.WithOwnKicks(best, estimate => Fit(estimate, best.Slots, steps: 2)) : best;
            var whiteness = WhitenessOf(best);
            if (!kicksAreRandom && (kicksAreRandom = whiteness.IsWhite) && IsKicked(best.Estimate))
            {
                best = Fit(best.Estimate, best.Slots);
            }

            var (chosen, ranking, chiSquare) = Choose(best, whiteness.Temperature);
            if (chosen.Slots.AsSpan().SequenceEqual(best.Slots) || round == (IsLong ? 2 : Rounds))
            {
                return Report(chosen, ranking, chiSquare, whiteness);
            }

            best = annealing.Descend(chosen.Estimate, estimate => Fit(estimate, chosen.Slots));
        }
    }

    /// <summary>Whether a set with a term that <paramref name="plainer"/> lacks promises to fit about as well as <paramref name="current"/>.</summary>
    public bool HasRivalBeyond(TermLibrary plainer, Estimate current)
    {
        var slots = ChoicesIn(current);
        var proposals = Propose(ChiSquareAbout(current), current, slots, 1, LevelBudget);
        var own = proposals.First(subset => subset.Slots.AsSpan().SequenceEqual(slots));
        return proposals.Any(subset => subset.Score < own.Score + CloseRival && subset.Slots.Any(slot => plainer.IndexOf(library.Terms[slot % library.Count]) < 0));
    }

    private double[] Precisions(int[] slots, Estimate estimate) => [.. slots.Select(slot => prior.Precisions[slot]), .. estimate.OtherPrecisions];

    /// <summary>Fits given terms. It runs over only those, which is several times faster.</summary>
    public Scored Fit(Estimate estimate, int[] slots, double[]? values = null, int steps = 8)
    {
        values ??= space.Amounts(estimate.Field, slots);
        var field = space.Compose(slots, Array.ConvertAll(values, value => value == 0 ? double.Epsilon : value)).Compact();
        var (moved, ties) = space.Moved(slots);
        var fit = new Estimator(Within(field, moved), Precisions(slots, estimate), IsKicked(estimate), ties).Fit(estimate with { Field = field }, steps, tolerance: IsKicked(estimate) ? 1 : 0.1);
        return new(fit, slots, prior.Prices.Total(slots));
    }

    // However long a run, a term of a rigid fit has to mend a good share of what is left.
    private Whiteness WhitenessOf(Scored fit) => Whiteness.Of(fit.Filter) is var own && setting.IsRigid && !own.IsWhite
        ? own with { Temperature = Math.Max(own.Temperature, setting.Nodes.Data.Weights.Values.Count(weight => weight > 0) / (RigidValues * setting.Nodes.Timeline.RunCount)) }
        : own;

    private bool IsKicked(Estimate estimate) => kicksAreRandom && estimate.Noise.Slack > VisibleKicks * setting.LeastSlack && estimate.Readout is DirectReadout;

    private int[] ChoicesIn(Estimate estimate) => [.. space.Decompose(estimate.Field).Index().Where(entry => entry.Item != 0).Select(entry => entry.Index)];

    // Slots of the library, as those of a field over fewer terms.
    private int[] Within(Field field, int[] slots) => Array.ConvertAll(slots, slot => (slot / library.Count * field.Library.Count) + field.Library.IndexOf(library.Terms[slot % library.Count]));

    // In every slot and then the other unknowns, with the prior on those.
    private Quadratic ChiSquareAbout(Estimate estimate)
    {
        var filter = new Filter(new LinearModel(estimate with { Field = estimate.Field.Over(library) }));
        return (IsKicked(estimate) ? MarginalCost.About(filter, everySlot) : BorderSweep.Whole(filter, everySlot)).WithPrior([.. everySlot.Select(_ => 0.0), .. estimate.OtherPrecisions]);
    }

    private Subset[] Propose(Quadratic chiSquare, Estimate estimate, int[] current, double temperature, int budget)
    {
        Subset[] Search(Quadratic cost) => new SubsetSearch(space.OverChoices(cost, estimate.Field), prior, temperature).Run(current, budget);
        var proposals = setting.Hypothesis?.IsClosed == true ? [new Subset([], [], 0)] : Search(chiSquare.Profile(everySlot.Length).Reduced);
        if (setting.Hypothesis is not { IsClosed: false, Terms: [_, ..] } hypothesis)
        {
            return proposals;
        }

        // A constant's slope stays at hand even for a set that drops its term, so such a set is scored with the constants held.
        int[] OwnTerms(int[] slots) => [.. slots.Select(slot => slot % library.Count).Where(term => library.Terms[term].SymbolCount > hypothesis.FirstConstant).Distinct()];
        bool Keeps(Subset subset) => !OwnTerms(current).Except(OwnTerms(subset.Slots)).Any();
        var held = Search(new(chiSquare.Centre[..everySlot.Length], chiSquare.Value, chiSquare.Slope[..everySlot.Length], chiSquare.Curvature.Pick(everySlot, everySlot)));
        var shift = proposals.First(subset => subset.Slots.AsSpan().SequenceEqual(current)).Score - held.First(subset => subset.Slots.AsSpan().SequenceEqual(current)).Score;
        return [.. proposals.Where(Keeps).Concat(held.Where(subset => !Keeps(subset)).Select(subset => subset with { Score = subset.Score + shift })).OrderBy(subset => subset.Score)];
    }

    private Scored Improve(Estimate estimate, double temperature)
    {
        var proposals = Propose(ChiSquareAbout(estimate), estimate, ChoicesIn(estimate), temperature, LevelBudget);
        var contenders = proposals.Take(LevelConfirmations).TakeWhile((subset, rank) => rank == 0 || subset.Score < proposals[0].Score + Contention).ToArray();
        return workers.Map(contenders, subset => Fit(estimate, subset.Slots, subset.Values, steps: setting.Hypothesis is null ? 3 : 6)).MinBy(fit => fit.TemperedScore(temperature))!;
    }

    // The ranking has the confirmed score of each set that was fitted, and the predicted score of the others.
    private (Scored Chosen, Subset[] Ranking, Quadratic ChiSquare) Choose(Scored current, double temperature)
    {
        var chiSquare = ChiSquareAbout(current.Estimate);
        var proposals = Propose(chiSquare, current.Estimate, current.Slots, temperature, FinalBudget);
        var own = proposals.First(subset => subset.Slots.AsSpan().SequenceEqual(current.Slots));
        var contenders = proposals.Where(subset => subset != own).Take(IsLong ? 1 : FinalConfirmations).TakeWhile(subset => subset.Score < proposals[0].Score + Contention).ToArray();
        var fits = contenders.Zip(workers.Map(contenders, subset => Confirm(current.Estimate, subset))).Append((own, current)).ToDictionary(pair => pair.Item1.Key, pair => pair.Item2);
        var ranking = proposals.Select(subset => subset with { Score = fits.TryGetValue(subset.Key, out var fit) ? fit.TemperedScore(temperature) - current.TemperedScore(temperature) : subset.Score - own.Score })
            .Where(subset => double.IsFinite(subset.Score)).OrderBy(subset => subset.Score).ToArray();
        return (ranking.Select(subset => fits.GetValueOrDefault(subset.Key)).FirstOrDefault(fit => fit is not null) ?? current, ranking, chiSquare);
    }

    // Few values leave the noise's level in doubt, and then each set of terms must be judged at its own.
    private Scored Confirm(Estimate estimate, Subset subset)
    {
        var fit = Fit(estimate, subset.Slots, subset.Values);
        return setting.ValueCount < FewValues ? annealing.Tune(fit, other => Fit(other, subset.Slots), rounds: 2) : fit;
    }

    // Spikes are judged against the fitted path, which is far surer than a smooth curve.
    private Scored Reweighed(Scored current)
    {
        var (estimate, samples) = (current.Estimate, setting.Smoothing.Samples);
        var fitted = estimate.Readout.Read(estimate.Nodes.Interpolate(estimate.Path, estimate.Rates, samples.Timeline)).Values;
        var reweighed = Outliers.Reweigh(samples, fitted);
        return reweighed is null && samples.Weights.Values.All(double.IsInteger) ? current : Fit(
            estimate with { Nodes = estimate.Nodes.Observing(reweighed ?? samples with { Weights = new(fitted.Rows, fitted.Columns, Array.ConvertAll(samples.Weights.Values, Math.Ceiling)) }, fitted, current.Filter.Model.Reading.Values) },
            current.Slots);
    }

    private Discovery Report(Scored chosen, Subset[] ranking, Quadratic chiSquare, Whiteness whiteness)
    {
        var (estimate, choices, (moved, ties)) = (chosen.Estimate, chosen.Slots, space.Moved(chosen.Slots));
        var (field, amounts, uses) = (estimate.Field.Over(library), space.Amounts(estimate.Field, choices), prior.Prices.Uses(choices));
        var ofChoices = chosen.Fit.Covariance.SliceRows(0, choices.Length).SliceColumns(0, choices.Length).Scale(whiteness.Temperature);
        var covariance = ties?.Covariance(ofChoices) ?? ofChoices;
        double[] support = [.. choices.Select((choice, index) =>
            (amounts[index] * amounts[index] / ofChoices[index, index]) + Math.Log(ofChoices[index, index] * prior.Precisions[choice]) - prior.Prices.Of(choice, uses, held: true))];

        // Other flows may make the very same terms. A rival that only the quadratic model puts ahead counts as level.
        var own = ranking.FirstOrDefault(subset => subset.Slots.AsSpan().SequenceEqual(choices))?.Score ?? 0;
        var rivals = ranking.Where(subset => !subset.Slots.AsSpan().SequenceEqual(choices) && (ties is null || !space.Moved(subset.Slots).Slots.AsSpan().SequenceEqual(moved)));
        return new(
            setting, chosen, field, field.With(moved, [.. moved.Select((_, index) => Math.Sqrt(covariance[index, index]))]).Coefficients,
            [.. rivals.Select(subset => (space.Compose(subset.Slots, subset.Values), Math.Exp(Math.Min(0, own - subset.Score) / 2)))],
            whiteness,
            FitTests.Leftover(chiSquare.Profile(everySlot.Length).Reduced, space.SlotPrior.Precisions, choices.Length),
            FitTests.Disagreement(chosen.Filter, Within(estimate.Field, moved), [.. moved.Select(slot => space.SlotPrior.Precisions[slot]), .. estimate.OtherPrecisions]))
        {
            Covariance = covariance,
            Support = field.With(moved, [.. moved.Select(slot => support.Where((_, index) => space.Moved([choices[index]]).Slots.Contains(slot)).Max())]).Coefficients,
            Tried = ranking.Select(subset => (subset.Slots.Length, subset.Score - own)),
        };
    }
}
