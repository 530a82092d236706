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
internal sealed class CurvedSearch : ICurvedSearch
{
    private const int MostCubicCoefficients = 60;
    private const int Finalists = 3;
    private const int LastRounds = 5;

    // Looser than this, too little is known to tell one skeleton from another.
    private const double SkeletonProcessScale = 0.035;

    // Quadratic equations with no more terms than this for each variable leave a cubic form little to gain.
    private const double ShortEquation = 2.5;

    // A skeleton has at most this many terms for each variable, and leaves at most this share of χ² for the other terms to gain.
    private const double LongEquation = 3.4;
    private const double LostShare = 0.14;

    // Rivals differ mostly in the price of their warps. A verdict rests on that only if it still decides when it is divided by this.
    private const double Caution = 4;

    private readonly Track track;
    private readonly Workers workers;
    private readonly List<(SmoothMapFit Fitter, MappedFit[] Levels)> dense = [];
    private readonly Queue<int> degrees;
    private readonly FormSearch search;

    public CurvedSearch(Track track, int? degree, int seed, Workers workers)
    {
        this.track = track;
        this.workers = workers;
        degrees = new(
            degree is { } given ? [given]
            : Monomials.CountUpTo(track.Dimension, 3) * track.Dimension <= MostCubicCoefficients ? [2, 3]
            : [2]
        );
        do
        {
            FitDense();
        } while (degrees.Count > 0 && (track.Dimension < 3 || !SeemsQuadratic()));

        var (fitter, levels) = dense.MinBy(fit => fit.Levels[^1].Deviance);
        Filter = levels[^1].Filter;
        Whiteness = Whiteness.Of(levels[^1].Filter);
        ProcessScale = levels[^1].Estimate.Noise.ProcessScale;
        search = new FormSearch(
            Whiteness.Temperature,
            fitter.Problem(levels[^1], Whiteness.Temperature).LogInformation,
            seed,
            workers
        );
    }

    /// <summary>Of the best fit of every term.</summary>
    public Filter Filter { get; }

    public Whiteness Whiteness { get; }

    public double ProcessScale { get; }

    private double LeastDeviance => dense.Min(fit => fit.Levels[^1].Deviance);

    private bool IsSettled =>
        search.Ranked is [var leader, ..]
        && leader.Terms.Indices.Length <= ShortEquation * track.Dimension
        && leader.Fit.Filter.ChiSquare
            < dense.MinBy(fit => fit.Levels[^1].Deviance).Levels[^1].Filter.ChiSquare
                + (2 * search.Temperature * leader.Fitter.Indices.Length);

    public SparseFit? Run()
    {
        dense.ToList().ForEach(fit => Descend(fit.Fitter, fit.Levels));
        if (degrees.Count > 0 && !IsSettled && FitDense() is var (cubic, cubicLevels))
        {
            Descend(cubic, cubicLevels);
        }

        // A skeleton can mislead too, so the dense fits at the last slack have their turn.
        foreach (
            var (fitter, levels) in dense.Where(fit =>
                IsWorthy(fit.Levels)
                && fit.Levels.Count(level => level.Estimate.Noise.ProcessScale < SkeletonProcessScale) > 1
                && (track.Dimension < 3 || !IsSettled)
            )
        )
        {
            search.Pursue(new(fitter, levels[^1]), LastRounds);
        }

        return search.Ranked is [_, ..] ranked ? Report(ranked) : null;
    }

    private bool SeemsQuadratic() =>
        dense[0].Levels[^1] is var fit
        && Whiteness.Of(fit.Filter).IsWhite
        && fit.Estimate.Noise.ProcessScale <= track.SearchProcessScale;

    private (SmoothMapFit Fitter, MappedFit[] Levels) FitDense()
    {
        var fitter = new SmoothMapFit(track, TermLibrary.Polynomial(track.Dimension, degrees.Dequeue()));
        dense.Add((fitter, fitter.Dense()));
        return dense[^1];
    }

    // A library is worth a search if shorter equations could make up for what it lacks.
    private bool IsWorthy(MappedFit[] levels) =>
        levels[^1].Estimate.Noise.ProcessScale == ProcessScale
        && levels[^1].Deviance
            < LeastDeviance + (search.Temperature * search.Occam * 3 * track.Dimension * track.Dimension);

    private void Descend(SmoothMapFit fitter, MappedFit[] levels)
    {
        var leader = default(Form);
        foreach (
            var level in levels.Where(level =>
                IsWorthy(levels) && (level.Estimate.Noise.ProcessScale < SkeletonProcessScale || level == levels[^1])
            )
        )
        {
            // The leader is not refitted first, or it would bend the warp to make up for the terms that it still lacks.
            var parent = new Form(
                fitter,
                leader is null
                    ? level
                    : fitter.Fit(
                        leader.Fit.Estimate.WithProcessScale(level.Estimate.Noise.ProcessScale),
                        leader.Terms,
                        0
                    )
            );
            var own = level == levels[^1] ? search : search.Rough();
            own.Pursue(parent, level == levels[^1] ? LastRounds : 1);
            leader = own.Ranked.FirstOrDefault();

            // A skeleton that is long, or far from the data, is one of the wrong library.
            if (
                degrees.Count > 0
                && (
                    leader?.Terms.Indices.Length > LongEquation * track.Dimension
                    || leader?.Fit.Leftover > LostShare * track.Path.Values.Length
                )
            )
            {
                return;
            }
        }
    }

    // Exact equations lose nothing as the slack goes, and stand out more. So close forms go down together, for as long as the leader gains.
    private Form[] Tightened(Form[] forms)
    {
        while (!track.Problem.IsDeterministic(forms[0].Fit.Estimate))
        {
            var tighter = Math.Max(
                track.Problem.LeastProcessScale,
                forms[0].Fit.Estimate.Noise.ProcessScale / SmoothMapFit.ProcessScaleStep
            );
            Form[] next =
            [
                .. workers
                    .Map(
                        forms,
                        form =>
                            form with
                            {
                                Fit = form.Fitter.Fit(form.Fit.Estimate.WithProcessScale(tighter), form.Terms, 4),
                            }
                    )
                    .Where(form => double.IsFinite(form.Fit.Deviance))
                    .OrderBy(search.Score),
            ];
            if (
                !(
                    next is [var best, ..]
                    && best.Fit.Deviance
                        < forms[0].Fit.Deviance + (search.Temperature * search.Doubt * Continuation.ProcessScaleCost)
                )
            )
            {
                break;
            }

            forms = next;
        }

        return forms;
    }

    private CanonicalForm Canonical(Form form)
    {
        var problem = form.Fitter.Problem(form.Fit, search.Temperature);
        var terms = form.Terms;
        return CanonicalForm.Of(
            Field
                .Empty(problem.Library, 1)
                .With(
                    terms.Indices,
                    [.. terms.Values.Select(value => value == 0 ? double.Epsilon : value * problem.Rate)]
                ),
            new AffineFit(problem, terms.AffineMap, terms.Indices, null)
                .Covariance()
                .Scale(problem.Rate * problem.Rate),
            terms.AffineMap.Times([.. problem.Mean, 1])
        );
    }

    private SparseFit Report(Form[] ranked)
    {
        var distinct = search.Distinct(ranked.Where(form => Behind(form, ranked[0]) < FormSearch.Margin));
        Form[] close =
        [
            .. distinct
                .Take(Finalists)
                .Where(form =>
                    form.Terms.Indices.Length <= ranked[0].Terms.Indices.Length
                    || search.Score(form) < search.Score(ranked[0]) + (FormSearch.Margin / 2)
                ),
        ];
        var finalists = Tightened(close);
        var best = finalists[0];
        var canonical = Canonical(finalists[0]);
        var earlier = close.First(form => form.Key == best.Key);
        var rivals = finalists
            .Skip(1)
            .Select(form => (Form: form, Behind: Behind(form, best)))
            .Concat(distinct.Except(close).Select(form => (Form: form, Behind: Behind(form, earlier))))
            .OrderBy(rival => rival.Behind)
            .Select(rival => (Canonical(rival.Form).Field, Math.Exp(-Math.Max(0, rival.Behind) / 2)));
        var (fitter, fit) = best;
        var scored = new Scored(
            new JointFit(
                new(fit.Filter, fit.Filter.ChiSquare),
                new Matrix(0, 0),
                0,
                fit.Deviance,
                fit.Stop == Stop.OutOfBudget ? earlier.Fit.Stop : fit.Stop
            ),
            fitter.Indices,
            search.PriorCost(fitter.Library, best.Terms)
        );
        var leftover = Statistics.ChiSquareScore(fit.Leftover / search.Temperature, best.Spare);
        return new(
            track.Problem,
            scored,
            canonical.Field,
            canonical.StandardErrors,
            [.. rivals],
            Whiteness.Of(fit.Filter),
            leftover,
            FitTests.Disagreement(fit.Filter, fitter.Indices, fitter.Precisions(fit.Estimate))
        )
        {
            AffineMap = canonical.Change.Times(best.Terms.AffineMap),
            Support = Field
                .Empty(fitter.Library, 1)
                .With(
                    canonical.Indices,
                    new AffineSearch(fitter.Problem(fit, search.Temperature), workers).Support(best.Terms)
                )
                .Coefficients,
            Tried = [.. ranked.Select(form => (form.Terms.Indices.Length, search.Score(form) - search.Score(earlier)))],
        };
    }

    // How far a rival trails at the least, whether the evidence is trusted or doubted.
    private double Behind(Form form, Form leader) =>
        new[] { 1, search.Doubt, Caution }.Min(doubt =>
            search.ScoreUnder(form, doubt) - search.ScoreUnder(leader, doubt)
        );
}
