using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Search;

/// <summary>Fits a normal form in linear coordinates, and where that leaves a misfit, the bent change of variables that goes with a given form.</summary>
internal sealed class FormHunt
{
    private const int HighestDegree = 7, HighestFollowerDegree = 4, MostReadoutWeights = 250, SearchBudget = 100, LevelSteps = 4, BentSteps = 8, FinalSteps = 10;
    private const double AmountWidth = 3;

    // A form cannot follow a start that lies far out. Such rows keep this share of their weight, and this slack.
    private const double FarWeight = 0.001, FarSlack = 0.3;

    // The evidence would keep the slack loose, and the path would then sit beside the form's own cycles, where no forecast goes.
    private static readonly double[] BentSlacks = [0.04, 0.013, 0.0045, 0.0015];

    private readonly Setting setting;
    private readonly FormTerms form;
    private readonly Annealing annealing;
    private readonly TermPrior prior;
    private readonly int firstFree;
    private readonly int[] followerSlots;

    public FormHunt(Setting setting, FormTerms form, Workers workers)
    {
        // A follower is linear in itself and its like, and is driven by the form's coordinates.
        var driving = TermLibrary.Driven(form.States, 3, setting.ParameterCount);
        var kept = driving.Terms.Where((_, term) => driving.Powers[term] is not { } powers || powers.Sum() <= 1 || powers[form.Centre..].Sum() == 0);
        Library = new([.. kept.Union(form.Patterns.SelectMany(pattern => pattern.Select(part => part.Term)))], form.States);
        (this.setting, this.form, annealing, firstFree) = (setting, form, new Annealing(setting, workers), form.Centre * Library.Count);
        Patterns = new(new double[form.Patterns.Length], form.Over(Library), AmountWidth * setting.Motion.Rate);
        prior = TermPrior.For(Library, Matrix.Stack([setting.Path, setting.Nodes.Drivers]), setting.EquationRates);
        followerSlots = [.. Enumerable.Range(firstFree, prior.Precisions.Length - firstFree)];
    }

    public TermLibrary Library { get; }

    public PatternTuning Patterns { get; }

    /// <summary>The form's coefficients and the followers' terms, in the coordinates of <paramref name="start"/>.</summary>
    public Discovery Straight(Estimate start)
    {
        var last = default(Scored);
        var best = annealing.Descend(start, estimate => last = Improve(estimate, last is null ? 1 : Whiteness.Of(last.Filter).Temperature, LevelSteps));
        return Report(Improve(annealing.Tune(best, estimate => Fit(estimate, best.Slots, LevelSteps)).Estimate, Whiteness.Of(best.Filter).Temperature, FinalSteps));
    }

    /// <summary>The polynomial readout and the path that bring the field of <paramref name="start"/> nearest to the data.</summary>
    /// <remarks>The field is held. Were it free, the polynomial would shrink the path to cheat the slack, or turn a follower into a stand-in for β.</remarks>
    public Discovery Bent(Estimate start)
    {
        var (far, data) = (FarStarts.Of(start.Path, start.Nodes.Timeline), start.Nodes.Data);
        var nodes = start.Nodes.Holding(data with { Weights = data.Weights.Copy().ScaleColumns(Array.ConvertAll(far, isFar => isFar ? FarWeight : 1)) });
        Estimate Loosened(Estimate estimate) => estimate with { Nodes = estimate.Nodes.Exposed(far.Select(isFar => isFar ? Math.Max(1, Math.Pow(FarSlack / estimate.Noise.Slack, 2)) : 1)) };
        var basis = Enumerable.Range(2, HighestDegree - 1).Select(Basis).LastOrDefault(own => own.Count * setting.Curves.Rows <= MostReadoutWeights, Basis(2));
        var current = (start with { Nodes = nodes, Readout = ((TangentReadout)start.Readout).Over(basis) }).Tuned([new HeldField(start.Field)]);
        foreach (var slack in BentSlacks)
        {
            var fit = Fit(Loosened(current.WithSlack(Math.Max(slack, setting.LeastSlack))), [], BentSteps);
            var misfits = fit.Filter.Model.Residuals.Copy().ScaleColumns(Array.ConvertAll(far, isFar => isFar ? 0.0 : 1)).PerRow(Statistics.Rms).Zip(data.Weights.PerRow(Statistics.Mean), (size, weight) => weight * size * size);
            current = fit.Estimate with { Noise = fit.Estimate.Noise with { Measurement = [.. misfits.Zip(setting.Noise.Measurement, Math.Max)] } };
        }

        return Report(Fit(current, [], LevelSteps));
    }

    // Followers are small once their transients have gone, so beyond the second degree they enter only linearly, and then not at all.
    private TermLibrary Basis(int degree) => new([.. Monomials.UpTo(form.States, degree).Where(powers => powers.Sum() <= 2 || powers[form.Centre..].Sum() <= (powers.Sum() <= HighestFollowerDegree ? 1 : 0)).Select(Monomials.Of)], form.States);

    private Discovery Report(Scored best)
    {
        var (estimate, everySlot) = (best.Estimate, Enumerable.Range(0, prior.Precisions.Length).ToArray());
        var leftover = FitTests.Leftover(Profiled(best.Filter, everySlot), prior.Precisions, best.Slots.Length + Patterns.Values.Length);
        var disagreement = FitTests.Disagreement(best.Filter, best.Slots, Precisions(best.Slots, estimate));
        return new(setting, best, estimate.Field, new Matrix(form.States, Library.Count), [], Whiteness.Of(best.Filter), leftover, disagreement)
        {
            Support = Matrix.From(form.States, Library.Count, (_, _) => double.NaN),
            Tried = [],
        };
    }

    private Scored Improve(Estimate estimate, double temperature, int steps)
    {
        if (followerSlots.Length == 0)
        {
            return Fit(estimate, [], steps);
        }

        var own = new TermPrior(prior.Precisions[firstFree..], prior.Prices with { Damping = prior.Prices.Damping[form.Centre..] });
        int[] current = [.. estimate.Field.ActiveSlots().Where(slot => slot >= firstFree).Select(slot => slot - firstFree)];
        var subset = new SubsetSearch(Profiled(new Filter(new LinearModel(estimate)), followerSlots), own, temperature).Run(current, SearchBudget)[0];
        int[] slots = [.. subset.Slots.Select(slot => slot + firstFree)];
        return Fit(estimate.WithUnknowns(slots, [.. subset.Values, .. estimate.Unknowns([])]), slots, steps);
    }

    private static Quadratic Profiled(Filter filter, int[] slots) => BorderSweep.Whole(filter, slots).WithPrior([.. new double[slots.Length], .. filter.Estimate.OtherPrecisions]).Profile(slots.Length).Reduced;

    private double[] Precisions(int[] slots, Estimate estimate) => [.. slots.Select(slot => prior.Precisions[slot]), .. estimate.OtherPrecisions];

    private Scored Fit(Estimate estimate, int[] slots, int steps) => new(new Estimator(slots, Precisions(slots, estimate)).Fit(estimate, steps, tolerance: 1), slots, prior.Prices.Total(slots));
}
