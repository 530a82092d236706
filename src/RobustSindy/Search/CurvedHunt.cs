using RobustSindy.Charts;
using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>Finds the shortest first-order equations over all smooth changes of a chart's coordinates.</summary>
/// <remarks>
/// Under a tight slack the likelihood is a maze of narrow valleys, along which forms that are far from the truth seem near. So the
/// search finds a skeleton under a loose slack, and picks the terms again at each tighter one.
/// </remarks>
internal sealed class CurvedHunt : IWarpHunt
{
    private const int MostCubicSlots = 60, Finalists = 3, LastRounds = 5;

    // Looser than this, too little is known to tell one skeleton from another.
    private const double SkeletonSlack = 0.035;

    // Quadratic equations with no more terms than this for each variable leave a cubic form little to gain.
    private const double ShortEquation = 2.5;

    // A skeleton has at most this many terms for each variable, and leaves at most this share of χ² for the other terms to gain.
    private const double LongEquation = 3.4, LostShare = 0.14;

    // Rivals differ mostly in the price of their warps. A verdict rests on that only if it still decides when it is divided by this.
    private const double Caution = 4;

    private readonly Track track;
    private readonly Workers workers;
    private readonly List<(WarpFit Fitter, Warped[] Levels)> dense = [];
    private readonly Queue<int> degrees;
    private readonly FormSearch search;

    public CurvedHunt(Track track, int? degree, int seed, Workers workers)
    {
        (this.track, this.workers) = (track, workers);
        degrees = new(degree is { } given ? [given] : Monomials.CountUpTo(track.Dimension, 3) * track.Dimension <= MostCubicSlots ? [2, 3] : [2]);
        do
        {
            FitDense();
        }
        while (degrees.Count > 0 && (track.Dimension < 3 || !SeemsQuadratic()));

        var (fitter, levels) = dense.MinBy(fit => fit.Levels[^1].Evidence);
        (Filter, Whiteness, Slack) = (levels[^1].Filter, Whiteness.Of(levels[^1].Filter), levels[^1].Estimate.Noise.Slack);
        search = new FormSearch(Whiteness.Temperature, fitter.Problem(levels[^1], Whiteness.Temperature).LogInformation, seed, workers);
    }

    /// <summary>Of the best fit of every term.</summary>
    public Filter Filter { get; }

    public Whiteness Whiteness { get; }

    public double Slack { get; }

    private double LeastEvidence => dense.Min(fit => fit.Levels[^1].Evidence);

    private bool IsSettled => search.Ranked is [var leader, ..] && leader.Terms.Slots.Length <= ShortEquation * track.Dimension
        && leader.Fit.Filter.ChiSquare < dense.MinBy(fit => fit.Levels[^1].Evidence).Levels[^1].Filter.ChiSquare + (2 * search.Temperature * leader.Fitter.Slots.Length);

    public Discovery? Run()
    {
        dense.ToList().ForEach(fit => Descend(fit.Fitter, fit.Levels));
        if (degrees.Count > 0 && !IsSettled && FitDense() is var (cubic, cubicLevels))
        {
            Descend(cubic, cubicLevels);
        }

        // A skeleton can mislead too, so the dense fits at the last slack have their turn.
        foreach (var (fitter, levels) in dense.Where(fit => IsWorthy(fit.Levels) && fit.Levels.Count(level => level.Estimate.Noise.Slack < SkeletonSlack) > 1 && (track.Dimension < 3 || !IsSettled)))
        {
            search.Pursue(new(fitter, levels[^1]), LastRounds);
        }

        return search.Ranked is [_, ..] ranked ? Report(ranked) : null;
    }

    private bool SeemsQuadratic() => dense[0].Levels[^1] is var fit && Whiteness.Of(fit.Filter).IsWhite && fit.Estimate.Noise.Slack <= track.SearchSlack;

    private (WarpFit Fitter, Warped[] Levels) FitDense()
    {
        var fitter = new WarpFit(track, TermLibrary.Polynomial(track.Dimension, degrees.Dequeue()));
        dense.Add((fitter, fitter.Dense()));
        return dense[^1];
    }

    // A library is worth a search if shorter equations could make up for what it lacks.
    private bool IsWorthy(Warped[] levels) =>
        levels[^1].Estimate.Noise.Slack == Slack && levels[^1].Evidence < LeastEvidence + (search.Temperature * search.Occam * 3 * track.Dimension * track.Dimension);

    private void Descend(WarpFit fitter, Warped[] levels)
    {
        var leader = default(Form);
        foreach (var level in levels.Where(level => IsWorthy(levels) && (level.Estimate.Noise.Slack < SkeletonSlack || level == levels[^1])))
        {
            // The leader is not refitted first, or it would bend the warp to make up for the terms that it still lacks.
            var parent = new Form(fitter, leader is null ? level : fitter.Fit(leader.Fit.Estimate.WithSlack(level.Estimate.Noise.Slack), leader.Terms, 0));
            var own = level == levels[^1] ? search : search.Rough();
            own.Pursue(parent, level == levels[^1] ? LastRounds : 1);
            leader = own.Ranked.FirstOrDefault();

            // A skeleton that is long, or far from the data, is one of the wrong library.
            if (degrees.Count > 0 && (leader?.Terms.Slots.Length > LongEquation * track.Dimension || leader?.Fit.Leftover > LostShare * track.Path.Values.Length))
            {
                return;
            }
        }
    }

    // Exact equations lose nothing as the slack goes, and stand out more. So close forms go down together, for as long as the leader gains.
    private Form[] Tightened(Form[] forms)
    {
        while (!track.Setting.IsTight(forms[0].Fit.Estimate))
        {
            var tighter = Math.Max(track.Setting.LeastSlack, forms[0].Fit.Estimate.Noise.Slack / WarpFit.SlackStep);
            Form[] next = [.. workers.Map(forms, form => form with { Fit = form.Fitter.Fit(form.Fit.Estimate.WithSlack(tighter), form.Terms, 4) }).Where(form => double.IsFinite(form.Fit.Evidence)).OrderBy(search.Score)];
            if (!(next is [var best, ..] && best.Fit.Evidence < forms[0].Fit.Evidence + (search.Temperature * search.Doubt * Annealing.SlackPrice)))
            {
                break;
            }

            forms = next;
        }

        return forms;
    }

    private CanonicalForm Canonical(Form form)
    {
        var (problem, terms) = (form.Fitter.Problem(form.Fit, search.Temperature), form.Terms);
        return CanonicalForm.Of(
            Field.Empty(problem.Library, 1).With(terms.Slots, [.. terms.Values.Select(value => value == 0 ? double.Epsilon : value * problem.Rate)]),
            new GaugeFit(problem, terms.Gauge, terms.Slots, null).Covariance().Scale(problem.Rate * problem.Rate),
            terms.Gauge.Times([.. problem.Mean, 1]));
    }

    private Discovery Report(Form[] ranked)
    {
        var distinct = search.Distinct(ranked.Where(form => Behind(form, ranked[0]) < FormSearch.Margin));
        Form[] close = [.. distinct.Take(Finalists).Where(form => form.Terms.Slots.Length <= ranked[0].Terms.Slots.Length || search.Score(form) < search.Score(ranked[0]) + (FormSearch.Margin / 2))];
        var finalists = Tightened(close);
        var (best, canonical) = (finalists[0], Canonical(finalists[0]));
        var earlier = close.First(form => form.Key == best.Key);
        var rivals = finalists.Skip(1).Select(form => (Form: form, Behind: Behind(form, best))).Concat(distinct.Except(close).Select(form => (Form: form, Behind: Behind(form, earlier))))
            .OrderBy(rival => rival.Behind).Select(rival => (Canonical(rival.Form).Field, Math.Exp(-Math.Max(0, rival.Behind) / 2)));
        var (fitter, fit) = best;
        var scored = new Scored(new JointFit(new(fit.Filter, fit.Filter.ChiSquare), new Matrix(0, 0), 0, fit.Evidence, fit.Stop == Stop.OutOfBudget ? earlier.Fit.Stop : fit.Stop), fitter.Slots, search.Price(fitter.Library, best.Terms));
        var leftover = Statistics.ChiSquareScore(fit.Leftover / search.Temperature, best.Spare);
        return new(track.Setting, scored, canonical.Field, canonical.StandardErrors, [.. rivals], Whiteness.Of(fit.Filter), leftover, FitTests.Disagreement(fit.Filter, fitter.Slots, fitter.Precisions(fit.Estimate)))
        {
            Gauge = canonical.Change.Times(best.Terms.Gauge),
            Support = Field.Empty(fitter.Library, 1).With(canonical.Slots, new GaugeSearch(fitter.Problem(fit, search.Temperature), workers).Support(best.Terms)).Coefficients,
            Tried = [.. ranked.Select(form => (form.Terms.Slots.Length, search.Score(form) - search.Score(earlier)))],
        };
    }

    // How far a rival trails at the least, whether the evidence is trusted or doubted.
    private double Behind(Form form, Form leader) => new[] { 1, search.Doubt, Caution }.Min(doubt => search.ScoreUnder(form, doubt) - search.ScoreUnder(leader, doubt));
}
