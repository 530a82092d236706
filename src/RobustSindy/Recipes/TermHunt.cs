using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Recipes;

/// <summary>Finds the most probable terms in coordinates that are given.</summary>
/// <remarks>A quadratic model about the current fit proposes sets of terms, and full fits confirm the best of them.</remarks>
internal sealed class TermHunt
{
    private const int LevelBudget = 60, FinalBudget = 600, FinalConfirmations = 6, Rounds = 4, FewValues = 400;

    // A proposal this far behind the best, in −2 ln probability, is not worth a fit.
    private const double Contention = 12, CloseRival = 4;

    // In least slacks. Kicks below this leave no bias worth removing.
    private const double VisibleKicks = 30;

    private readonly Setting setting;
    private readonly TermLibrary library;
    private readonly TermPrior prior;
    private readonly Workers workers;
    private readonly Annealing annealing;
    private readonly int[] everySlot;

    // Set once the innovations are white. The marginal cost holds only near a model that is right.
    private bool kicksAreRandom;

    public TermHunt(Setting setting, TermLibrary library, Workers workers, int[]? barred = null)
    {
        (this.setting, this.library, this.workers, annealing) = (setting, library, workers, new Annealing(setting, workers));
        prior = TermPrior.For(library, Matrix.Stack([setting.Path, setting.Nodes.Drivers]), setting.EquationRates);
        prior = prior with { Prices = prior.Prices with { Barred = barred ?? [] } };
        everySlot = [.. Enumerable.Range(0, prior.Precisions.Length)];
    }

    // Few nodes leave the terms in doubt and cost little, so they get more fits at each level.
    private int LevelConfirmations => Math.Clamp(3_000 / setting.Nodes.Count, 1, 4);

    // So many nodes make the quadratic model a sure guide, and each fit dear.
    private bool IsLong => setting.Nodes.Count > 40_000;

    public Discovery Run(Estimate start, bool mayHaveSpikes)
    {
        var best = Descend(start);
        return Finish(mayHaveSpikes ? Reweighed(Reweighed(best)) : best);
    }

    /// <summary>Tightens the slack, and picks the terms again at each level.</summary>
    public Scored Descend(Estimate start)
    {
        var last = default(Scored);
        return annealing.Descend(start, estimate => last = Improve(estimate, last is null ? 1 : Whiteness.Of(last.Filter).Temperature));
    }

    /// <summary>Tunes the noise, and weighs the terms against their rivals until they hold.</summary>
    public Discovery Finish(Scored best)
    {
        for (var round = 1; ; round++)
        {
            best = annealing.TuneWithMisfit(best, estimate => Fit(estimate, best.Slots));
            best = round == 1 && best.Estimate.Readout is DirectReadout ? annealing.WithOwnKicks(best, estimate => Fit(estimate, best.Slots, steps: 2)) : best;
            var whiteness = Whiteness.Of(best.Filter);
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
        var slots = current.Field.Over(library).ActiveSlots();
        var proposals = new SubsetSearch(ChiSquareAbout(current), prior).Run(slots, LevelBudget);
        var own = proposals.First(subset => subset.Slots.AsSpan().SequenceEqual(slots));
        return proposals.Any(subset => subset.Score < own.Score + CloseRival && subset.Slots.Any(slot => plainer.IndexOf(library.Terms[slot % library.Count]) < 0));
    }

    private double[] Precisions(int[] slots, Estimate estimate) => [.. slots.Select(slot => prior.Precisions[slot]), .. estimate.OtherPrecisions];

    /// <summary>Fits given terms. It runs over only those, which is several times faster.</summary>
    public Scored Fit(Estimate estimate, int[] slots, double[]? values = null, int steps = 8)
    {
        var wide = estimate.Field.Over(library);
        var field = wide.With(slots, [.. (values ?? [.. slots.Select(slot => wide.Coefficients.Values[slot])]).Select(value => value == 0 ? double.Epsilon : value)]).Compact();
        var fit = new Estimator(field.ActiveSlots(), Precisions(slots, estimate), IsKicked(estimate)).Fit(estimate with { Field = field }, steps, tolerance: IsKicked(estimate) ? 1 : 0.1);
        return new(fit, slots, prior.Prices.Total(slots));
    }

    private bool IsKicked(Estimate estimate) => kicksAreRandom && estimate.Noise.Slack > VisibleKicks * setting.LeastSlack && estimate.Readout is DirectReadout;

    private Quadratic ChiSquareAbout(Estimate estimate)
    {
        var filter = new Filter(new LinearModel(estimate with { Field = estimate.Field.Over(library) }));
        return (IsKicked(estimate) ? MarginalCost.About(filter, everySlot) : BorderSweep.Whole(filter, everySlot))
            .WithPrior([.. everySlot.Select(_ => 0.0), .. Precisions([], estimate)]).Profile(everySlot.Length).Reduced;
    }

    private Scored Improve(Estimate estimate, double temperature)
    {
        var proposals = new SubsetSearch(ChiSquareAbout(estimate), prior, temperature).Run(estimate.Field.Over(library).ActiveSlots(), LevelBudget);
        var contenders = proposals.Take(LevelConfirmations).TakeWhile((subset, rank) => rank == 0 || subset.Score < proposals[0].Score + Contention).ToArray();
        return workers.Map(contenders, subset => Fit(estimate, subset.Slots, subset.Values, steps: 3)).MinBy(fit => fit.TemperedScore(temperature))!;
    }

    // The ranking has the confirmed score of each set that was fitted, and the predicted score of the others.
    private (Scored Chosen, Subset[] Ranking, Quadratic ChiSquare) Choose(Scored current, double temperature)
    {
        var chiSquare = ChiSquareAbout(current.Estimate);
        var proposals = new SubsetSearch(chiSquare, prior, temperature).Run(current.Slots, FinalBudget);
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
        var (field, covariance) = (chosen.Estimate.Field.Over(library), chosen.Fit.Covariance);
        var own = ranking.FirstOrDefault(subset => subset.Slots.AsSpan().SequenceEqual(chosen.Slots));
        var disagreement = FitTests.Disagreement(chosen.Filter, chosen.Estimate.Field.ActiveSlots(), Precisions(chosen.Slots, chosen.Estimate));
        var errors = chosen.Slots.Select((_, index) => Math.Sqrt(covariance[index, index] * whiteness.Temperature)).ToArray();
        return new(
            setting, chosen, field, field.With(chosen.Slots, errors).Coefficients,
            [.. ranking.Where(subset => subset != own).Select(subset => (field.With(subset.Slots, subset.Values), Math.Exp(((own?.Score ?? 0) - subset.Score) / 2)))],
            whiteness, FitTests.Leftover(chiSquare, prior.Precisions, chosen.Slots.Length), disagreement)
        {
            Support = field.With(chosen.Slots, [.. chosen.Slots.Select((slot, index) =>
                Math.Pow(field.Coefficients.Values[slot] / errors[index], 2) + Math.Log(errors[index] * errors[index] * prior.Precisions[slot]) - prior.Prices.Of(slot, prior.Prices.Uses(chosen.Slots), held: true))]).Coefficients,
            Covariance = covariance.SliceRows(0, errors.Length).SliceColumns(0, errors.Length).Scale(whiteness.Temperature),
            Tried = ranking.Select(subset => (subset.Slots.Length, subset.Score - (own?.Score ?? 0))),
        };
    }
}
