using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Places where the state jumps, as where two recordings were joined.</summary>
internal static class Cuts
{
    private const int BurstNodes = 6;
    private const int MostCuts = 20;
    private const int FewestSideRows = 8;

    // A burst of innovations must have this many times the usual energy, and that of the strongest burst that is no
    // cut.
    private const double OverUsual = 6;
    private const double OverNext = 2.5;

    /// <summary>What a jump before a sample explains of the rows about it, as a share of the spread.</summary>
    public static double Size(Samples samples, int split)
    {
        var timeline = samples.Timeline;
        var run = timeline.RunOf(split);
        var reach = Math.Min(FewestSideRows, Math.Min(split - timeline.Starts[run], timeline.Starts[run + 1] - split));
        double[] variances =
        [
            .. Enumerable
                .Range(0, samples.ComponentCount)
                .Select(component => Math.Pow(Statistics.Spread(samples.Present(component)), 2)),
        ];
        var gain =
            Scatter(samples, variances, split, reach, jumps: 0) - Scatter(samples, variances, split, reach, jumps: 2);
        return Math.Sqrt(Math.Max(0, gain) / (2 * reach));
    }

    /// <summary>The first sample after each jump, counted through all runs, rising.</summary>
    public static int[] Propose(Filter filter, Samples samples)
    {
        var energies = BurstEnergies(filter);
        var nodes = filter.Estimate.Nodes.Timeline;
        var usual = Statistics.Median([.. energies]);
        var bursts = new List<(int Node, double Energy)>();
        while (bursts.Count <= Math.Min(MostCuts, energies.Length / (8 * BurstNodes)))
        {
            var node = Array.IndexOf(energies, energies.Max());
            bursts.Add((node, energies[node]));
            energies
                .AsSpan(Math.Max(0, node - (2 * BurstNodes))..Math.Min(energies.Length, node + (3 * BurstNodes)))
                .Clear();
        }

        var count = Enumerable
            .Range(1, bursts.Count - 1)
            .LastOrDefault(kept =>
                bursts[kept - 1].Energy > Math.Max(OverUsual * usual, OverNext * bursts[kept].Energy)
            );
        return
        [
            .. bursts
                .Take(count)
                .Select(burst => Locate(samples, filter.Estimate.Noise.Measurement, nodes, burst.Node))
                .OfType<int>()
                .Distinct()
                .Order(),
        ];
    }

    private static double[] BurstEnergies(Filter filter)
    {
        var components = filter.Model.Residuals.Rows;
        var count = filter.Estimate.Nodes.Count;
        var energies = new double[count];
        for (var cell = 0; cell < components * count; cell++)
        {
            var energy = double.MinNumber(filter.Energy(cell), double.MaxValue / BurstNodes / components);
            for (var node = Math.Max(0, (cell / components) - BurstNodes + 1); node <= cell / components; node++)
            {
                energies[node] += energy;
            }
        }

        return energies;
    }

    // The split of the samples about a burst at which a jump in value and slope improves a cubic most.
    private static int? Locate(Samples samples, double[] variances, Timeline nodes, int node)
    {
        var run = nodes.RunOf(Math.Min(node + (BurstNodes / 2), nodes.Count - 1));
        int SampleAt(int place) =>
            samples.Timeline.IndexAt(run, nodes.Times[Math.Clamp(place, nodes.Starts[run], nodes.Starts[run + 1] - 1)]);
        var early = SampleAt(node - BurstNodes);
        var late = SampleAt(node + BurstNodes);
        var reach = Math.Max(FewestSideRows, (late - early) / 3);
        var first = Math.Max(early, samples.Timeline.Starts[run] + reach);
        var last = Math.Min(late, samples.Timeline.Starts[run + 1] - reach);
        double Gain(int split) =>
            Scatter(samples, variances, split, reach, jumps: 0) - Scatter(samples, variances, split, reach, jumps: 2);
        return last < first ? null : Enumerable.Range(first, last - first + 1).MaxBy(Gain);
    }

    private static double Scatter(Samples samples, double[] variances, int split, int reach, int jumps)
    {
        var times = samples.Timeline.Times;
        var first = split - reach;
        var count = 2 * reach;
        var total = 0.0;
        double Feature(int row, int index) =>
            row >= 4 && index < reach
                ? 0
                : Math.Pow((times[first + index] - times[split]) / (times[split] - times[first]), row % 4);
        for (var component = 0; component < samples.ComponentCount; component++)
        {
            var roots = Array.ConvertAll(samples.Weights.Row(component).Slice(first, count).ToArray(), Math.Sqrt);
            var powers = Matrix.From(4 + jumps, count, (row, index) => roots[index] * Feature(row, index));
            var values = Matrix.From(1, count, (_, index) => roots[index] * samples.Values[component, first + index]);
            total += Vectors.SumOfSquares(LeastSquares.Residuals(powers, values).Values) / variances[component];
        }

        return total;
    }
}
