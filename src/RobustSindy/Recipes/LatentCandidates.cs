using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Recipes;

/// <summary>Equations in hidden coordinates that are, or nearly are, a linear view of the channels.</summary>
internal sealed class LatentCandidates
{
    private const int MostAffineMapCoefficients = 300;
    private const int ProjectionPoints = 600;
    private const int ShakenProjections = 2;

    // Samples that lie closer to a surface than this share of their noise's variance have their noise along it.
    private const double OnSurface = 0.2;

    // In variances of the smooth curves' own error.
    private const double FarOffSurface = 10;

    private readonly FitJob job;
    private readonly Subspace subspace;
    private readonly Smoothing smoothing;
    private readonly Lift? lifted;
    private Dimension? guessed;
    private Matrix? given;

    private LatentCandidates(FitJob job, Subspace subspace, Samples samples, Lift? lifted = null)
    {
        this.job = job;
        this.subspace = subspace;
        smoothing = Smoothing.Of(samples, job.Workers);
        this.lifted = lifted;
    }

    /// <summary>Whether every channel has a signal of its own, which no few coordinates explain.</summary>
    public bool IsIrreducible => subspace.Count == job.Recording.Channels.Count && !Guessed.Reduces;

    /// <summary>How many components stand above the noise.</summary>
    public int ComponentCount => subspace.Count;

    private Dimension Guessed => guessed ??= Dimension.Of(smoothing, subspace.Prominence, StandardForcings);

    private Forcing[] StandardForcings =>
        ParameterLaws.Forcings(job.Recording, ParameterLaws.Flexible(job.Recording, shifts: false));

    private int Width => subspace.NoiseVariances.Length;

    public static LatentCandidates For(FitJob job)
    {
        job.Announce("Separating the noise");
        var subspace = Subspace.Of(job.Recording, job.Workers, job.Options.Latent ?? 1);
        return new(
            job,
            subspace,
            Samples.Of(job.Recording, subspace.NoiseVariances.Length, subspace.Projection.Apply, job.Workers)
        );
    }

    public Candidate Best()
    {
        int[] guesses = job.Options.Latent is { } count ? [count] : Guessed.Guesses;
        var best = Fit(guesses[0], onlyIfExact: false)!;
        foreach (var dimension in guesses.Skip(1))
        {
            // More coordinates always fit a misfit better, so they must remove it. Fewer may do where some follow from the others.
            var wanted =
                dimension > guesses[0]
                    ? !best.IsExact && !best.IsGood
                    : !best.IsGood && PathChecks.ConservesQuantity(best.SparseFit.Estimate);
            if (
                wanted
                && Fit(dimension, onlyIfExact: best.Verdict != Verdict.Failed) is { } other
                && (other.Verdict > best.Verdict || (other.IsExact && other.Verdict == best.Verdict))
            )
            {
                best = other;
            }
        }

        return best;
    }

    /// <summary>Starts from the view that is nearest to given coordinates, which have one column for each sample.</summary>
    public Candidate From(Matrix coordinates)
    {
        var linearMap = LeastSquares.Weights(smoothing.Fitted.Centred(), coordinates.Centred());
        var random = new Random(job.Options.Seed);
        given = SymmetricEigen.Orthonormalised(
            Matrix.From(
                Width,
                Width,
                (row, column) =>
                    (row < linearMap.Rows ? linearMap[row, column] / (Statistics.Rms(linearMap.Row(row)) + 1e-300) : 0)
                    + (1e-6 * random.NextNormal())
            )
        );
        return Fit(coordinates.Rows, onlyIfExact: false)!;
    }

    private Candidate? Fit(int dimension, bool onlyIfExact)
    {
        var options = job.Options;
        var order = job.Options.Order ?? 1;
        if (subspace.Correlated && Width > dimension && OnNoisySurface(dimension) is { } narrower)
        {
            return narrower.Fit(dimension, onlyIfExact);
        }

        job.Announce($"Fitting equations in {Listing.Count(dimension, "coordinate")}");
        var turn =
            Width == dimension ? Matrix.Identity(dimension)
            : order == 2 ? given ?? subspace.Prominence.Vectors
            : BestProjection(dimension);
        if (
            Width > dimension
            && Guessed.AboveNoise.ElementAtOrDefault(dimension - 1) > FarOffSurface
            && OffEverySurface(turn, dimension) is { } projected
        )
        {
            return projected.Fit(dimension, onlyIfExact);
        }

        var searchesAffineMaps =
            order == 1
            && !options.Trig
            && options.Knowledge.IsEmpty
            && job.Recording.Drivers is { Inputs: [] } or { Parameters: [] }
            && Monomials.CountUpTo(dimension, options.Degree ?? 2) * dimension <= MostAffineMapCoefficients;
        var blocks = searchesAffineMaps ? ParameterLaws.Flexible(job.Recording, shifts: false) : [];
        var problem = new EstimationProblem(
            smoothing,
            turn.SliceRows(0, dimension),
            order,
            forcings: ParameterLaws.Forcings(job.Recording, blocks)
        )
        {
            Blocks = blocks,
        };
        Observation observation =
            Width == dimension
                ? new DirectObservation(dimension)
                : GraphObservation.Through(
                    turn,
                    problem.Path.SliceRows(0, dimension),
                    problem.Curves,
                    dimension <= 4 ? 3 : 2
                );
        var linearMap = turn.SliceRows(0, dimension);
        var starts =
            job.PriorKnowledge?.Starts(problem, linearMap, Identifiers.Numbered("z", dimension), job) ?? [problem];
        if (!searchesAffineMaps)
        {
            return Judged(
                ParameterMapSearch.Improve(
                    job,
                    starts.Select(own => Search(own, observation)).MinBy(found => found.Best.Score)!,
                    linearMap
                )
            );
        }

        var denseFit = new DenseFit(starts[0], options.Degree, job.Workers);
        var dense = denseFit.Run(observation);
        if (onlyIfExact && !Whiteness.Of(dense.Filter).IsWhite)
        {
            return null;
        }

        job.Announce("Looking for the coordinates with the shortest equations");
        return Judged(new AffineStructureSearch(starts[0], denseFit, options.Seed, job.Workers).Run(dense));
    }

    private SparseFit Search(EstimationProblem problem, Observation observation)
    {
        var library = Libraries.For(problem, job.Options)[0];
        return new TermSearch(problem, library, job.Workers).Run(
            problem.Start(library, observation),
            mayHaveSpikes: false
        );
    }

    private Candidate Judged(SparseFit sparseFit)
    {
        var assessment =
            subspace.Count == 0
                ? Assessment.NoSignal
                : Assessment.Of(sparseFit, Array.ConvertAll(subspace.NoiseVariances, variance => 1 / variance));
        return new(sparseFit, assessment, () => Finish(sparseFit, assessment)) { IsLatent = true };
    }

    private Matrix BestProjection(int dimension)
    {
        var timeline = smoothing.Samples.Timeline.Thinned(ProjectionPoints);
        var random = new Random(job.Options.Seed);
        var shaken = Enumerable
            .Range(0, ShakenProjections)
            .Select(_ =>
                SymmetricEigen.Orthonormalised(
                    Matrix.From(Width, Width, (_, _) => 0.3 * random.NextNormal()).Add(1, subspace.Prominence.Vectors)
                )
            );
        return new ProjectionSearch(
            smoothing.At(timeline),
            smoothing.At(timeline, 1),
            dimension,
            Forcing.Rows(StandardForcings, timeline.Times, timeline.Starts)
        )
            .Best(
                given is null ? [subspace.Prominence.Vectors, .. shaken] : [given],
                job.Options.Degree is { } degree ? [degree]
                    : dimension <= 4 ? [2, 3]
                    : [2],
                job.Workers
            )
            .Turn;
    }

    // Noise that enters ahead of a curved sensor moves the samples along its surface, by amounts that vary from place to place.
    // The surface then gives the view exactly, and that view holds all that the samples know, with a noise of constant size.
    private LatentCandidates? OnNoisySurface(int dimension)
    {
        var samples = smoothing.Samples;
        var points = samples.Values.Pick(
            [.. Enumerable.Range(0, Width)],
            [.. Timeline.Indices(samples.Count, 2 * ProjectionPoints).Where(index => samples.Weights[0, index] > 0)]
        );
        var surface = Surface(points, dimension, BestProjection(dimension));
        return surface.OffSurface < OnSurface * surface.HiddenVariance(subspace.NoiseVariances)
            ? Narrowed(surface.Turn, dimension, new(surface.Degree, OfNoisyState: true))
            : null;
    }

    // Where no polynomial brings the other components down to their noise, fitting them would only bend the equations.
    private LatentCandidates? OffEverySurface(Matrix turn, int dimension)
    {
        var points = smoothing.At(smoothing.Samples.Timeline.Thinned(ProjectionPoints));
        var surface = Surface(points, dimension, turn);
        return surface.OffSurface > FarOffSurface * surface.HiddenVariance(smoothing.ErrorVariances)
            ? Narrowed(turn, dimension, new(Degrees(points, dimension)[^1], OfNoisyState: false))
            : null;
    }

    private static int[] Degrees(Matrix points, int dimension) =>
        [
            .. Enumerable
                .Range(1, 5)
                .Where(degree =>
                    degree == 1 || Monomials.CountUpTo(dimension, degree) <= Math.Min(60, points.Columns / 10)
                )
                .TakeLast(4),
        ];

    // A high degree has the widest valley, and shows the lower ones where theirs is.
    private LinearProjection Surface(Matrix points, int dimension, Matrix start)
    {
        var search = new ProjectionSearch(points, null, dimension);
        var degrees = Degrees(points, dimension);
        return search.Best([start, search.Best([start], degrees[^1..], job.Workers).Turn], degrees, job.Workers);
    }

    private LatentCandidates Narrowed(Matrix turn, int dimension, Lift how)
    {
        var (narrower, map) = subspace.Within(turn.SliceRows(0, dimension));
        var samples = smoothing.Samples;
        return new(
            job,
            narrower,
            new Samples(samples.Timeline, map.Times(samples.Values), samples.Weights.SliceRows(0, dimension)),
            how
        );
    }

    private FitResult Finish(SparseFit sparseFit, Assessment assessment)
    {
        job.Announce("Fitting the decoder");
        var dimension = sparseFit.Field.EquationCount;
        var graph = sparseFit.Estimate.Observation as GraphObservation;
        var projection = subspace.Projection;
        var chart = Outcome.PathAtSamples(sparseFit).Transposed();
        var affineMap = sparseFit.AffineMap is { } map
            ? new AffineLayer(map.SliceColumns(0, dimension).Transposed(), map.Column(dimension))
            : null;
        var states = affineMap?.Apply(chart) ?? chart;

        IReadOnlyList<Layer> bend = lifted is { Degree: var degree }
            ? [new MonomialLayer(Monomials.UpTo(dimension, degree)[1..])]
            : graph?.DecoderLayers() ?? [];
        IReadOnlyList<Layer> toFeatures =
        [
            affineMap?.Inverse()
                ?? new AffineLayer(Matrix.Identity(chart.Columns).SliceColumns(0, dimension), new double[dimension]),
            .. bend,
        ];
        var (lift, std) = ChannelRegression.Fit(job.Recording, toFeatures.Apply(states), job.Workers);
        if (lifted is { OfNoisyState: true } && !smoothing.Samples.Weights.Values.Contains(0))
        {
            // A curved map of a noisy state is biased as a map of the clean one, so it is fitted to the noisy state.
            lift = ChannelRegression
                .Fit(job.Recording, bend.Apply(smoothing.Samples.Values.Transposed()), job.Workers)
                .Layer;
        }

        var encoder = new Layer[] { new AffineLayer(projection.Weights, projection.Offset) }.Then([
            .. graph?.EncoderLayers() ?? [],
            .. affineMap is null ? [] : new[] { affineMap },
        ]);
        var maps = (
            new StateEncoder(encoder.Count == 1 ? "linear" : "polynomial", encoder),
            new StateDecoder(bend.Count == 0 ? "linear" : "polynomial", toFeatures.Then(lift))
        );
        var result = Outcome.Result(
            job,
            sparseFit,
            assessment,
            Identifiers.Numbered("z", dimension),
            maps,
            Outcome.Noise(sparseFit, std, projection, states),
            states,
            []
        );
        result.Spectrum = subspace.Spectrum;
        return result;
    }

    /// <summary>The polynomial that takes a view back to the channels, where the other components were set aside.</summary>
    private sealed record Lift(int Degree, bool OfNoisyState);
}
