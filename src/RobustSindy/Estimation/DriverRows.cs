using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>
/// The symbols after the state, at the nodes and halfway to the next: a row for the time, then one for each driver.
/// </summary>
/// <remarks>
/// An input may jump within a step, or be sampled far more finely. So at a node it is averaged over a third of a step,
/// and halfway it takes the value that makes Simpson's rule give its exact integral. The cost is then smooth in a dead
/// time too.
/// </remarks>
internal sealed record DriverRows(Matrix AtNodes, Matrix AtMidpoints)
{
    public static DriverRows Of(IReadOnlyList<Forcing> forcings, Timeline nodes, double[] steps)
    {
        var rows = new DriverRows(
            Forcing.Rows(forcings, nodes.Times, nodes.Starts),
            Forcing.Rows(forcings, [.. nodes.Times.Zip(steps, (time, step) => time + (0.5 * step))], nodes.Starts)
        );
        for (var run = 0; run < nodes.RunCount; run++)
        {
            foreach (var (index, input) in forcings[run].Inputs.Index())
            {
                var row = 1 + forcings[run].Parameters.Length + index;
                var range = nodes.Starts[run]..nodes.Starts[run + 1];
                Average(
                    input,
                    nodes.Of(run),
                    steps.AsSpan(range),
                    rows.AtNodes.Row(row)[range],
                    rows.AtMidpoints.Row(row)[range]
                );
            }
        }

        return rows;
    }

    private static void Average(
        InputSignal input,
        ReadOnlySpan<double> times,
        ReadOnlySpan<double> steps,
        Span<double> atNodes,
        Span<double> atMidpoints
    )
    {
        for (var node = 0; node < times.Length; node++)
        {
            var reach = Math.Min(steps[Math.Max(0, node - 1)], steps[node]) / 6;
            atNodes[node] =
                input.Rule.Between == Between.Smooth
                    ? atNodes[node]
                    : input.Mean(times[node] - reach, times[node] + reach);
        }

        for (var node = 0; node + 1 < times.Length; node++)
        {
            atMidpoints[node] =
                ((6 * input.Mean(times[node], times[node + 1])) - atNodes[node] - atNodes[node + 1]) / 4;
        }
    }
}
