using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Search;

/// <summary>
/// Fits a normal form in linear coordinates, and where that leaves a misfit, the bent change of variables that goes
/// with a given form.
/// </summary>
internal sealed class NormalFormSearch
{
    private const int HighestDegree = 7;
    private const int HighestFollowerDegree = 4;
    private const int MostObservationWeights = 250;
    private const int SearchBudget = 100;
    private const int LevelSteps = 4;
    private const int BentSteps = 8;
    private const int FinalSteps = 10;
    private const double AmountWidth = 3;

    // A form cannot follow a start that lies far out. Such rows keep this share of their weight, and this process
    // noise.
    private const double FarWeight = 0.001;
    private const double FarProcessScale = 0.3;

    // The evidence would keep the process noise strong, and the path would then sit beside the form's own cycles, where
    // no forecast goes.
    private const double FirstBentScale = 0.04;
    private const double LastBentScale = 0.0015;
    private const double BentFactor = 3;

    private readonly EstimationProblem problem;
    private readonly FormTerms form;
    private readonly NoiseFit noiseFit;
    private readonly TermPrior prior;
    private readonly int firstFree;
    private readonly int[] followerIndices;

    public NormalFormSearch(EstimationProblem problem, FormTerms form, Workers workers)
    {
        // A follower is linear in itself and its like, and is driven by the form's coordinates.
        var driving = TermLibrary.Driven(form.States, 3, problem.Symbols.Parameters);
        var kept = driving.Terms.Where(
            (_, term) => driving.Powers[term] is not { } powers || powers.Sum() <= 1 || powers[form.Centre..].Sum() == 0
        );
        Library = new(
            [.. kept.Union(form.Patterns.SelectMany(pattern => pattern.Select(part => part.Term)))],
            form.States
        );
        this.problem = problem;
        this.form = form;
        noiseFit = new NoiseFit(problem);
        firstFree = form.Centre * Library.Count;
        Patterns = new(new double[form.Patterns.Length], form.Over(Library), AmountWidth * problem.Motion.Rate);
        prior = problem.PriorOf(Library);
        followerIndices = [.. Enumerable.Range(firstFree, prior.Precisions.Length - firstFree)];
    }

    public TermLibrary Library { get; }

    public PatternBlock Patterns { get; }

    /// <summary>
    /// The form's coefficients and the followers' terms, in the coordinates of <paramref name="start"/>.
    /// </summary>
    public SparseFit Straight(Estimate start)
    {
        var last = default(Scored);
        var best = noiseFit.Descend(
            start,
            estimate => last = Improve(estimate, last is null ? 1 : Whiteness.Of(last.Filter).Temperature, LevelSteps)
        );
        return Report(
            Improve(
                noiseFit.Tune(best, estimate => Fit(estimate, best.Indices, LevelSteps)).Estimate,
                Whiteness.Of(best.Filter).Temperature,
                FinalSteps
            )
        );
    }

    /// <summary>
    /// The polynomial observation model and the path that bring the field of <paramref name="start"/> nearest to the
    /// data.
    /// </summary>
    /// <remarks>
    /// The field is held. Were it free, the polynomial would shrink the path to cheat the process noise, or turn a
    /// follower into a stand-in for β.
    /// </remarks>
    public SparseFit Bent(Estimate start)
    {
        var far = FarStarts.Of(start.Path, start.Nodes.Timeline);
        var data = start.Nodes.Data;
        var nodes = start.Nodes.Holding(
            data with
            {
                Weights = data.Weights.Copy().ScaleColumns(Array.ConvertAll(far, isFar => isFar ? FarWeight : 1)),
            }
        );
        Estimate Loosened(Estimate estimate) =>
            estimate with
            {
                Nodes = estimate.Nodes.Exposed(
                    far.Select(isFar =>
                        isFar ? Math.Max(1, Math.Pow(FarProcessScale / estimate.Noise.ProcessScale, 2)) : 1
                    )
                ),
            };
        var basis = Enumerable
            .Range(2, HighestDegree - 1)
            .Select(Basis)
            .LastOrDefault(own => own.Count * problem.Curves.Rows <= MostObservationWeights, Basis(2));
        var current = (
            start with
            {
                Nodes = nodes,
                Observation = ((TangentObservation)start.Observation).Over(basis),
            }
        ).WithBlocks([new HeldField(start.Field)]);
        NoiseLevels WithMisfit(Scored fit)
        {
            var near = fit.Filter.Model.Residuals.Copy().ScaleColumns(Array.ConvertAll(far, isFar => isFar ? 0.0 : 1));
            var misfits = near.PerRow(Statistics.Rms)
                .Zip(data.Weights.PerRow(Statistics.Mean), (size, weight) => weight * size * size);
            return fit.Estimate.Noise with
            {
                Measurement = [.. misfits.Zip(problem.Range.Start.Measurement, Math.Max)],
            };
        }

        var least = Math.Max(LastBentScale, problem.Range.LeastProcessScale);
        var continuation = new Continuation<Scored>(least, (_, estimate) => Fit(Loosened(estimate), [], BentSteps))
        {
            Next = level => WithMisfit(level).Lowered(BentFactor),
        };
        var last = continuation.From(
            Fit(Loosened(current.WithProcessScale(Math.Max(FirstBentScale, least))), [], BentSteps)
        )[^1];
        return Report(Fit(last.Estimate with { Noise = WithMisfit(last) }, [], LevelSteps));
    }

    // Followers are small once their transients have gone, so beyond the second degree they enter only linearly, and
    // then not at all.
    private TermLibrary Basis(int degree) =>
        new(
            [
                .. Monomials
                    .UpTo(form.States, degree)
                    .Where(powers =>
                        powers.Sum() <= 2
                        || powers[form.Centre..].Sum() <= (powers.Sum() <= HighestFollowerDegree ? 1 : 0)
                    )
                    .Select(Monomials.Of),
            ],
            form.States
        );

    private SparseFit Report(Scored best)
    {
        var estimate = best.Estimate;
        var everyIndex = Enumerable.Range(0, prior.Precisions.Length).ToArray();
        var leftover = FitTests.Leftover(
            Profiled(best.Filter, everyIndex),
            prior.Precisions,
            best.Indices.Length + Patterns.Values.Length
        );
        var disagreement = FitTests.Disagreement(best.Filter, best.Indices, Precisions(best.Indices, estimate));
        return new(
            problem,
            best,
            estimate.Field,
            new Matrix(form.States, Library.Count),
            [],
            Whiteness.Of(best.Filter),
            leftover,
            disagreement
        )
        {
            Support = Matrix.From(form.States, Library.Count, (_, _) => double.NaN),
            Tried = [],
        };
    }

    private Scored Improve(Estimate estimate, double temperature, int steps)
    {
        if (followerIndices.Length == 0)
        {
            return Fit(estimate, [], steps);
        }

        var own = new TermPrior(
            prior.Precisions[firstFree..],
            prior.PriorCosts with
            {
                Damping = prior.PriorCosts.Damping[form.Centre..],
            }
        );
        int[] current =
        [
            .. estimate
                .Field.ActiveIndices()
                .Where(coefficientIndex => coefficientIndex >= firstFree)
                .Select(coefficientIndex => coefficientIndex - firstFree),
        ];
        var subset = new SubsetSearch(
            Profiled(new Filter(new LinearModel(estimate)), followerIndices),
            own,
            temperature
        ).Run(current, SearchBudget)[0];
        int[] indices = [.. subset.Indices.Select(coefficientIndex => coefficientIndex + firstFree)];
        return Fit(estimate.WithUnknowns(indices, [.. subset.Values, .. estimate.Unknowns([])]), indices, steps);
    }

    private static Quadratic Profiled(Filter filter, int[] indices) =>
        SchurSweep
            .Whole(filter, indices)
            .WithPrior([.. new double[indices.Length], .. filter.Estimate.OtherPrecisions])
            .Profile(indices.Length)
            .Reduced;

    private double[] Precisions(int[] indices, Estimate estimate) =>
        [.. indices.Select(coefficientIndex => prior.Precisions[coefficientIndex]), .. estimate.OtherPrecisions];

    private Scored Fit(Estimate estimate, int[] indices, int steps) =>
        new(
            new Estimator(indices, Precisions(indices, estimate)).Fit(estimate, steps, tolerance: 1),
            indices,
            prior.PriorCosts.Total(indices)
        );
}
