using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>What the smooth curves settle before any equation is tried: the nodes, a first path, and the range of the slack.</summary>
internal sealed class EstimationProblem
{
    // Node spacing in radians of the fastest motion. A step of 0.25 leaves a relative error of 5e-6.
    private const double BinnedTimescales = 0.3;
    private const double LongestTimescales = 0.45;
    private const int FewestBinnedNodes = 1_000;

    // At the least slack, a kick is this share of what one radian of data can see.
    private const double LeastProcessShare = 0.01;

    // As a share of the spread. A term that mends less than this of a free run is not worth reading.
    private const double TolerableMisfit = 0.003;

    /// <param name="smoothing">Of the measured components.</param>
    /// <param name="projection">A guess at the variables, as one row of weights on the components for each.</param>
    /// <param name="order">Of the equations.</param>
    /// <param name="binned">Whether samples may share a node. Noise with a memory rules that out.</param>
    /// <param name="forcings">One for each run, if the runs are driven.</param>
    public EstimationProblem(
        Smoothing smoothing,
        Matrix projection,
        int order,
        bool binned = true,
        IReadOnlyList<Forcing>? forcings = null
    )
    {
        var timeline = smoothing.Samples.Timeline;
        Smoothing = smoothing;
        Order = order;
        Motion = Motion.Of(smoothing, projection);
        Nodes = PlaceNodes(timeline, Motion.Fastest, binned).Observing(smoothing);
        Nodes = forcings is null ? Nodes : Nodes.Under(forcings);
        Curves = smoothing.At(Nodes.Timeline);
        Path = Matrix.Stack([
            .. Enumerable
                .Range(0, order)
                .Select(derivative =>
                    projection.Times(derivative == 0 ? Curves : smoothing.At(Nodes.Timeline, derivative))
                ),
        ]);

        // The floor on the noise keeps the covariances within the reach of doubles.
        var spreads = NoiseLevels.SpreadOf(Curves);
        LeastVariances = Array.ConvertAll(spreads, spread => 1e-11 * spread * spread);
        Noise = NoiseLevels.For(
            [.. smoothing.NoiseVariances.Zip(LeastVariances, Math.Max)],
            NoiseLevels.SpreadOf(Path),
            order,
            Motion.Rate,
            Nodes.Timeline.Step
        );
        DerivativeSizes =
        [
            .. projection
                .Times(smoothing.At(Nodes.Timeline, order))
                .PerRow(Statistics.Rms)
                .Select(
                    (rate, variable) => Math.Max(rate, 0.02 * Noise.Spread[variable] * Math.Pow(Motion.Rate, order))
                ),
        ];
        LeastProcessScale = ProcessScaleBelowNoise();
    }

    public Smoothing Smoothing { get; }

    public int Order { get; }

    public Motion Motion { get; }

    public Nodes Nodes { get; private set; }

    /// <summary>The smooth components at the nodes.</summary>
    public Matrix Curves { get; }

    public Matrix Path { get; }

    public NoiseLevels Noise { get; private set; }

    public double[] LeastVariances { get; private set; }

    /// <summary>For each equation, the typical size of its left side.</summary>
    public double[] DerivativeSizes { get; }

    /// <summary>The slack at which the equations count as exact.</summary>
    public double LeastProcessScale { get; private set; }

    /// <summary>Whether the slack goes to its least whatever the evidence says, so that a misfit counts as noise of the measurements.</summary>
    public bool IsOutputError { get; private set; }

    /// <summary>Those that every fit starts with.</summary>
    public IReadOnlyList<ParameterBlock> Blocks { get; set; } = [];

    /// <summary>What the user has said of the equations, if anything.</summary>
    public Hypotheses.Hypothesis? Hypothesis => Blocks is [ConstantBlock block] ? block.Hypothesis : null;

    public int ParameterCount => Nodes.Forcings[0].Parameters.Length;

    /// <summary>Of the parameters and the inputs together.</summary>
    public int DriverCount => ParameterCount + Nodes.Forcings[0].Inputs.Length;

    /// <summary>How many cells have a value.</summary>
    public int ValueCount =>
        Smoothing.Samples.Weights.Values.Length - Smoothing.Samples.Weights.Values.AsSpan().Count(0.0);

    /// <summary>How much motion the data hold.</summary>
    public double Timescales => Motion.Rate * Nodes.Timeline.Duration;

    public static Nodes PlaceNodes(Timeline samples, double fastest, bool binned) =>
        Nodes.Place(
            samples,
            binned ? Math.Min(BinnedTimescales / fastest, samples.Duration / FewestBinnedNodes) : 0,
            LongestTimescales / fastest
        );

    public Estimate Start(TermLibrary library, Observation observation) =>
        new Estimate(Nodes, Field.Empty(library, Order), observation, Path, Noise).WithBlocks(Blocks);

    public bool IsDeterministic(Estimate estimate) => estimate.Noise.ProcessScale <= LeastProcessScale;

    /// <summary>How far the components at the nodes lie from the smooth curves, as a share of their spread, at worst.</summary>
    public double Misfit(Matrix values) =>
        values
            .Plus(Curves, -1)
            .PerRow(Statistics.Rms)
            .Zip(NoiseLevels.SpreadOf(Curves), (error, spread) => error / spread)
            .Max();

    /// <summary>The same setting, for a fit that minimises the error of free runs, and takes a small one for granted.</summary>
    public EstimationProblem ForOutputError()
    {
        var outputError = (EstimationProblem)MemberwiseClone();
        var spreads = NoiseLevels.SpreadOf(Curves);
        var weights = Nodes.Data.Weights.PerRow(Statistics.Mean);
        outputError.LeastVariances =
        [
            .. spreads.Zip(weights, (spread, weight) => weight * Math.Pow(TolerableMisfit * spread, 2)),
        ];
        outputError.Noise = Noise with
        {
            Measurement = [.. Noise.Measurement.Zip(outputError.LeastVariances, Math.Max)],
        };
        outputError.LeastProcessScale = outputError.ProcessScaleBelowNoise();
        outputError.IsOutputError = true;
        return outputError;
    }

    /// <summary>The same setting with unknown constants, which start at their values in the <paramref name="forcings"/>.</summary>
    public EstimationProblem Supposing(ConstantBlock block, IReadOnlyList<Forcing> forcings)
    {
        var other = (EstimationProblem)MemberwiseClone();
        other.Blocks = [block];
        other.Nodes = Nodes.Under(forcings);
        return other;
    }

    /// <summary>The same setting with the constants of another fit.</summary>
    public EstimationProblem Resuming(Estimate estimate) =>
        estimate.Blocks is [ConstantBlock block]
            ? Supposing(
                block,
                [
                    .. Nodes.Forcings.Select(forcing =>
                        block.Applied(forcing with { Constants = estimate.Nodes.Forcings[0].Constants })
                    ),
                ]
            )
            : this;

    private double ProcessScaleBelowNoise()
    {
        var clearest = Noise
            .Measurement.Zip(NoiseLevels.SpreadOf(Curves), (variance, spread) => Math.Sqrt(variance) / spread)
            .Min();
        return Math.Clamp(
            LeastProcessShare * clearest * Math.Sqrt(Math.Min(1, Motion.Rate * Smoothing.Samples.Timeline.Step)),
            1e-7,
            0.01
        );
    }
}
