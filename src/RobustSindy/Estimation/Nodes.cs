using System.Runtime.CompilerServices;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>The times at which a path is unknown, and what the samples say of it there.</summary>
/// <remarks>
/// A node may stand for a bin of samples, for one, or for none. Its weight adds up its samples' weights.
/// </remarks>
internal sealed class Nodes
{
    // However fast the motion seems, there are at most so many nodes for each sample, and so many more.
    private const int MostNodesPerSample = 8;
    private const int SpareNodes = 1_000;

    // The node of a sample that thinning leaves out.
    private const int None = -1;

    private readonly int[] nodeOfSample;

    // For each step, the time for which the state is exposed to process noise. It is the step, unless the process noise
    // varies along the path.
    private double[] exposures;

    // The same for process noise of scale 1 that stays however the rest falls, where the equations cannot be applied.
    private double[]? blindExposures;

    private Nodes(Timeline timeline, int[] nodeOfSample, Samples data)
    {
        Timeline = timeline;
        this.nodeOfSample = nodeOfSample;
        Data = data;
        Steps = timeline.Steps();
        exposures = Steps;
        Forcings = [.. Enumerable.Repeat(Forcing.None, timeline.RunCount)];
        (Drivers, MidpointDrivers) = DriverRows.Of(Forcings, timeline, Steps);
    }

    public Timeline Timeline { get; }

    /// <summary>The observed values and their weights, one column for each node.</summary>
    public Samples Data { get; private set; }

    /// <summary>The time to the next node, and zero at the end of a run.</summary>
    public double[] Steps { get; }

    /// <summary>What drives each run.</summary>
    public IReadOnlyList<Forcing> Forcings { get; private set; }

    /// <summary>The symbols after the state, at the nodes: a row for the time, then one for each driver.</summary>
    public Matrix Drivers { get; private set; }

    public Matrix MidpointDrivers { get; private set; }

    public int Count => Timeline.Count;

    /// <summary>
    /// What −2 ln likelihood of the samples has beyond that of the nodes, so that scores compare across binnings.
    /// </summary>
    public double ScatterCost { get; private set; }

    /// <summary>Nodes that hold no data yet.</summary>
    /// <param name="samples">Their times.</param>
    /// <param name="finest">Samples that are closer than this are binned.</param>
    /// <param name="coarsest">Those further apart get nodes between them.</param>
    /// <param name="thinned">Whether a bin is known by its middle sample alone.</param>
    [MethodImpl(Simd.Hot)]
    public static Nodes Place(Timeline samples, double finest, double coarsest, bool thinned = false)
    {
        coarsest = Math.Max(coarsest, samples.Duration / (((double)MostNodesPerSample * samples.Count) + SpareNodes));
        var times = new List<double>();
        var starts = new int[samples.RunCount + 1];
        var nodeOfSample = new int[samples.Count];
        var step = samples.Step;
        for (var run = 0; run < samples.RunCount; run++)
        {
            // A run's first and last samples get nodes of their own, so that no sample lies outside the path.
            var start = samples.Starts[run];
            var end = samples.Starts[run + 1];
            for (int first = start, next; first < end; first = next)
            {
                next = first + 1;
                while (first > start && next < end - 1 && samples.Times[next] - samples.Times[first] + step <= finest)
                {
                    next++;
                }

                var middle = (first + next) / 2;
                var time = thinned
                    ? samples.Times[middle]
                    : samples.Times[first] + ((samples.Times[next - 1] - samples.Times[first]) / 2);
                var last = first > start ? times[^1] : time;
                var pieces = (int)Math.Ceiling((time - last) / coarsest);
                for (var piece = 1; piece < pieces; piece++)
                {
                    times.Add(last + ((time - last) * piece / pieces));
                }

                nodeOfSample.AsSpan(first..next).Fill(thinned ? None : times.Count);
                nodeOfSample[middle] = times.Count;
                times.Add(time);
            }

            starts[run + 1] = times.Count;
        }

        var timeline = new Timeline([.. times], starts);
        var empty = new Matrix(0, times.Count);
        return new(timeline, nodeOfSample, new Samples(timeline, empty, empty));
    }

    /// <summary>
    /// These nodes with the samples binned about a reference curve: a node's value is the curve there, plus the mean of
    /// its samples' departures from it. A plain mean would be off by the curve's bend across the bin.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public Nodes Observing(Samples samples, Matrix curveAtSamples, Matrix curveAtNodes)
    {
        var values = new Matrix(samples.ComponentCount, Count);
        var weights = new Matrix(samples.ComponentCount, Count);
        var cost = 0.0;
        for (var component = 0; component < samples.ComponentCount; component++)
        {
            var scatter = 0.0;
            var spare = 0;
            var logWeights = default(LogProduct);
            for (var sample = 0; sample < samples.Count; sample++)
            {
                var node = nodeOfSample[sample];
                var weight = samples.Weights[component, sample];
                if (weight > 0 && node != None)
                {
                    // Welford's running mean and scatter.
                    var departure =
                        samples.Values[component, sample] - curveAtSamples[component, sample] - values[component, node];
                    var before = weights[component, node];
                    var after = weights[component, node] + weight;
                    values[component, node] = values[component, node] + (departure * weight / after);
                    weights[component, node] = after;
                    scatter = scatter + (departure * departure * weight * before / after);
                    spare = spare + (before > 0 ? 1 : 0);
                    logWeights.Multiply(before > 0 ? after / (before * weight) : 1);
                }
            }

            cost += spare == 0 ? 0 : (spare * (1 + Math.Log((scatter / spare) + 1e-300))) + logWeights.Value;
        }

        var nodes = (Nodes)MemberwiseClone();
        nodes.Data = new Samples(Timeline, values.Plus(curveAtNodes), weights);
        nodes.ScatterCost = cost;
        return nodes;
    }

    public Nodes Observing(Smoothing smoothing) =>
        Observing(smoothing.Samples, smoothing.Fitted, smoothing.At(Timeline));

    /// <summary>
    /// These nodes with the variance of the process noise multiplied, at each, by its entry of
    /// <paramref name="profile"/>.
    /// </summary>
    public Nodes Exposed(IEnumerable<double> profile)
    {
        var nodes = (Nodes)MemberwiseClone();
        nodes.exposures = [.. Steps.Zip(profile, (step, factor) => step * factor)];
        return nodes;
    }

    /// <summary>
    /// These nodes with the state left free for this long in each run, as while a late input is unrecorded.
    /// </summary>
    public Nodes BlindFor(double span)
    {
        var nodes = (Nodes)MemberwiseClone();
        double Left(int node) => span + Timeline.Of(Timeline.RunOf(node))[0] - Timeline.Times[node];
        nodes.blindExposures = span > 0 ? [.. Steps.Select((step, node) => Math.Clamp(Left(node), 0, step))] : null;
        return nodes;
    }

    /// <summary>
    /// For each step, what the variance per unit time of process noise of this scale is multiplied by.
    /// </summary>
    public double[] ExposuresAt(double processScale) =>
        blindExposures is null
            ? exposures
            : [.. exposures.Zip(blindExposures, (own, blind) => own + (blind / (processScale * processScale)))];

    /// <summary>
    /// Empty nodes that were placed in a clock's time. Their process noise keeps the pace of that clock.
    /// </summary>
    public Nodes InRealTime(Clock clock)
    {
        var real = clock.Real(Timeline);
        return clock.IsPlain ? this : new(real, nodeOfSample, Data with { Timeline = real }) { exposures = Steps };
    }

    /// <summary>Empty nodes, with each step cut into so many equal ones.</summary>
    public Nodes Subdivided(int[] pieces)
    {
        var places = new int[Count + 1];
        for (var node = 0; node < Count; node++)
        {
            places[node + 1] = places[node] + pieces[node];
        }

        double[] Each(Func<int, int, double> value) =>
            [.. pieces.SelectMany((count, node) => Enumerable.Range(0, count).Select(piece => value(node, piece)))];
        double[] Shared(double[] amounts) => Each((node, _) => amounts[node] / pieces[node]);
        var times = Each((node, piece) => Timeline.Times[node] + (Steps[node] * piece / pieces[node]));
        var finer = new Timeline(times, Array.ConvertAll(Timeline.Starts, start => places[start]));
        var empty = new Matrix(0, finer.Count);
        var nodes = new Nodes(
            finer,
            Array.ConvertAll(nodeOfSample, node => node == None ? None : places[node]),
            new(finer, empty, empty)
        )
        {
            exposures = Shared(exposures),
            blindExposures = blindExposures is null ? null : Shared(blindExposures),
        };
        return nodes.Under(Forcings);
    }

    /// <summary>These nodes with other values or weights.</summary>
    public Nodes Holding(Samples data)
    {
        var nodes = (Nodes)MemberwiseClone();
        nodes.Data = data;
        return nodes;
    }

    /// <summary>These nodes with the drivers of each run.</summary>
    public Nodes Under(IReadOnlyList<Forcing> forcings)
    {
        var nodes = (Nodes)MemberwiseClone();
        nodes.Forcings = forcings;
        (nodes.Drivers, nodes.MidpointDrivers) = DriverRows.Of(forcings, Timeline, Steps);
        return nodes;
    }

    /// <summary>A path and its rates, carried to other times of the same runs by cubic Hermite pieces.</summary>
    [MethodImpl(Simd.Hot)]
    public Matrix Interpolate(Matrix path, Matrix derivatives, Timeline wanted)
    {
        var result = Matrix.Uninitialised(path.Rows, wanted.Count);
        for (var run = 0; run < wanted.RunCount; run++)
        {
            var node = Timeline.Starts[run];
            var last = Timeline.Starts[run + 1] - 1;
            for (var index = wanted.Starts[run]; index < wanted.Starts[run + 1]; index++)
            {
                while (node + 1 < last && Timeline.Times[node + 1] <= wanted.Times[index])
                {
                    node++;
                }

                var step = Steps[node];
                var next = Math.Min(node + 1, last);
                var u = step > 0 ? (wanted.Times[index] - Timeline.Times[node]) / step : 0;
                var rise = u * u * (3 - (2 * u));
                var early = step * u * (1 - u) * (1 - u);
                var late = step * u * u * (u - 1);
                for (var state = 0; state < path.Rows; state++)
                {
                    result[state, index] =
                        path[state, node]
                        + (rise * (path[state, next] - path[state, node]))
                        + (early * derivatives[state, node])
                        + (late * derivatives[state, next]);
                }
            }
        }

        return result;
    }
}
