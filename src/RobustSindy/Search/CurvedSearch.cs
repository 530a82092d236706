using RobustSindy.Charts;
using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>
/// Finds the shortest first-order polynomial equations over all smooth changes of a chart's coordinates.
/// </summary>
/// <remarks>
/// Under weak process noise the likelihood is a maze of narrow valleys, along which forms that are far from the truth
/// seem near. So the search finds a skeleton under strong process noise, and picks the terms again at each weaker one.
/// </remarks>
internal sealed class CurvedSearch : ICurvedSearch
{
    // Each coefficient is a column beside the map's hundreds, and the search over forms grows faster still.
    private const int MostCubicCoefficients = 60;

    // So many forms go down to the least process noise, each with this budget of steps at a level.
    private const int Finalists = 3;
    private const int FinalSteps = 4;

    // At the last level the search starts again from so many leaders.
    private const int LastRounds = 5;

    // Under stronger process noise than this, too little is known to tell one skeleton from another.
    private const double SkeletonProcessScale = 0.035;

    // Quadratic equations with no more terms than this for each variable leave a cubic form little to gain.
    private const double ShortEquation = 2.5;

    // A skeleton has at most this many terms for each variable, and leaves the others at most this share of χ² to gain.
    private const double LongEquation = 3.4;
    private const double LostShare = 0.14;

    // Rivals differ mostly in what their maps cost. A verdict rests on that only if it decides when divided by this.
    private const double Caution = 4;

    private readonly Workers workers;
    private readonly List<DenseLevels> dense = [];
    private readonly Queue<int> degrees;
    private readonly FormSearch search;
    private readonly Track track;

    public CurvedSearch(Track track, int? degree, int seed, Workers workers)
    {
        this.track = track;
        this.workers = workers;
        var mayBeCubic = Monomials.CountUpTo(track.Dimension, 3) * track.Dimension <= MostCubicCoefficients;
        int[] usual = mayBeCubic ? [2, 3] : [2];
        degrees = new(degree is { } given ? [given] : usual);
        if (track.Problem.Symbols.Parameters > 0)
        {
            this.track = WithChosenLaws(degree ?? usual[^1]);
        }

        do
        {
            FitDense();
        } while (degrees.Count > 0 && (track.Dimension < 3 || !SeemsQuadratic()));

        var best = BestDense;
        Opening = best.Last;
        Whiteness = Whiteness.Of(Opening.Filter);
        search = new FormSearch(
            Whiteness.Temperature,
            best.Fitter.Problem(Opening, Whiteness.Temperature).LogInformation,
            seed,
            workers
        );
    }

    public MappedFit Opening { get; }

    public Whiteness Whiteness { get; }

    private DenseLevels BestDense => dense.MinBy(fit => fit.Last.Score)!;

    private bool IsSettled =>
        search.Ranked is [var leader, ..]
        && leader.Terms.Indices.Length <= (ShortEquation * track.Dimension) + track.Problem.Symbols.DriverCount
        && leader.Fit.Filter.ChiSquare
            < BestDense.Last.Filter.ChiSquare + (2 * search.Temperature * leader.Fitter.Indices.Length);

    public SparseFit? Run()
    {
        dense.ToList().ForEach(Descend);
        if (degrees.Count > 0 && !IsSettled)
        {
            Descend(FitDense());
        }

        // A skeleton can mislead too, so the dense fits at the last level have their turn.
        foreach (var fit in dense.Where(IsWorthy))
        {
            var hadSkeleton = fit.Levels.Count(level => level.Estimate.Noise.ProcessScale < SkeletonProcessScale) > 1;
            if (hadSkeleton && (track.Dimension < 3 || !IsSettled))
            {
                search.Pursue(new(fit.Fitter, fit.Last), LastRounds);
            }
        }

        return search.Ranked is [_, ..] ranked ? Report(ranked) : null;
    }

    private bool SeemsQuadratic() =>
        Whiteness.Of(dense[0].Last.Filter).IsWhite
        && dense[0].Last.Estimate.Noise.ProcessScale <= track.SearchProcessScale;

    private SmoothMapFit FitterOf(int degree) =>
        new(track, TermLibrary.Driven(track.Dimension, degree, track.Problem.Symbols.DriverCount));

    private DenseLevels FitDense()
    {
        var fitter = FitterOf(degrees.Dequeue());
        dense.Add(new(fitter, fitter.Dense()));
        return dense[^1];
    }

    // A parameter's law hardly depends on the smooth map, so that is held while the laws are compared.
    private Track WithChosenLaws(int degree)
    {
        var fitter = FitterOf(degree);
        var first = fitter.Dense()[^1];
        Scored Refit(Estimate estimate) =>
            new(
                new Estimator(fitter.Indices, fitter.Precisions(estimate)).Fit(estimate, FinalSteps, tolerance: 1),
                fitter.Indices,
                0
            );
        var chosen = ParameterLaws.Choose(
            Refit(first.Estimate with { Observation = first.SmoothMap.Frozen() }),
            Refit,
            workers
        );
        return track.Under(track.Problem.Resuming(chosen.Estimate));
    }

    // A library is worth a search if shorter equations could make up for what it lacks.
    private bool IsWorthy(DenseLevels fit) =>
        fit.Last.Estimate.Noise.ProcessScale == Opening.Estimate.Noise.ProcessScale
        && fit.Last.Score
            < BestDense.Last.Score + (search.Temperature * search.Occam * 3 * track.Dimension * track.Dimension);

    private void Descend(DenseLevels fit)
    {
        if (!IsWorthy(fit))
        {
            return;
        }

        var leader = default(Form);
        foreach (
            var level in fit.Levels.Where(level =>
                level.Estimate.Noise.ProcessScale < SkeletonProcessScale || level == fit.Last
            )
        )
        {
            // The leader is not refitted first, or it would bend the map to make up for the terms that it still lacks.
            var scale = level.Estimate.Noise.ProcessScale;
            var parent = leader is null
                ? level
                : fit.Fitter.Fit(leader.Fit.Estimate.WithProcessScale(scale), leader.Terms, steps: 0);
            var own = level == fit.Last ? search : search.Rough();
            own.Pursue(new(fit.Fitter, parent), level == fit.Last ? LastRounds : 1);
            leader = own.Ranked.FirstOrDefault();

            // A skeleton that is long, or far from the data, is one of the wrong library.
            var isLong = leader?.Terms.Indices.Length > LongEquation * track.Dimension;
            if (degrees.Count > 0 && (isLong || leader?.Fit.Leftover > LostShare * track.Path.Values.Length))
            {
                return;
            }
        }
    }

    // Exact equations lose nothing as the process noise goes, and stand out more. So close forms go down together,
    // for as long as the leader gains.
    private Form[] Tightened(Form[] forms)
    {
        Finalist Refit(Finalist level, Estimate next)
        {
            Form Lowered(Form form) =>
                form with
                {
                    Fit = form.Fitter.Fit(
                        form.Fit.Estimate.WithProcessScale(next.Noise.ProcessScale),
                        form.Terms,
                        FinalSteps
                    ),
                };
            return new([.. workers.Map(level.Forms, Lowered).OrderBy(search.Score)]);
        }

        var allowed = search.Temperature * search.Doubt * ProcessNoise.PriorCost;
        bool Gains(IReadOnlyList<Finalist> levels) =>
            levels.Count == 1 || levels[^1].Score < levels[^2].Score + allowed;
        var all = new Continuation<Finalist>(track.Problem.Range.LeastProcessScale, Refit) { IsHopeful = Gains }.From(
            new(forms)
        );
        return [.. all[Gains(all) ? ^1 : ^2].Forms.Where(form => double.IsFinite(form.Fit.Score))];
    }

    private AffineForm Written(Form form) =>
        new(form.Fitter.Library, form.Fitter.Problem(form.Fit, search.Temperature), form.Terms);

    private SparseFit Report(Form[] ranked)
    {
        var distinct = search.Distinct(ranked.Where(form => Behind(form, ranked[0]) < FormSearch.Margin));
        bool IsClose(Form form) =>
            form.Terms.Indices.Length <= ranked[0].Terms.Indices.Length
            || search.Score(form) < search.Score(ranked[0]) + (FormSearch.Margin / 2);
        Form[] close = [.. distinct.Take(Finalists).Where(IsClose)];
        var finalists = Tightened(close);
        var best = finalists[0];
        var earlier = close.First(form => form.Key == best.Key);
        var rivals = finalists
            .Skip(1)
            .Select(form => (Form: form, Behind: Behind(form, best)))
            .Concat(distinct.Except(close).Select(form => (Form: form, Behind: Behind(form, earlier))))
            .OrderBy(rival => rival.Behind)
            .Select(rival => (Written(rival.Form).Field, Math.Exp(-Math.Max(0, rival.Behind) / 2)));

        var (fitter, fit) = best;
        var posterior = fitter.Posterior(fit);
        var covariance = posterior.Minimum().Factor.Inverse();
        var stop = fit.Stop == Stop.OutOfBudget ? earlier.Fit.Stop : fit.Stop;
        var joint = new JointFit(
            new(fit.Filter, fit.Filter.ChiSquare),
            covariance,
            0,
            fit.Score + track.Nodes.ScatterCost,
            stop
        );
        var field = fit.Estimate.Field;
        var tested = new SparseFit(
            track.Problem,
            new Scored(joint, fitter.Indices, search.PriorCost(fitter.Library, best.Terms)),
            field,
            field.Coefficients,
            [.. rivals],
            Whiteness.Of(fit.Filter),
            Statistics.ChiSquareScore(fit.Leftover / search.Temperature, best.Spare),
            FitTests.Disagreement(fit.Filter, fitter.Indices, fitter.Precisions(fit.Estimate))
        )
        {
            Support = field.Coefficients,
            Tried = [.. ranked.Select(form => (form.Terms.Indices.Length, search.Score(form) - search.Score(earlier)))],
        };
        var support = new AffineSearch(fitter.Problem(fit, search.Temperature), workers).Support(best.Terms);
        return Written(best).Written(tested, posterior, support, search.Temperature);
    }

    // How far a rival trails at the least, whether the evidence is trusted or doubted.
    private double Behind(Form form, Form leader) =>
        new[] { 1, search.Doubt, Caution }.Min(doubt =>
            search.ScoreUnder(form, doubt) - search.ScoreUnder(leader, doubt)
        );

    /// <summary>The fits with every term of one library, as the process noise falls.</summary>
    private sealed record DenseLevels(SmoothMapFit Fitter, MappedFit[] Levels)
    {
        public MappedFit Last => Levels[^1];
    }

    /// <summary>Close forms at one level of process noise, the best first.</summary>
    private sealed record Finalist(Form[] Forms) : IFitted
    {
        public Filter Filter => Forms[0].Fit.Filter;

        public double Score => Forms[0].Fit.Score;
    }
}
