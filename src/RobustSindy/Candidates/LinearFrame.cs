using RobustSindy.Charts;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Candidates;

/// <summary>The components that stand above the noise, as the source of linear views and polynomial decoders.</summary>
internal sealed class LinearFrame : IFrame
{
    // A view is found from so many points, from the leading components and from so many random turns of this size.
    private const int ViewPoints = 600;
    private const int ShakenViews = 2;
    private const double Shake = 0.3;

    // Views are tried with cubic terms up to this many coordinates.
    private const int MostCubicDimensions = 4;

    // A surface has at most so many monomials, with this many points for each.
    private const int MostSurfaceTerms = 60;
    private const int PointsPerTerm = 10;

    // Samples that lie closer to a surface than this share of their noise's variance have their noise along it.
    private const double OnSurface = 0.2;

    // In variances of the smooth curves' own error.
    private const double FarOffSurface = 10;

    private readonly FitJob job;
    private readonly CleanChannels channels;
    private readonly Subspace subspace;
    private readonly Lift? lift;
    private readonly Dictionary<int, Matrix> turns = [];

    private LinearFrame(FitJob job, CleanChannels channels, Subspace subspace, Samples samples, Lift? lift)
    {
        this.job = job;
        this.channels = channels;
        this.subspace = subspace;
        this.lift = lift;
        Smoothing = Smoothing.Of(samples, job.Workers);
    }

    public Smoothing Smoothing { get; }

    public int Width => subspace.Width;

    /// <summary>How many coordinates the components seem to need.</summary>
    public Dimension Guessed => field ??= Dimension.Of(Smoothing, subspace.Prominence, Forcings);

    private IReadOnlyList<Forcing> Forcings =>
        ParameterLaws.Forcings(job.Recording.Forcings, ParameterLaws.Flexible(job.Recording, shifts: false));

    public static LinearFrame Of(Dataset data) =>
        data.Shared(own =>
        {
            var clean = CleanChannels.Of(own);
            return new LinearFrame(
                own.Job,
                clean,
                clean.Subspace,
                clean.Subspace.SamplesOf(clean.Recording, own.Job.Workers),
                null
            );
        });

    /// <summary>
    /// The components to fit, and an orthogonal matrix on them whose first rows are the view to start from.
    /// </summary>
    public (LinearFrame Frame, Matrix Turn) View(int dimension, int order)
    {
        if (Width == dimension)
        {
            return (this, Matrix.Identity(dimension));
        }

        var narrower = subspace.Correlated ? OnNoisySurface(dimension) : null;
        var turn = order == 1 ? BestTurn(dimension) : GivenTurn() ?? subspace.Prominence.Vectors;
        narrower ??=
            Guessed.AboveNoise.ElementAtOrDefault(dimension - 1) > FarOffSurface
                ? OffEverySurface(turn, dimension)
                : null;
        return narrower is null ? (this, turn) : (narrower, Matrix.Identity(dimension));
    }

    public Assessment Judge(SparseFit fit) =>
        subspace.Count == 0
            ? Assessment.NoSignal
            : Assessment.Of(fit, Array.ConvertAll(subspace.NoiseVariances, variance => 1 / variance));

    public Decoding Decode(SparseFit fit)
    {
        job.Announce("Fitting the decoder");
        var dimension = fit.Field.EquationCount;
        var (observation, map) = fit.FromStart();
        var graph = observation as GraphObservation;
        var toEquations = AffineMaps.AsLayer(map ?? Matrix.Identity(dimension + 1).SliceRows(0, dimension));
        var states = fit.StatesAtSamples().Transposed();
        var positions = new AffineLayer(
            Matrix.Identity(states.Columns).SliceColumns(0, dimension),
            new double[dimension]
        );
        IReadOnlyList<Layer> bend = lift is null
            ? graph?.DecoderLayers() ?? []
            : [new MonomialLayer(Monomials.UpTo(dimension, lift.Degree)[1..])];
        IReadOnlyList<Layer> toFeatures = [positions.Then(toEquations.Inverse()), .. bend];
        var regression = ChannelRegression.Fit(channels.Recording, toFeatures.Apply(states), job.Workers);

        // A curved map of a noisy state is biased as a map of the clean one, so it is fitted to the noisy state.
        var toChannels =
            lift is { OfNoisyState: true } && !Smoothing.Samples.Weights.Values.Contains(0)
                ? ChannelRegression
                    .Fit(channels.Recording, bend.Apply(Smoothing.Samples.Values.Transposed()), job.Workers)
                    .Layer
                : regression.Layer;
        var projection = subspace.Projection;
        var encoder = new Layer[] { new AffineLayer(projection.Weights, projection.Offset) }.Then([
            .. graph?.EncoderLayers() ?? [],
            toEquations,
        ]);
        var isUnsearched =
            fit.AffineMap is null && dimension > AffineTermSearch.MostDimensions && job.Options.Knowledge.IsEmpty;
        return new(
            Identifiers.Numbered("z", dimension),
            new(new StateEncoder(encoder.Count == 1 ? "linear" : "polynomial", encoder)),
            new StateDecoder(bend.Count == 0 ? "linear" : "polynomial", toFeatures.Then(toChannels)),
            Decoding.NoiseOf(fit, regression.ResidualStd, projection, states),
            states
        )
        {
            Deviance = Evidence.OfChannels(fit, regression),
            Outliers = channels.Spikes,
            Spectrum = subspace.Spectrum,
            Remarks = isUnsearched
                ?
                [
                    $"There are too many coordinates to search their combinations, so shorter equations may exist in others.",
                ]
                : [],
        };
    }

    private static int[] Degrees(Matrix points, int dimension)
    {
        var most = Math.Min(MostSurfaceTerms, points.Columns / PointsPerTerm);
        return
        [
            .. Enumerable
                .Range(1, FitOptions.HighestDegree)
                .Where(degree => degree == 1 || Monomials.CountUpTo(dimension, degree) <= most)
                .TakeLast(4),
        ];
    }

    // The view that is nearest to the coordinates of the model that the fit starts from, if there is one.
    private Matrix? GivenTurn()
    {
        if (job.StartingEncoder is not { } encoder)
        {
            return null;
        }

        var coordinates = Matrix
            .Stack([.. channels.Recording.Runs.Select(run => encoder.Encode(run, bridged: true))])
            .Transposed();
        var view = LeastSquares.Weights(Smoothing.Fitted.Centred(), coordinates.Centred());
        view.ScaleRows(view.PerRow(row => 1 / (Statistics.Rms(row) + 1e-300)));
        var random = new Random(job.Options.Seed);
        return SymmetricEigen.Orthonormalised(
            Matrix.From(
                Width,
                Width,
                (row, column) => (row < view.Rows ? view[row, column] : 0) + (1e-6 * random.NextNormal())
            )
        );
    }

    private Matrix BestTurn(int dimension)
    {
        if (turns.TryGetValue(dimension, out var known))
        {
            return known;
        }

        var timeline = Smoothing.Samples.Timeline.Thinned(ViewPoints);
        var random = new Random(job.Options.Seed);
        var leading = subspace.Prominence.Vectors;
        Matrix Shaken(int _) =>
            SymmetricEigen.Orthonormalised(
                Matrix.From(Width, Width, (_, _) => Shake * random.NextNormal()).Add(1, leading)
            );
        Matrix[] starts = GivenTurn() is { } given
            ? [given]
            : [leading, .. Enumerable.Range(0, ShakenViews).Select(Shaken)];
        int[] usual = dimension <= MostCubicDimensions ? [2, 3] : [2];
        var drivers = Forcing.Rows(Forcings, timeline.Times, timeline.Starts);
        var search = new ProjectionSearch(Smoothing.At(timeline), Smoothing.At(timeline, 1), dimension, drivers);
        return turns[dimension] = search
            .Best(starts, job.Options.Degree is { } degree ? [degree] : usual, job.Workers)
            .Turn;
    }

    // Noise that enters ahead of a curved sensor moves the samples along its surface, by amounts that vary from place
    // to place. The surface then gives the view exactly, and that view holds all that the samples know.
    private LinearFrame? OnNoisySurface(int dimension)
    {
        var samples = Smoothing.Samples;
        var points = samples.Values.PickColumns([
            .. Timeline.Indices(samples.Count, 2 * ViewPoints).Where(index => samples.Weights[0, index] > 0),
        ]);
        var surface = Surface(points, dimension, BestTurn(dimension));
        var isOn = surface.OffSurface < OnSurface * surface.HiddenVariance(subspace.NoiseVariances);
        return isOn ? Narrowed(surface.Turn, dimension, new(surface.Degree, OfNoisyState: true)) : null;
    }

    // Where no polynomial brings the other components down to their noise, fitting them would only bend the equations.
    private LinearFrame? OffEverySurface(Matrix turn, int dimension)
    {
        var points = Smoothing.At(Smoothing.Samples.Timeline.Thinned(ViewPoints));
        var surface = Surface(points, dimension, turn);
        var isOff = surface.OffSurface > FarOffSurface * surface.HiddenVariance(Smoothing.ErrorVariances);
        return isOff ? Narrowed(turn, dimension, new(Degrees(points, dimension)[^1], OfNoisyState: false)) : null;
    }

    // A high degree has the widest valley, and shows the lower ones where theirs is.
    private LinearProjection Surface(Matrix points, int dimension, Matrix start)
    {
        var search = new ProjectionSearch(points, null, dimension);
        var degrees = Degrees(points, dimension);
        return search.Best([start, search.Best([start], degrees[^1..], job.Workers).Turn], degrees, job.Workers);
    }

    private LinearFrame Narrowed(Matrix turn, int dimension, Lift how)
    {
        var (narrower, map) = subspace.Within(turn.SliceRows(0, dimension));
        var samples = Smoothing.Samples;
        return new(
            job,
            channels,
            narrower,
            samples with
            {
                Values = map.Times(samples.Values),
                Weights = samples.Weights.SliceRows(0, dimension),
            },
            how
        );
    }

    /// <summary>
    /// The polynomial that takes a view back to the channels, where the other components were set aside.
    /// </summary>
    private sealed record Lift(int Degree, bool OfNoisyState);
}
