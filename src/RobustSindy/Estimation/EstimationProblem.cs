using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Estimation;

/// <summary>
/// What every fit of one model starts from: the data at the nodes, a first path, and the noise's range.
/// </summary>
/// <param name="Smoothing">Of the measured components.</param>
/// <param name="Nodes">With the data and the drivers.</param>
/// <param name="Curves">The smooth components at the nodes.</param>
/// <param name="Guess">The first path.</param>
/// <param name="Range">Of the noise levels.</param>
internal sealed record EstimationProblem(
    Smoothing Smoothing,
    Nodes Nodes,
    Matrix Curves,
    SmoothPath Guess,
    NoiseRange Range
)
{
    // As a share of the spread. A term that mends less than this of a free run is not worth reading.
    private const double TolerableMisfit = 0.003;

    // The independent values that the error of one free run counts as.
    private const double FreeRunValues = 40;

    /// <summary>
    /// Whether the process noise goes to its least whatever the evidence, so that a misfit counts as noise.
    /// </summary>
    public bool IsOutputError { get; private init; }

    /// <summary>The unknowns, other than coefficients, that every fit starts with.</summary>
    public IReadOnlyList<ParameterBlock> Blocks { get; private init; } = [];

    public int Order => Guess.Order;

    public Motion Motion => Guess.Motion;

    /// <summary>What the user has said of the equations, if anything.</summary>
    public Hypothesis? Hypothesis => Blocks.OfType<ConstantBlock>().FirstOrDefault()?.Hypothesis;

    public SymbolTable Symbols => Nodes.Forcings[0].Symbols(Guess.States.Rows);

    /// <summary>How many cells have a value.</summary>
    public int ValueCount =>
        Smoothing.Samples.Weights.Values.Length - Smoothing.Samples.Weights.Values.AsSpan().Count(0.0);

    /// <summary>How many characteristic times the data span.</summary>
    public double Timescales => Motion.Rate * Nodes.Timeline.Duration;

    /// <param name="smoothing">Of the measured components.</param>
    /// <param name="projection">A guess at the variables, as one row of weights on the components for each.</param>
    /// <param name="order">Of the equations.</param>
    /// <param name="forcings">One for each run, if the runs are driven.</param>
    /// <param name="correlationTime">Of the noise, to start from. Zero for white noise.</param>
    /// <param name="spacing">Of the nodes, if not the usual one.</param>
    public static EstimationProblem Of(
        Smoothing smoothing,
        Matrix projection,
        int order,
        IReadOnlyList<Forcing>? forcings = null,
        double correlationTime = 0,
        NodeSpacing? spacing = null
    )
    {
        var motion = Motion.Of(smoothing, projection);
        var nodes = (spacing ?? NodeSpacing.Usual).Place(smoothing, motion.Fastest, correlationTime > 0);
        var curves = smoothing.At(nodes.Timeline);
        var guess = SmoothPath.Of(smoothing, projection, order, nodes.Timeline, motion);
        var range = NoiseRange.Of(smoothing, NoiseLevels.SpreadOf(curves), guess, nodes.Timeline);
        range = range with { Start = range.Start with { CorrelationTime = correlationTime } };
        return new(smoothing, forcings is null ? nodes : nodes.Under(forcings), curves, guess, range);
    }

    public Estimate Start(TermLibrary library, Observation observation) =>
        new Estimate(Nodes, Field.Empty(library, Order), observation, Guess.States, Range.Start).WithBlocks(Blocks);

    /// <summary>The same over another library, with the field that a regression on the first path gives.</summary>
    public Estimate Regressed(TermLibrary library, Observation observation)
    {
        var start = Start(library, observation);
        var given = start.Derivatives.SliceRows(start.Field.FirstDriven, Guess.Variables);
        var weights = LeastSquares.Weights(library.Values(start.Symbols), Guess.HighestDerivatives.Plus(given, -1));
        return (start with { Field = new(library, weights) }).WithBlocks(Blocks);
    }

    /// <summary>What is expected of each coefficient of a library.</summary>
    public TermPrior PriorOf(TermLibrary library) =>
        TermPrior.For(library, Matrix.Stack([Guess.States, Nodes.Drivers]), Guess.DerivativeSizes);

    public bool IsDeterministic(Estimate estimate) => estimate.Noise.ProcessScale <= Range.LeastProcessScale;

    /// <summary>
    /// How far a fit lies from the smooth curves, as a share of their spread, in the worst component.
    /// </summary>
    public double Misfit(Filter fit) =>
        fit
            .Model.Reading.Values.Plus(Curves, -1)
            .PerRow(Statistics.Rms)
            .Zip(NoiseLevels.SpreadOf(Curves), (error, spread) => error / spread)
            .Max();

    /// <summary>However long a run, a term of an output-error fit has to mend a good share of what is left.</summary>
    public Whiteness WhitenessOf(Filter fit)
    {
        var whiteness = Whiteness.Of(fit);
        if (!IsOutputError || whiteness.IsWhite)
        {
            return whiteness;
        }

        var cells = Nodes.Data.Weights.Values.Count(weight => weight > 0);
        return whiteness with
        {
            Temperature = Math.Max(whiteness.Temperature, cells / (FreeRunValues * Nodes.Timeline.RunCount)),
        };
    }

    /// <summary>The problem of the least error of free runs, which takes a small error for granted.</summary>
    public EstimationProblem ForOutputError()
    {
        var spreads = NoiseLevels.SpreadOf(Curves);
        var weights = Nodes.Data.Weights.PerRow(Statistics.Mean);
        double[] least = [.. spreads.Zip(weights, (spread, weight) => weight * Math.Pow(TolerableMisfit * spread, 2))];
        var range = NoiseRange.Of(Smoothing, spreads, Guess, Nodes.Timeline, least);

        // A colour that was fitted may be a misfit, but one that the channels have shown is the noise's own.
        var start = range.Start with
        {
            CorrelationTime = Math.Min(Range.Start.CorrelationTime, Smoothing.Samples.CorrelationTime),
        };
        return this with { Range = range with { Start = start }, IsOutputError = true };
    }

    /// <summary>The same problem with further unknowns, which set the drivers of the runs.</summary>
    public EstimationProblem With(IEnumerable<ParameterBlock> blocks)
    {
        ParameterBlock[] added = [.. blocks];
        var forcings = added.Aggregate(Nodes.Forcings, (own, block) => block.Applied(own));
        return added.Length == 0 ? this : this with { Blocks = [.. Blocks, .. added], Nodes = Nodes.Under(forcings) };
    }

    /// <summary>The same problem, with its unknowns starting where those of a fit to the same runs ended.</summary>
    public EstimationProblem Resuming(Estimate estimate) => (this with { Blocks = [] }).With(estimate.Blocks);

    /// <summary>The same problem from another first path through the same nodes.</summary>
    public EstimationProblem From(SmoothPath guess)
    {
        var levels = NoiseLevels.For(Range.Start.Measurement, guess.Spreads, Order, Motion.Rate, Nodes.Timeline.Step);
        return this with
        {
            Guess = guess,
            Range = Range with { Start = levels with { CorrelationTime = Range.Start.CorrelationTime } },
        };
    }
}
