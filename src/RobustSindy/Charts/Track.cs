using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>The data as a noisy path through a chart: a few numbers at each node with a known covariance, however many channels there were.</summary>
internal sealed class Track
{
    // Nodes lie further apart than in a linear fit, since each costs hundreds of columns here. This step leaves a relative error of 2e-4.
    private const double BinnedTimescales = 0.6;
    private const double LongestTimescales = 0.8;
    private const int FewestBinnedNodes = 500;

    // A search on more nodes than this would take long and tell little more. It gets stretches from all along the data.
    private const int MostNodes = 2_500;
    private const int Stretches = 8;

    // Innovations are averaged over this many nodes on each side, and stand out at this many times their usual energy.
    private const int BurstReach = 4;
    private const double Burst = 3.5;

    // A piece of a run with fewer samples says too little to pay for its start.
    private const int ShortestPiece = 30;

    private readonly Matrix information;

    private Track(EstimationProblem problem, Matrix information, bool isRing, int[]? sources = null)
    {
        this.information = information;
        Sources = sources ?? [.. Enumerable.Range(0, information.Columns)];
        var smoothing = problem.Smoothing;
        var places = problem.Smoothing.Samples;
        var order = problem.Order;
        Problem = problem;
        var timeline = places.Timeline;
        var dimension = places.ComponentCount;
        Nodes =
            dimension == 1
                ? Problem.Nodes
                : Nodes
                    .Place(
                        timeline,
                        Math.Min(BinnedTimescales / Problem.Motion.Fastest, timeline.Duration / FewestBinnedNodes),
                        LongestTimescales / Problem.Motion.Fastest
                    )
                    .Observing(smoothing);
        Path = Matrix.Stack([
            .. Enumerable.Range(0, order).Select(derivative => smoothing.At(Nodes.Timeline, derivative)),
        ]);
        Basis = isRing ? new RingBasis() : new RadialBasis(Path.SliceRows(0, dimension));
        Roughness = Basis
            .WithJacobian(Path.SliceRows(0, dimension))
            .Jacobian.Select(jacobian => jacobian.Transposed().Gram())
            .Aggregate((sum, part) => sum.Add(1, part));

        // The smooth curves tell the noise's size, and the information only how it varies.
        var residuals = places.Values.Plus(smoothing.Fitted, -1).ScaleColumns(places.Weights.Row(0));
        var kept =
            1 - smoothing.ErrorVariances.Zip(smoothing.NoiseVariances, (error, noise) => error / noise).Average();
        var level =
            Batch.Products(information, residuals, dimension).ColumnDots(residuals).Sum()
            / (places.Weights.Values.Sum() * Math.Max(kept, 0.1));
        var entries = new Samples(
            timeline,
            information,
            Matrix.Stack([.. Enumerable.Repeat(places.Weights, dimension)])
        );
        var binned = Nodes
            .Observing(entries, new Matrix(information.Rows, timeline.Count), new Matrix(information.Rows, Nodes.Count))
            .Data.Values;
        double[] sizes = [.. Problem.Noise.Measurement.Select(variance => Math.Sqrt(variance / (level + 1e-12)))];
        Whiteners = new Matrix(
            Nodes.Count,
            information.Rows,
            [
                .. Enumerable
                    .Range(0, Nodes.Count)
                    .SelectMany(node =>
                        new Cholesky(new Matrix(dimension, dimension, binned.Column(node)))
                            .Upper.ScaleRows(sizes)
                            .Values
                    ),
            ]
        ).Transposed();
    }

    /// <summary>Of the places, as if they were measured directly.</summary>
    public EstimationProblem Problem { get; }

    /// <summary>For each of its samples, which it is of the whole recording's.</summary>
    public int[] Sources { get; }

    public Nodes Nodes { get; }

    /// <summary>The smooth curves at the nodes, and their rates for a second-order state.</summary>
    public Matrix Path { get; }

    public SmoothMapBasis Basis { get; }

    /// <summary>The products of the basis functions' gradients, added up over the nodes.</summary>
    public Matrix Roughness { get; }

    /// <summary>For each node, the matrix that makes the errors of its place independent, with the setting's variances.</summary>
    public Matrix Whiteners { get; }

    /// <summary>Equations are searched for at this slack, at which a quadratic model reaches further than at the least.</summary>
    public double SearchProcessScale => 20 * Problem.LeastProcessScale;

    public bool IsRing => Basis is RingBasis;

    public int Dimension => Nodes.Data.ComponentCount;

    /// <param name="places">Of the samples.</param>
    /// <param name="information">The inverse covariance of each, as a batch, up to one factor.</param>
    /// <param name="order">Of the equations.</param>
    /// <param name="isRing">Whether the places are angles.</param>
    /// <param name="workers">The threads.</param>
    public static Track Of(Samples places, Matrix information, int order, bool isRing, Workers workers)
    {
        var problem = ProblemOf(places, order, workers);
        var timeline = places.Timeline;
        var share = MostNodes / Math.Min(timeline.Count, timeline.Duration * problem.Motion.Fastest / BinnedTimescales);
        if (share >= 1 || places.ComponentCount == 1)
        {
            return new(problem, information, isRing);
        }

        // Stretches open with a run where there are enough of those, since transients say most.
        var length = (int)(share * timeline.Count / Stretches);
        var firsts = Timeline
            .Indices(timeline.Count, Stretches)
            .Select(first => timeline.RunCount >= Stretches ? timeline.Starts[timeline.RunOf(first)] : first);
        return Excerpt(
                problem,
                information,
                isRing,
                firsts.SelectMany(first => Enumerable.Range(first, length)).Distinct(),
                sample => sample,
                workers
            ) ?? new(problem, information, isRing);
    }

    /// <summary>
    /// The track without the stretches on which <paramref name="fit"/> is far worse than elsewhere, or null if there are none or too many.
    /// A chart is often wrong on a rare far excursion, or where the sensors hardly respond, and no smooth warp mends that.
    /// </summary>
    public Track? WithoutBursts(Filter fit, double mostShare, Workers workers)
    {
        double[] squares =
        [
            .. Enumerable
                .Range(0, Nodes.Count)
                .Select(node => Enumerable.Range(node * Dimension, Dimension).Sum(fit.Energy)),
        ];
        double[] energies =
        [
            .. squares.Select(
                (_, node) =>
                    Statistics.Mean(
                        squares.AsSpan(Math.Max(0, node - BurstReach)..Math.Min(squares.Length, node + BurstReach + 1))
                    )
            ),
        ];
        var bar = Burst * Statistics.Median([.. energies]);
        var samples = Problem.Smoothing.Samples.Timeline;
        int[] kept =
        [
            .. Enumerable
                .Range(0, samples.Count)
                .Where(sample => energies[Nodes.Timeline.IndexAt(samples.RunOf(sample), samples.Times[sample])] < bar),
        ];
        return kept.Length < samples.Count && kept.Length > (1 - mostShare) * samples.Count
            ? Excerpt(Problem, information, IsRing, kept, sample => Sources[sample], workers)
            : null;
    }

    /// <summary>No field and no warp.</summary>
    public Estimate Start(TermLibrary library) =>
        new(
            Nodes,
            Field.Empty(library, Problem.Order),
            SmoothMap.None(this),
            Path,
            NoiseLevels.For(
                Problem.Noise.Measurement,
                Problem.Noise.Spread,
                Problem.Order,
                Problem.Motion.Rate,
                Nodes.Timeline.Step
            )
        );

    private static EstimationProblem ProblemOf(Samples places, int order, Workers workers) =>
        new(Smoothing.Of(places, workers), Matrix.Identity(places.ComponentCount), order);

    private static Track? Excerpt(
        EstimationProblem whole,
        Matrix information,
        bool isRing,
        IEnumerable<int> samples,
        Func<int, int> source,
        Workers workers
    )
    {
        var places = whole.Smoothing.Samples;
        var pieces = samples
            .Index()
            .GroupBy(entry => (places.Timeline.RunOf(entry.Item), entry.Item - entry.Index), entry => entry.Item)
            .Where(piece => piece.Count() >= ShortestPiece)
            .ToArray();
        if (pieces.Length == 0)
        {
            return null;
        }

        int[] kept = [.. pieces.SelectMany(piece => piece)];
        var excerpt = new Samples(
            Timeline.Join([.. pieces.Select(piece => piece.Select(sample => places.Timeline.Times[sample]).ToArray())]),
            places.Values.PickColumns(kept),
            places.Weights.PickColumns(kept)
        );
        return new(
            ProblemOf(excerpt, whole.Order, workers),
            information.PickColumns(kept),
            isRing,
            [.. kept.Select(source)]
        );
    }
}
