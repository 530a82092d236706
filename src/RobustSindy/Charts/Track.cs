using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>What a track takes from the recording and from the model that is tried on it.</summary>
/// <param name="Order">Of the equations.</param>
/// <param name="IsRing">Whether the places are angles.</param>
/// <param name="Forcings">One for each run of the recording, as the equations see them.</param>
/// <param name="Pose">Puts a problem under the kind of noise that is tried.</param>
internal sealed record TrackSettings(
    int Order,
    bool IsRing,
    IReadOnlyList<Forcing> Forcings,
    Func<Smoothing, Func<Smoothing, double, EstimationProblem>, EstimationProblem> Pose
);

/// <summary>
/// The data as a noisy path through a chart: a few numbers at each node with a known covariance, however many
/// channels there were.
/// </summary>
internal sealed class Track
{
    // A search on more nodes than this would take long and tell little more, so it gets so many stretches of the data.
    private const int MostNodes = 2_500;
    private const int Stretches = 8;

    // Innovations are averaged over this many nodes on each side, and stand out at this many times their usual energy.
    private const int BurstReach = 4;
    private const double Burst = 3.5;

    // A piece of a run with fewer samples says too little to pay for its start.
    private const int ShortestPiece = 30;

    // In least scales. A quadratic model reaches further under this much process noise than under none.
    private const double SearchedScales = 20;

    // The residuals of a smooth curve keep at least this share of the noise.
    private const double LeastKeptShare = 0.1;

    private readonly Matrix information;
    private readonly TrackSettings settings;

    private Track(EstimationProblem problem, Matrix information, TrackSettings settings, int[] sources)
    {
        this.information = information;
        this.settings = settings;
        Sources = sources;
        Problem = problem;
        var positions = Path.SliceRows(0, Dimension);
        Basis = settings.IsRing ? new RingBasis() : new RadialBasis(positions);
        var gradients = Basis.WithJacobian(positions).Jacobian;
        Roughness = gradients
            .Select(gradient => gradient.Transposed().Gram())
            .Aggregate((sum, part) => sum.Add(1, part));
        Whiteners = WhitenersAtNodes();
    }

    /// <summary>Of the places, as if they were measured directly.</summary>
    public EstimationProblem Problem { get; private set; }

    /// <summary>For each of its samples, which it is of the whole recording's.</summary>
    public int[] Sources { get; }

    public Nodes Nodes => Problem.Nodes;

    /// <summary>The smooth curves at the nodes, and their derivatives for a second-order state.</summary>
    public Matrix Path => Problem.Guess.States;

    public SmoothMapBasis Basis { get; }

    /// <summary>The products of the basis functions' gradients, added up over the nodes.</summary>
    public Matrix Roughness { get; }

    /// <summary>For each node, the matrix that makes the errors of its place independent.</summary>
    public Matrix Whiteners { get; }

    /// <summary>The scale of the process noise at which equations are searched for.</summary>
    public double SearchProcessScale => SearchedScales * Problem.Range.LeastProcessScale;

    public bool IsRing => settings.IsRing;

    public int Dimension => Nodes.Data.ComponentCount;

    /// <param name="places">Of the samples.</param>
    /// <param name="information">The inverse covariance of each, as a batch, up to one factor.</param>
    /// <param name="settings">What is tried on them.</param>
    /// <param name="workers">The threads.</param>
    public static Track Of(Samples places, Matrix information, TrackSettings settings, Workers workers)
    {
        var problem = ProblemOf(places, settings, workers);
        var timeline = places.Timeline;
        int[] all = [.. Enumerable.Range(0, places.Count)];
        var bins = timeline.Duration * problem.Motion.Fastest / NodeSpacing.Coarse.Binned;
        var share = MostNodes / Math.Min(timeline.Count, bins);

        // A map of a parameter holds a value for each run, so those runs stay as they are.
        if (share >= 1 || places.ComponentCount == 1 || problem.Symbols.Parameters > 0)
        {
            return new(problem, information, settings, all);
        }

        int[] lengths = [.. timeline.Starts.Zip(timeline.Starts.Skip(1), (first, end) => end - first)];
        var kept = Excerpt
            .Of(lengths, share, Stretches)
            .SelectMany(piece => Enumerable.Range(timeline.Starts[piece.Run] + piece.First, piece.Count));
        return Part(places, information, settings, kept, all, workers) ?? new(problem, information, settings, all);
    }

    /// <summary>The track without the stretches on which a fit is far worse than elsewhere.</summary>
    /// <remarks>
    /// A chart is often wrong on a rare far excursion, or where the sensors hardly respond, and no smooth change of
    /// coordinates mends that.
    /// </remarks>
    /// <returns>Null if there are none, or more than <paramref name="mostShare"/> of the samples.</returns>
    public Track? WithoutBursts(Filter fit, double mostShare, Workers workers)
    {
        double[] squares =
        [
            .. Enumerable
                .Range(0, Nodes.Count)
                .Select(node => Enumerable.Range(node * Dimension, Dimension).Sum(fit.Energy)),
        ];
        double EnergyAbout(int node) =>
            Statistics.Mean(
                squares.AsSpan(Math.Max(0, node - BurstReach)..Math.Min(squares.Length, node + BurstReach + 1))
            );
        double[] energies = [.. Enumerable.Range(0, Nodes.Count).Select(EnergyAbout)];
        var bar = Burst * Statistics.Median([.. energies]);
        var places = Problem.Smoothing.Samples;
        var times = places.Timeline;
        bool IsCalm(int sample) => energies[Nodes.Timeline.IndexAt(times.RunOf(sample), times.Times[sample])] < bar;
        int[] kept = [.. Enumerable.Range(0, times.Count).Where(IsCalm)];
        var isWorthCutting = kept.Length < times.Count && kept.Length > (1 - mostShare) * times.Count;
        return isWorthCutting && Problem.Symbols.Parameters == 0
            ? Part(places, information, settings, kept, Sources, workers)
            : null;
    }

    /// <summary>The same track with other unknowns beside the coefficients.</summary>
    public Track Under(EstimationProblem problem)
    {
        var track = (Track)MemberwiseClone();
        track.Problem = problem;
        return track;
    }

    /// <summary>No field, and no change of coordinates.</summary>
    public Estimate Start(TermLibrary library) => Problem.Start(library, SmoothMap.None(this));

    private static EstimationProblem ProblemOf(Samples places, TrackSettings settings, Workers workers)
    {
        var spacing = places.ComponentCount == 1 ? NodeSpacing.Usual : NodeSpacing.Coarse;
        var identity = Matrix.Identity(places.ComponentCount);
        return settings.Pose(
            Smoothing.Of(places, workers),
            (smoothing, correlationTime) =>
                EstimationProblem.Of(smoothing, identity, settings.Order, settings.Forcings, correlationTime, spacing)
        );
    }

    // Each unbroken piece of these samples becomes a run.
    private static Track? Part(
        Samples places,
        Matrix information,
        TrackSettings settings,
        IEnumerable<int> samples,
        int[] sources,
        Workers workers
    )
    {
        var pieces = samples
            .Index()
            .GroupBy(
                entry => (Run: places.Timeline.RunOf(entry.Item), Shift: entry.Item - entry.Index),
                entry => entry.Item
            )
            .Where(piece => piece.Count() >= ShortestPiece)
            .ToArray();
        if (pieces.Length == 0)
        {
            return null;
        }

        int[] kept = [.. pieces.SelectMany(piece => piece)];
        var part = places with
        {
            Timeline = Timeline.Join([
                .. pieces.Select(piece => piece.Select(sample => places.Timeline.Times[sample]).ToArray()),
            ]),
            Values = places.Values.PickColumns(kept),
            Weights = places.Weights.PickColumns(kept),
        };
        var own = settings with { Forcings = [.. pieces.Select(piece => settings.Forcings[piece.Key.Run])] };
        return new(
            ProblemOf(part, own, workers),
            information.PickColumns(kept),
            own,
            [.. kept.Select(sample => sources[sample])]
        );
    }

    // The smooth curves tell the noise's size, and the information only how it varies.
    private Matrix WhitenersAtNodes()
    {
        var smoothing = Problem.Smoothing;
        var places = smoothing.Samples;
        var residuals = places.Values.Plus(smoothing.Fitted, -1).ScaleColumns(places.Weights.Row(0));
        var kept =
            1 - smoothing.ErrorVariances.Zip(smoothing.NoiseVariances, (error, noise) => error / noise).Average();
        var squares = Batch.Products(information, residuals, Dimension).ColumnDots(residuals).Sum();
        var level = squares / (places.Weights.Values.Sum() * Math.Max(kept, LeastKeptShare));
        double[] sizes = [.. Problem.Range.Start.Measurement.Select(variance => Math.Sqrt(variance / (level + 1e-12)))];

        var entries = new Samples(
            places.Timeline,
            information,
            Matrix.Stack([.. Enumerable.Repeat(places.Weights, Dimension)])
        );
        var binned = Nodes
            .Observing(entries, new Matrix(information.Rows, places.Count), new Matrix(information.Rows, Nodes.Count))
            .Data.Values;
        double[] WhitenerAt(int node) =>
            new Cholesky(new Matrix(Dimension, Dimension, binned.Column(node))).Upper.ScaleRows(sizes).Values;
        return new Matrix(
            Nodes.Count,
            information.Rows,
            [.. Enumerable.Range(0, Nodes.Count).SelectMany(WhitenerAt)]
        ).Transposed();
    }
}
