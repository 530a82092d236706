using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Search;

/// <summary>Finds the most probable terms in coordinates that are given.</summary>
/// <remarks>
/// A quadratic model about the current fit proposes sets of terms, and full fits confirm the best of them.
/// </remarks>
internal sealed class TermSearch
{
    private const int LevelBudget = 60;
    private const int FinalBudget = 600;
    private const int FinalConfirmations = 6;
    private const int Rounds = 4;
    private const int FewValues = 400;

    // A proposal this far behind the best, in −2 ln probability, is not worth a fit.
    private const double Contention = 12;
    private const double CloseRival = 4;

    // Sets further down the ranking are behind by more than any Occam factor.
    private const int SwapsWeighed = 40;

    // In least scales. Process noise below this leaves no bias worth removing.
    private const double VisibleProcessNoise = 30;

    private readonly EstimationProblem problem;
    private readonly TermLibrary library;
    private readonly TermSpace space;
    private readonly TermPrior prior;
    private readonly Workers workers;
    private readonly NoiseFit noiseFit;
    private readonly int[] everyIndex;

    // Set once the innovations are white. The marginal cost holds only near a model that is right.
    private bool processNoiseIsWhite;

    public TermSearch(EstimationProblem problem, TermLibrary library, Workers workers, int[]? barred = null)
    {
        this.problem = problem;
        this.library = library;
        this.workers = workers;
        noiseFit = new NoiseFit(problem);
        space = new TermSpace(problem, library);
        prior = space.Prior with
        {
            PriorCosts = space.Prior.PriorCosts with { Barred = [.. space.Prior.PriorCosts.Barred, .. barred ?? []] },
        };
        everyIndex = [.. Enumerable.Range(0, space.CoefficientPrior.Precisions.Length)];
    }

    // Few nodes leave the terms in doubt and cost little, so they get more fits at each level.
    private int LevelConfirmations => Math.Clamp(3_000 / problem.Nodes.Count, 1, 4);

    // So many nodes make the quadratic model a sure guide, and each fit dear.
    private bool IsLong => problem.Nodes.Count > 40_000;

    public SparseFit Run(Estimate start, bool mayHaveSpikes) => Finish(Descend(start), mayHaveSpikes);

    /// <summary>Lowers the process noise, and picks the terms again at each level.</summary>
    public Scored Descend(Estimate start)
    {
        var last = default(Scored);
        return noiseFit.Descend(
            start,
            estimate => last = Improve(estimate, last is null ? 1 : problem.WhitenessOf(last.Filter).Temperature)
        );
    }

    /// <summary>Null unless the process noise comes down to its least.</summary>
    public SparseFit? RunDeterministic(Estimate start)
    {
        var last = Descend(start);
        return problem.IsDeterministic(last.Estimate) && double.IsFinite(last.Score) ? Finish(last) : null;
    }

    /// <summary>Tunes the noise, and weighs the terms against their rivals until they hold.</summary>
    public SparseFit Finish(Scored best, bool mayHaveSpikes = false)
    {
        var indices = best.Indices;
        best = problem.IsOutputError ? best : best.Rebinned(problem, estimate => Fit(estimate, indices, steps: 3));
        best = mayHaveSpikes ? Reweighed(Reweighed(best)) : best;
        for (var round = 1; ; round++)
        {
            best = noiseFit.TuneWithMisfit(best, estimate => Fit(estimate, best.Indices));
            best =
                round == 1 && best.Estimate.Observation is DirectObservation
                    ? noiseFit.WithOwnScales(best, estimate => Fit(estimate, best.Indices, steps: 2))
                    : best;
            var whiteness = problem.WhitenessOf(best.Filter);
            var turnsWhite = whiteness.IsWhite && !processNoiseIsWhite;
            processNoiseIsWhite |= turnsWhite;
            if (turnsWhite && HasProcessNoise(best.Estimate))
            {
                best = Fit(best.Estimate, best.Indices);
            }

            var (chosen, ranking, chiSquare) = Choose(best, whiteness.Temperature);
            if (
                chosen.Indices.AsSpan().SequenceEqual(best.Indices)
                || round == (IsLong ? 2 : Rounds)
                || Interruption.MustHurry
            )
            {
                return Report(chosen, ranking, chiSquare, whiteness);
            }

            best = noiseFit.Descend(chosen.Estimate, estimate => Fit(estimate, chosen.Indices));
        }
    }

    /// <summary>
    /// Whether a set with a term that <paramref name="plainer"/> lacks promises to fit about as well as
    /// <paramref name="current"/>.
    /// </summary>
    public bool HasRivalBeyond(TermLibrary plainer, Estimate current)
    {
        var indices = ChoicesIn(current);
        var proposals = Propose(ChiSquareAbout(current), current, indices, 1, LevelBudget);
        var own = proposals.First(subset => subset.Indices.AsSpan().SequenceEqual(indices));
        return proposals.Any(subset =>
            subset.Score < own.Score + CloseRival
            && subset.Indices.Any(coefficientIndex =>
                plainer.IndexOf(library.Terms[coefficientIndex % library.Count]) < 0
            )
        );
    }

    private double[] Precisions(int[] indices, Estimate estimate) =>
        [.. indices.Select(coefficientIndex => prior.Precisions[coefficientIndex]), .. estimate.OtherPrecisions];

    /// <summary>Fits given terms. It runs over only those, which is several times faster.</summary>
    public Scored Fit(Estimate estimate, int[] indices, double[]? values = null, int steps = 8)
    {
        values ??= space.Amounts(estimate.Field, indices);
        var field = space
            .Compose(indices, Array.ConvertAll(values, value => value == 0 ? double.Epsilon : value))
            .Compact();
        var (moved, constraints) = space.Moved(indices);
        var fit = new Estimator(
            Within(field, moved),
            Precisions(indices, estimate),
            HasProcessNoise(estimate),
            constraints
        ).Fit(estimate with { Field = field }, steps, tolerance: HasProcessNoise(estimate) ? 1 : 0.1);
        return new(fit, indices, prior.PriorCosts.Total(indices));
    }

    private bool HasProcessNoise(Estimate estimate) =>
        processNoiseIsWhite
        && estimate.Noise.ProcessScale > VisibleProcessNoise * problem.Range.LeastProcessScale
        && estimate.Observation is DirectObservation;

    private int[] ChoicesIn(Estimate estimate) =>
        [.. space.Decompose(estimate.Field).Index().Where(entry => entry.Item != 0).Select(entry => entry.Index)];

    // Coefficients of the library, as those of a field over fewer terms.
    private int[] Within(Field field, int[] indices) =>
        Array.ConvertAll(
            indices,
            coefficientIndex =>
                (coefficientIndex / library.Count * field.Library.Count)
                + field.Library.IndexOf(library.Terms[coefficientIndex % library.Count])
        );

    // In every coefficient and then the other unknowns, with the prior on those.
    private Quadratic ChiSquareAbout(Estimate estimate)
    {
        var filter = new Filter(new LinearModel(estimate with { Field = estimate.Field.Over(library) }));
        return (
            HasProcessNoise(estimate) ? MarginalCost.About(filter, everyIndex) : SchurSweep.Whole(filter, everyIndex)
        ).WithPrior([.. everyIndex.Select(_ => 0.0), .. estimate.OtherPrecisions]);
    }

    private Subset[] Propose(Quadratic chiSquare, Estimate estimate, int[] current, double temperature, int budget)
    {
        Subset[] Search(Quadratic cost) =>
            new SubsetSearch(space.OverChoices(cost, estimate.Field), prior, temperature).Run(current, budget);
        var proposals =
            problem.Hypothesis?.IsClosed == true
                ? [new Subset([], [], 0)]
                : Search(chiSquare.Profile(everyIndex.Length).Reduced);
        if (problem.Hypothesis is not { IsClosed: false, Terms: [_, ..] } hypothesis)
        {
            return proposals;
        }

        // A constant's slope stays at hand even for a set that drops its term, so such a set is scored with the
        // constants held.
        int[] OwnTerms(int[] indices) =>
            [
                .. indices
                    .Select(coefficientIndex => coefficientIndex % library.Count)
                    .Where(term => library.Terms[term].SymbolCount > hypothesis.FirstConstant)
                    .Distinct(),
            ];
        bool Keeps(Subset subset) => !OwnTerms(current).Except(OwnTerms(subset.Indices)).Any();
        var held = Search(
            new(
                chiSquare.Centre[..everyIndex.Length],
                chiSquare.Value,
                chiSquare.Gradient[..everyIndex.Length],
                chiSquare.Curvature.Pick(everyIndex, everyIndex)
            )
        );
        var shift =
            proposals.First(subset => subset.Indices.AsSpan().SequenceEqual(current)).Score
            - held.First(subset => subset.Indices.AsSpan().SequenceEqual(current)).Score;
        return
        [
            .. proposals
                .Where(Keeps)
                .Concat(
                    held.Where(subset => !Keeps(subset)).Select(subset => subset with { Score = subset.Score + shift })
                )
                .OrderBy(subset => subset.Score),
        ];
    }

    private Scored Improve(Estimate estimate, double temperature)
    {
        var proposals = Propose(ChiSquareAbout(estimate), estimate, ChoicesIn(estimate), temperature, LevelBudget);
        var contenders = proposals
            .Take(LevelConfirmations)
            .TakeWhile((subset, rank) => rank == 0 || subset.Score < proposals[0].Score + Contention)
            .ToArray();
        return workers
            .Map(
                contenders,
                subset => Fit(estimate, subset.Indices, subset.Values, steps: problem.Hypothesis is null ? 3 : 6)
            )
            .MinBy(fit => fit.TemperedScore(temperature))!;
    }

    // The ranking has the confirmed score of each set that was fitted, and the predicted score of the others.
    private (Scored Chosen, Subset[] Ranking, Quadratic ChiSquare) Choose(Scored current, double temperature)
    {
        var chiSquare = ChiSquareAbout(current.Estimate);
        var proposals = Propose(chiSquare, current.Estimate, current.Indices, temperature, FinalBudget);
        var own = proposals.First(subset => subset.Indices.AsSpan().SequenceEqual(current.Indices));
        var contenders = proposals
            .Where(subset => subset != own)
            .Take(IsLong || Interruption.MustHurry ? 1 : FinalConfirmations)
            .TakeWhile(subset => subset.Score < proposals[0].Score + Contention)
            .ToArray();
        var fits = contenders
            .Zip(workers.Map(contenders, subset => Confirm(current.Estimate, subset)))
            .Append((own, current))
            .ToDictionary(pair => pair.Item1.Key, pair => pair.Item2);
        var ranking = proposals
            .Select(subset =>
                subset with
                {
                    Score = fits.TryGetValue(subset.Key, out var fit)
                        ? fit.TemperedScore(temperature) - current.TemperedScore(temperature)
                        : subset.Score - own.Score,
                }
            )
            .Where(subset => double.IsFinite(subset.Score))
            .OrderBy(subset => subset.Score)
            .ToArray();
        return (
            ranking.Select(subset => fits.GetValueOrDefault(subset.Key)).FirstOrDefault(fit => fit is not null)
                ?? current,
            ranking,
            chiSquare
        );
    }

    // Few values leave the noise's level in doubt, and then each set of terms must be judged at its own.
    private Scored Confirm(Estimate estimate, Subset subset)
    {
        var fit = Fit(estimate, subset.Indices, subset.Values);
        return problem.ValueCount < FewValues
            ? noiseFit.Tune(fit, other => Fit(other, subset.Indices), rounds: 2)
            : fit;
    }

    // Spikes are judged against the fitted path, which is far surer than a smooth curve.
    private Scored Reweighed(Scored current)
    {
        var estimate = current.Estimate;
        var samples = problem.Smoothing.Samples;
        var fitted = estimate
            .Observation.Read(estimate.Nodes.Interpolate(estimate.Path, estimate.Derivatives, samples.Timeline))
            .Values;
        var reweighed = Outliers.Reweigh(samples, fitted);
        return reweighed is null && samples.Weights.Values.All(double.IsInteger)
            ? current
            : Fit(
                estimate with
                {
                    Nodes = estimate.Nodes.Observing(
                        reweighed
                            ?? samples with
                            {
                                Weights = new(
                                    fitted.Rows,
                                    fitted.Columns,
                                    Array.ConvertAll(samples.Weights.Values, Math.Ceiling)
                                ),
                            },
                        fitted,
                        current.Filter.Model.Reading.Values
                    ),
                },
                current.Indices
            );
    }

    private SparseFit Report(Scored chosen, Subset[] ranking, Quadratic chiSquare, Whiteness whiteness)
    {
        var estimate = chosen.Estimate;
        var choices = chosen.Indices;
        var (moved, constraints) = space.Moved(chosen.Indices);
        var field = estimate.Field.Over(library);
        var amounts = space.Amounts(estimate.Field, choices);
        var uses = prior.PriorCosts.Uses(choices);
        var ofChoices = chosen
            .Fit.Covariance.SliceRows(0, choices.Length)
            .SliceColumns(0, choices.Length)
            .Scale(whiteness.Temperature);
        var covariance = constraints?.Covariance(ofChoices) ?? ofChoices;
        double[] support =
        [
            .. choices.Select(
                (choice, index) =>
                    (amounts[index] * amounts[index] / ofChoices[index, index])
                    + Math.Log(ofChoices[index, index] * prior.Precisions[choice])
                    - prior.PriorCosts.Of(choice, uses, held: true)
            ),
        ];

        // Other flows may make the very same terms. A rival that only the quadratic model puts ahead counts as level.
        var own = ranking.FirstOrDefault(subset => subset.Indices.AsSpan().SequenceEqual(choices))?.Score ?? 0;
        var rivals = ranking.Where(subset =>
            !subset.Indices.AsSpan().SequenceEqual(choices)
            && (constraints is null || !space.Moved(subset.Indices).Indices.AsSpan().SequenceEqual(moved))
        );
        var reduced = chiSquare.Profile(everyIndex.Length).Reduced;
        var odds = OddsOfRivals(
            space.OverChoices(reduced, estimate.Field),
            choices,
            amounts,
            own,
            whiteness.Temperature
        );
        return new(
            problem,
            chosen,
            field,
            field.With(moved, [.. moved.Select((_, index) => Math.Sqrt(covariance[index, index]))]).Coefficients,
            [
                .. rivals
                    .Select(
                        (subset, rank) =>
                            (Field: space.Compose(subset.Indices, subset.Values), Odds: odds(subset, rank))
                    )
                    .OrderByDescending(rival => rival.Odds),
            ],
            whiteness,
            FitTests.Leftover(reduced, space.CoefficientPrior.Precisions, choices.Length),
            FitTests.Disagreement(
                chosen.Filter,
                Within(estimate.Field, moved),
                [
                    .. moved.Select(coefficientIndex => space.CoefficientPrior.Precisions[coefficientIndex]),
                    .. estimate.OtherPrecisions,
                ]
            )
        )
        {
            Covariance = covariance,
            Support = field
                .With(
                    moved,
                    [
                        .. moved.Select(coefficientIndex =>
                            support
                                .Where((_, index) => space.Moved([choices[index]]).Indices.Contains(coefficientIndex))
                                .Max()
                        ),
                    ]
                )
                .Coefficients,
            Tried = ranking.Select(subset => (subset.Indices.Length, subset.Score - own)),
        };
    }

    // A term that nearly repeats another, as sin x does x, owes its small Occam factor to the width of its prior. So a
    // set of as many terms also has the odds that its χ² and its terms' own odds give.
    private Func<Subset, int, double> OddsOfRivals(
        Quadratic chiSquare,
        int[] choices,
        double[] amounts,
        double own,
        double temperature
    )
    {
        double Plain(int[] indices, double[] values)
        {
            var point = new double[chiSquare.Count];
            foreach (var (index, value) in indices.Zip(values))
            {
                point[index] = value;
            }

            return (chiSquare.At(point) / temperature) + prior.PriorCosts.Total(indices);
        }

        var chosen = Plain(choices, amounts);
        return (rival, rank) =>
        {
            var isSwap =
                rank < SwapsWeighed
                && rival.Indices.Length == choices.Length
                && problem.Hypothesis?.Terms is null or [];
            var behind = double.MinNumber(
                rival.Score - own,
                isSwap ? Plain(rival.Indices, rival.Values) - chosen : double.NaN
            );
            return Math.Exp(-Math.Max(0, behind) / 2);
        };
    }
}
