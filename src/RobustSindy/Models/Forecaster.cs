using RobustSindy.Coordinates;
using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>
/// Finds the state at the end of noisy data, with the estimator that fitted the model, and runs on from it.
/// </summary>
internal static class Forecaster
{
    public const int MostSteps = 50_000_000;

    // Data further back than this tell nothing more of the last state.
    private const double WindowTimescales = 300;
    private const int WindowRows = 50_000;

    // Fewer rows cannot tell their own noise level, so the model's serves.
    private const int RowsForNoise = 50;

    // In χ², and in Gauss–Newton steps. A forecast needs its start more exactly than a fit needs its path.
    private const double Tolerance = 0.01;
    private const int Steps = 10;

    public static Forecast Run(Model model, Recording data, int steps, Matrix? futureInputs)
    {
        if (steps is < 1 or > MostSteps)
        {
            throw new InputException($"the number of steps must be from 1 to {MostSteps}, not {steps}");
        }

        var run = data.Runs is [var only]
            ? only
            : throw new InputException(
                $"{data.Source}: a forecast starts from one run, and there are {data.Runs.Count}"
            );
        var end = run.Times[^1];
        var step = run.Step ?? model.Layout.Step;
        double[] times = [.. Enumerable.Range(1, steps).Select(index => end + (index * step))];
        Limits.Check(
            (futureInputs?.Columns ?? 0) != run.Forcing.Inputs.Length || !Vectors.AllFinite(futureInputs?.Values)
                ? $"the model has {Listing.Count(run.Forcing.Inputs.Length, "input")}, and a forecast needs a finite value of each for each of its rows"
                : null
        );
        InputSignal Continued(InputSignal past, int input) =>
            new([.. past.Times, .. times], [.. past.Values, .. futureInputs!.Column(input)], past.Rule);
        return At(
            model,
            data,
            run.Under(run.Forcing with { Inputs = [.. run.Forcing.Inputs.Select(Continued)] }),
            times
        );
    }

    /// <summary>The forecast from one run of the data, at later <paramref name="times"/>.</summary>
    public static Forecast At(Model model, Recording data, Run run, double[] times)
    {
        run = run.Under(run.Forcing.Ruled(model.Layout.Inputs));
        return new(model, times, model.Approach?.Legs(model, data, run, times) ?? [Leg(model, data, run, times)]);
    }

    /// <summary>A free run from a state at the first of the times.</summary>
    public static ForecastLeg Simulate(Model model, double[] start, Forcing forcing, double[] times, int seed = 0)
    {
        if (model.IsProcess)
        {
            return ProcessForecaster.Simulate(model, start, forcing, times, seed);
        }

        if (model.Tracking is not null)
        {
            return new Tracker(model).Simulate(start, forcing, times);
        }

        var trajectory = Integrator.Solve(model.Equations.Field.Under(forcing), start, times[0], times);
        return new(model, trajectory, new([trajectory.States]));
    }

    /// <summary>The forecast from the model's own equations alone.</summary>
    public static ForecastLeg Leg(Model model, Recording data, Run run, double[] times)
    {
        if (model.IsProcess)
        {
            return ProcessForecaster.Leg(model, data, run, times);
        }

        if (model.Tracking is not null)
        {
            return new Tracker(model).Forecast(run, times);
        }

        var last = model.Wide?.LastState(model, data, run) ?? LastStateOf(model, data, run);
        return new(
            model,
            Integrator.Solve(model.Equations.Field.Under(run.Forcing), last.State, run.Times[^1], times),
            new(() => ForecastEnsemble.Draw(model, run.Forcing, last, run.Times[^1], times))
        )
        {
            DecoderErrors = DecoderErrors(model),
        };
    }

    // Each channel is a regression on the inputs of the decoder's last layer.
    private static double[]? DecoderErrors(Model model) =>
        model is { Noise.Projection: not null, Provenance.Rows: { } rows, Decoder.Layers: [.., var last] }
            ? Array.ConvertAll(model.Noise.Std, std => std * Math.Sqrt((last.InputCount + 1) / rows))
            : null;

    private static LastState LastStateOf(Model model, Recording data, Run run)
    {
        var noise = model.Noise;
        var needed = model.Equations.Order + model.Encoder.Delays.Max(Math.Abs);
        if (run.RowCount < needed)
        {
            throw new InputException(
                $"{data.Source}: this model needs at least {needed} rows to find its state, and there are {run.RowCount}"
            );
        }

        var first = Math.Min(
            run.RowCount - needed,
            Math.Max(
                run.RowCount - WindowRows,
                Array.FindIndex(run.Times, time => (run.Times[^1] - time) * noise.Motion.Rate <= WindowTimescales)
            )
        );
        first = Math.Min(run.RowCount - needed, Math.Max(first, run.RowCount - Pauses.Pieces(run).Last().RowCount));
        var window = data.With([run.Slice(first, run.RowCount - first)]);
        var best = Track(model, MaskedTable.Without(window, SpikesIn(model, window)));
        var node = best.Estimate.Nodes.Count - 1;
        var state = best.Estimate.Path.Column(node);
        double[] Under(EquationSystem equations)
        {
            var filter = new Filter(new LinearModel(best.Estimate with { Field = equations.Field.Compact() }));
            var moved = new Smoother(filter).Move.Column(node);
            Vectors.AddScaled(moved, 1, state);
            return Vectors.AllFinite(moved) ? moved : state;
        }

        return new(state, best.Filter.LastCovariance()) { Under = Under };
    }

    /// <summary>
    /// The most likely path through the one run of <paramref name="window"/>, with the model held fixed.
    /// </summary>
    public static Settled Track(Model model, Recording window)
    {
        var noise = model.Noise;
        var field = model.Equations.Field.Compact();
        var samples = noise.Projection is { } projection
            ? Samples.Of(window, projection.Weights.Columns, projection.Apply, Workers.Serial)
            : Samples.Of(window);
        if (!samples.Weights.Values.Any(weight => weight > 0))
        {
            throw new InputException($"{window.Source}: its last rows have no values to start from");
        }

        var smoothing = Smoothing.Of(samples, Workers.Serial).WithoutSpikes(Workers.Serial);
        var nodes = NodeSpacing.Usual.Place(smoothing, noise.Motion.Fastest, isColoured: noise.CorrelationTime > 0);
        nodes = nodes.Under([window.Runs[0].Forcing.Ruled(model.Layout.Inputs)]);
        var levels = NoiseLevels.For(
            Variances(noise, smoothing),
            noise.Spread,
            field.Order,
            noise.Motion.Rate,
            nodes.Timeline.Step
        );
        var start = new Estimate(
            nodes,
            field,
            new LayerObservation(ObservationLayers(model)),
            FirstGuess(model, window, nodes.Timeline),
            levels with
            {
                CorrelationTime = noise.CorrelationTime,
            }
        );

        // New data may be further from the equations than the fitted ones were, so the process noise is chosen again.
        return PathSolver.Follow(
            start,
            noise.ProcessScale,
            estimate => PathSolver.Settle(estimate, Tolerance, steps: Steps)
        );
    }

    /// <summary>The spikes in many channels. Those in a few are weighed as the path is found.</summary>
    public static (int Row, int Channel)[] SpikesIn(Model model, Recording window)
    {
        if (
            model.Noise.Projection is not { } projection
            || window.Channels.Count is <= SignalEstimate.FewChannels or > Subspace.MostNarrowChannels
        )
        {
            return [];
        }

        return ChannelSpikes.Find(window, projection, model.Noise.Variances, Workers.Serial);
    }

    private static double[] Variances(NoiseModel noise, Smoothing smoothing) =>
        smoothing.Samples.Count < RowsForNoise || noise.CorrelationTime > 0
            ? noise.Variances
            :
            [
                .. smoothing.NoiseVariances.Select(
                    (variance, component) =>
                        Math.Max(variance + noise.Misfit[component], 1e-4 * noise.Variances[component])
                ),
            ];

    public static IReadOnlyList<Layer> ObservationLayers(Model model) =>
        model.Noise.Projection is { } projection
            ? model.Decoder.Layers.Then(new AffineLayer(projection.Weights, projection.Offset))
            : model.Decoder.Layers;

    private static Matrix FirstGuess(Model model, Recording window, Timeline nodes)
    {
        var run = window.Runs[0];
        var variables = model.Equations.Variables;
        var encoded = (model.Encoder with { VelocityReach = 0 }).Encode(run, bridged: true);
        var curves = Smoothing.Of(
            Samples.Of(new Recording([Data.Run.Of(window.Source, encoded, run.Times)], variables)),
            Workers.Serial
        );
        return Matrix.Stack([
            .. Enumerable.Range(0, model.Equations.Order).Select(derivative => curves.At(nodes, derivative)),
        ]);
    }
}
