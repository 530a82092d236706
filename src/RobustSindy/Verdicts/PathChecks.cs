using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Verdicts;

/// <summary>Tests of a fit that look at its path, or run its equations.</summary>
internal static class PathChecks
{
    private const int Forecasts = 48, CheckedNodes = 400, Budget = 100_000;
    private const double HorizonRadians = 2, LongestFreeRunRadians = 300, Tolerance = 1e-6;

    // In spreads: a path that keeps this close to its last loop has no transient to speak of.
    private const double CycleWidth = 0.04;

    /// <summary>The share of the smooth curves' change over two radians that a forecast gets right. Guessing no change scores 0.</summary>
    public static double ForecastSkill(Field field, Readout readout, Timeline timeline, Matrix path, Matrix curves, double rate, double[] importance, IReadOnlyList<Drive>? drives = null)
    {
        var (times, steps, spreads) = (timeline.Times, timeline.Steps(), curves.PerRow(Statistics.Spread));
        var (missed, changed) = (0.0, 1e-300);
        foreach (var first in Timeline.Indices(times.Length, Forecasts))
        {
            var last = first;
            for (; steps[last] > 0 && times[last] - times[first] < HorizonRadians / rate; last++)
            {
            }

            var drive = drives?[timeline.RunOf(first)] ?? Drive.None;
            var forecast = readout.Read(Integrator.Solve(field.Under(drive), path.Column(first), times[first], [times[last]], Tolerance, budget: 0).States.Transposed()).Values;
            for (var component = 0; last > first && component < importance.Length; component++)
            {
                // A forecast that is wildly off counts as three spreads off, so that it does not outweigh all others.
                var error = Math.Abs(forecast[component, 0] - curves[component, last]);
                missed += importance[component] * Math.Pow(double.MinNumber(error, 3 * spreads[component]), 2);
                changed += importance[component] * Math.Pow(curves[component, first] - curves[component, last], 2);
            }
        }

        return changed > 1e-300 ? 1 - (missed / changed) : 0;
    }

    public static bool BlowsUp(Estimate estimate, double rate)
    {
        var (timeline, field) = (estimate.Nodes.Timeline, estimate.Field.Compact());
        var longest = LongestFreeRunRadians / rate;
        return Timeline.Indices(timeline.RunCount, 8).Any(run =>
            Integrator.Solve(field.Under(estimate.Nodes.Drives[run]), estimate.Path.Column(timeline.Starts[run]), timeline.Of(run)[0], [Math.Min(timeline.Of(run)[^1], timeline.Of(run)[0] + longest)], Tolerance, Budget).BlowUpTime is not null);
    }

    /// <summary>Whether the whole path lies on the loop that the equations trace from its end.</summary>
    public static bool StaysOnOneCycle(Estimate estimate, Setting setting)
    {
        if (estimate.Path.Rows < 2 || setting.Radians < Math.Tau)
        {
            return false;
        }

        // Twenty radians hold a few periods of a smooth cycle and one of a spiky one, and too little of a strange attractor to cover it.
        var (end, span) = (estimate.Nodes.Timeline.Times[^1], Math.Min(20, setting.Radians / 2) / setting.Motion.Rate);
        double[] scales = [.. estimate.Noise.Spread.Select(spread => 1 / spread)], times = [.. Enumerable.Range(1, 2_000).Select(index => end + (span * index / 2_000))];
        var loop = Integrator.Solve(estimate.Field.Under(estimate.Nodes.Drives[^1]), estimate.Path.Column(estimate.Path.Columns - 1), end, times, Tolerance, Budget).States.ScaleColumns(scales);
        var sizes = loop.PerRow(Vectors.SumOfSquares);
        return Timeline.Indices(estimate.Path.Columns, CheckedNodes).Concat(estimate.Nodes.Timeline.Starts[..^1]).All(node =>
        {
            double[] point = [.. estimate.Path.Column(node).Zip(scales, (value, scale) => value * scale)];
            return loop.Times(point).Zip(sizes, (overlap, size) => size - (2 * overlap)).Min() + Vectors.SumOfSquares(point) < CycleWidth * CycleWidth;
        });
    }

    /// <summary>Whether a polynomial of degree 2 or less is constant along the path.</summary>
    public static bool ConservesQuantity(Estimate estimate)
    {
        var standard = estimate.Path.Centred().ScaleRows([.. estimate.Noise.Spread.Select(spread => 1 / spread)]);
        var monomials = TermLibrary.Polynomial(standard.Rows, 2).Values(standard);
        return SymmetricEigen.Of(monomials.SliceRows(1, monomials.Rows - 1).Covariance()).Values[^1] < 1e-7;
    }
}
