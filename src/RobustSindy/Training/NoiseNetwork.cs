using RobustSindy.Coordinates;
using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Networks;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>The paper's first stage: a network for the vector field and the noise itself, fitted together.</summary>
/// <remarks>
/// The network works in standard units: states of unit spread, and time in characteristic times. Where only positions
/// are measured, the state also holds the smooth curves' velocities, whose errors are then more noise to find.
/// The field also depends on any parameters and inputs.
/// </remarks>
internal sealed class NoiseNetwork
{
    private const int Memory = 30;
    private const int WarmUpPoints = 2_000;

    // The spacing of binned samples, in radians of the fastest motion.
    private const double BinnedTimescales = 0.25;
    private const double NoiseUnit = 0.1;
    private const int FewestBins = 1_000;

    // Steps over which a gain is measured, since single steps of L-BFGS gain very unevenly.
    private const int GainSteps = 50;

    private readonly SignalEstimate smooth;
    private readonly NoiseNetworkSettings settings;
    private readonly int order;
    private readonly IReadOnlyList<int> components;
    private readonly Nodes nodes;
    private readonly FieldDrivers drivers;
    private readonly Matrix curves;
    private readonly Matrix derivatives;
    private readonly Matrix observed;
    private readonly double[] means;
    private readonly double[] spreads;
    private readonly double rate;

    /// <param name="smooth">Where it starts.</param>
    /// <param name="components">Those that make up the state.</param>
    /// <param name="settings">The paper's settings.</param>
    /// <param name="order">Of the equations.</param>
    /// <param name="forcings">What drives each run.</param>
    public NoiseNetwork(
        SignalEstimate smooth,
        IReadOnlyList<int> components,
        NoiseNetworkSettings settings,
        int order,
        IReadOnlyList<Forcing> forcings
    )
    {
        var smoothing = smooth.Smoothing;
        var timeline = smooth.Smoothing.Samples.Timeline;
        var motion = Motion.Of(
            smoothing,
            Matrix
                .Identity(smoothing.Samples.ComponentCount)
                .SliceRows(
                    0,
                    smooth.Projection is null
                        ? smoothing.Samples.ComponentCount
                        : Math.Min(3, smoothing.Samples.ComponentCount)
                )
        );
        this.smooth = smooth;
        this.settings = settings;
        this.order = order;
        this.components = components;
        rate = motion.Rate;
        nodes = Nodes
            .Place(
                timeline,
                settings.Reduce ? Math.Min(BinnedTimescales / motion.Fastest, timeline.Duration / FewestBins) : 0,
                double.PositiveInfinity
            )
            .Observing(smoothing);
        drivers = new(forcings, nodes.Timeline);
        Matrix Own(Matrix all) => Matrix.Stack([.. components.Select(component => all.SliceRows(component, 1))]);
        Matrix[] smoothed =
        [
            .. Enumerable.Range(0, order + 1).Select(derivative => Own(smoothing.At(nodes.Timeline, derivative))),
        ];
        var states = Matrix.Stack(smoothed[..order]);
        means = states.PerRow(Statistics.Mean);
        spreads = NoiseLevels.SpreadOf(states);
        Matrix Standard(Matrix columns) =>
            Matrix.From(
                columns.Columns,
                columns.Rows,
                (node, state) => (columns[state, node] - means[state]) / spreads[state]
            );
        curves = Standard(states);
        derivatives = Matrix
            .Stack(smoothed[1..])
            .ScaleRows([.. spreads.Select(spread => 1 / (spread * rate))])
            .Transposed();
        observed = Standard(Matrix.Stack([Own(nodes.Data.Values), .. smoothed[1..order]]));
    }

    /// <summary>The cost after each step.</summary>
    public List<double> History { get; } = [];

    public Stop Stop { get; private set; } = Stop.OutOfBudget;

    // The measured values behind each one that is left. γ weighs the noise against the field's own error, and averaging
    // has cut the noise's variance by this factor. With the plain γ, the network would bend the path to suit its
    // errors.
    private double Reduction =>
        (double)smooth.Curves[0].Rows
        * (smooth.Projection?.Mean.Length ?? smooth.Curves[0].Columns)
        / nodes.Count
        / smooth.Curves[0].Columns;

    /// <summary>The clean components and their derivatives up to the order, with one row for each sample.</summary>
    public Matrix[] Run(int seed, Workers workers, Checkpoint checkpoint, Action<double, double> report)
    {
        if (
            Enumerable.Range(0, nodes.Timeline.RunCount).Max(run => nodes.Timeline.Of(run).Length)
            <= 2 * settings.Steps
        )
        {
            throw new InputException(
                $"the noise network needs a run of more than {2 * settings.Steps} rows, twice its num_dt"
            );
        }

        var importance = Importance();
        using var loss = new SteppingLoss<float>(
            observed,
            nodes.Timeline with
            {
                Times = Array.ConvertAll(nodes.Timeline.Times, time => time * rate),
            },
            importance,
            settings.ScaleGamma ? settings with { Gamma = settings.Gamma * Reduction } : settings,
            workers.Threads,
            drivers.AtStages(Tableau.Of(settings.Rule))
        );

        // L-BFGS needs unknowns of like curvature. One noise value has a say in few of the squares, and a weight in
        // all.
        double[] units =
        [
            .. Enumerable.Repeat(1.0, loss.Network.End),
            .. observed.Values.Select(
                (_, cell) =>
                    Math.Sqrt(observed.Values.Length * importance.Average() / importance[cell % importance.Length])
                    * NoiseUnit
            ),
        ];
        var scaled = new double[units.Length];
        var size = importance.Average();
        double Cost(ReadOnlySpan<double> point, Span<double> gradient)
        {
            Vectors.Multiply(scaled, point, units);
            var cost = loss.Evaluate(scaled, gradient);
            Vectors.Multiply(gradient, gradient, units);
            Vectors.Scale(gradient, 1 / size);
            return cost / size;
        }

        var start =
            checkpoint["noise state"]
            ?? new Matrix(
                1,
                units.Length,
                [
                    .. WarmedUp(loss.Network, seed, workers)
                        .Concat(observed.Plus(curves, -1).Values)
                        .Zip(units, (value, unit) => value / unit),
                ]
            );
        var point = Minimise(
            new Lbfgs(Cost, start, Memory, settings.LineSearchSteps),
            size,
            workers,
            checkpoint,
            report
        );
        Vectors.Multiply(scaled, point, units);
        return Finish(
            ActivationLayer.Stack(loss.Network, scaled),
            observed.Plus(new Matrix(observed.Rows, observed.Columns, scaled[loss.Network.End..]), -1)
        );
    }

    // Squares count in the data's own units, and those of components in units of their noise.
    private double[] Importance()
    {
        var variances = smooth.Smoothing.NoiseVariances;
        var ofPositions = components.Select(
            (component, state) =>
                (spreads[state] * spreads[state] / (smooth.Projection is null ? 1 : variances[component])) + 1e-300
        );
        return [.. Enumerable.Repeat(ofPositions, order).SelectMany(weights => weights)];
    }

    private double[] WarmedUp(Mlp<float> network, int seed, Workers workers)
    {
        var weights = new double[network.End];
        var chosen = Timeline.Indices(curves.Rows, WarmUpPoints);
        Matrix Chosen(Matrix rows) => rows.Pick(chosen, [.. Enumerable.Range(0, rows.Columns)]);
        var inputs = Matrix.Beside(curves, drivers.At(nodes.Timeline));
        network.Initialise(weights, new Random(seed));
        var search = new Lbfgs(
            new RegressionLoss(network, Chosen(inputs), Chosen(derivatives)).Evaluate,
            new Matrix(1, weights.Length, weights),
            Memory,
            20
        );
        for (var step = 0; step < settings.WarmUpIterations && search.Step(); step++)
        {
            workers.Cancellation.ThrowIfCancellationRequested();
        }

        return search.Point;
    }

    private double[] Minimise(
        Lbfgs search,
        double size,
        Workers workers,
        Checkpoint checkpoint,
        Action<double, double> report
    )
    {
        History.AddRange(checkpoint["noise history"]?.Values ?? []);
        Stop = (Stop)(checkpoint["noise stop"]?.Values[0] ?? (int)Stop.OutOfBudget);
        if (!double.IsFinite(search.Cost))
        {
            throw new InputException(
                "the noise network's loss is not a number from the start; the rows are too far apart in time for its steps, so lower num_dt"
            );
        }

        void Record()
        {
            checkpoint.Set("noise state", search.State);
            checkpoint.Set("noise history", [.. History]);
            checkpoint.Set("noise stop", (int)Stop);
        }

        while (
            History.Count < settings.Iterations
            && Stop == Stop.OutOfBudget
            && !(History.Count > 0 && Interruption.MustHurry)
        )
        {
            checkpoint.Pause(Record, workers.Cancellation);
            var before = search.Cost;
            Stop =
                !search.Step() ? Stop.Stalled
                : before - search.Cost <= settings.CostTolerance * before
                || search.LargestJacobian <= settings.SlopeTolerance
                || HasLevelled(search.Cost * size)
                    ? Stop.Converged
                : Stop.OutOfBudget;
            History.Add(search.Cost * size);
            report((double)History.Count / settings.Iterations, History[^1]);
        }

        Record();
        return search.Point;
    }

    private bool HasLevelled(double cost) =>
        History.Count >= GainSteps && cost > (1 - (settings.LeastGain ?? 0)) * History[^GainSteps];

    // The highest derivative is the network's field at the clean state.
    private Matrix[] Finish(IReadOnlyList<Layer> field, Matrix clean)
    {
        var samples = smooth.Smoothing.Samples.Timeline;
        Matrix Flow(Matrix states, Timeline times) => field.Apply(Matrix.Beside(states, drivers.At(times))).Scale(rate);
        var path = nodes
            .Interpolate(clean.Transposed(), Flow(clean, nodes.Timeline).Transposed(), samples)
            .Transposed();
        var values = Matrix.From(
            path.Rows,
            path.Columns,
            (row, state) => means[state] + (spreads[state] * path[row, state])
        );
        var count = components.Count;
        return
        [
            .. Enumerable.Range(0, order).Select(derivative => values.SliceColumns(derivative * count, count)),
            Flow(path, samples).ScaleColumns(spreads).SliceColumns((order - 1) * count, count),
        ];
    }
}
