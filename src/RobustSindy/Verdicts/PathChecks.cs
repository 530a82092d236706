using RobustSindy.Charts;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Verdicts;

/// <summary>Tests of a fit that look at its path, or run its equations.</summary>
internal static class PathChecks
{
    private const int Forecasts = 48;
    private const int CheckedNodes = 400;
    private const int Budget = 100_000;

    // Enough to see that a state sticks under dry friction, and to go on from there.
    private const int ForecastBudget = 3_000;
    private const double HorizonTimescales = 2;

    private const double WildSpreads = 3;
    private const double LongestFreeRunTimescales = 300;
    private const double Tolerance = 1e-6;

    // In spreads: a path that keeps this close to its last loop has no transient to speak of.
    private const double CycleWidth = 0.04;

    // So many characteristic times hold a few periods of a smooth cycle and one of a spiky one, and too little of a
    // strange attractor to cover it. So many points of them lie well within the width of each other.
    private const double LoopTimescales = 20;
    private const int LoopPoints = 2_000;

    private const int CheckedRuns = 8;

    /// <summary>
    /// The share of the smooth curves' change over two characteristic times that a forecast gets right. Guessing no
    /// change scores 0.
    /// </summary>
    public static double ForecastSkill(
        Field field,
        Observation observation,
        Timeline timeline,
        Matrix path,
        Matrix curves,
        double rate,
        double[] importance,
        IReadOnlyList<Forcing>? forcings = null
    )
    {
        var times = timeline.Times;
        var spreads = curves.PerRow(Statistics.Spread);
        var missed = 0.0;
        var changed = 1e-300;
        foreach (var first in Timeline.Indices(times.Length, Forecasts))
        {
            var last = Horizon(timeline, first, rate);
            var forcing = forcings?[timeline.RunOf(first)] ?? Forcing.None;
            var forecast = Forecast(field.Under(forcing), observation, path.Column(first), times[first], times[last]);
            for (var component = 0; last > first && component < importance.Length; component++)
            {
                missed +=
                    importance[component] * Miss(forecast[component] - curves[component, last], spreads[component]);
                changed += importance[component] * Math.Pow(curves[component, first] - curves[component, last], 2);
            }
        }

        return changed > 1e-300 ? 1 - (missed / changed) : 0;
    }

    /// <summary>The node at which a forecast from another is tested.</summary>
    public static int Horizon(Timeline timeline, int first, double rate) =>
        timeline.IndexAt(timeline.RunOf(first), timeline.Times[first] + (HorizonTimescales / rate));

    /// <summary>The components that a state leads to.</summary>
    public static double[] Forecast(Field field, Observation observation, double[] state, double start, double end) =>
        observation
            .Read(Integrator.Solve(field, state, start, [end], Tolerance, ForecastBudget).States.Transposed())
            .Values.Values;

    /// <summary>A squared error. One that is wildly off is capped, so that it does not outweigh all others.</summary>
    public static double Miss(double error, double spread) =>
        Math.Pow(double.MinNumber(Math.Abs(error), WildSpreads * spread), 2);

    public static bool BlowsUp(Estimate estimate, double rate)
    {
        var timeline = estimate.Nodes.Timeline;
        var field = estimate.Field.Compact();
        var longest = LongestFreeRunTimescales / rate;
        return Timeline
            .Indices(timeline.RunCount, CheckedRuns)
            .Any(run =>
                Integrator
                    .Solve(
                        field.Under(estimate.Nodes.Forcings[run]),
                        estimate.Path.Column(timeline.Starts[run]),
                        timeline.Of(run)[0],
                        [Math.Min(timeline.Of(run)[^1], timeline.Of(run)[0] + longest)],
                        Tolerance,
                        Budget
                    )
                    .BlowUpTime
                    is not null
            );
    }

    /// <summary>Whether the whole path lies on the loop that the equations trace from its end.</summary>
    public static bool StaysOnOneCycle(Estimate estimate, EstimationProblem problem)
    {
        if (estimate.Path.Rows < 2 || problem.Timescales < Math.Tau)
        {
            return false;
        }

        var end = estimate.Nodes.Timeline.Times[^1];
        var span = Math.Min(LoopTimescales, problem.Timescales / 2) / problem.Motion.Rate;
        double[] scales = [.. estimate.Noise.Spread.Select(spread => 1 / spread)];
        double[] times = [.. Enumerable.Range(1, LoopPoints).Select(index => end + (span * index / LoopPoints))];
        var loop = Integrator
            .Solve(
                estimate.Field.Under(estimate.Nodes.Forcings[^1]),
                estimate.Path.Column(estimate.Path.Columns - 1),
                end,
                times,
                Tolerance,
                Budget
            )
            .States.ScaleColumns(scales);
        var sizes = loop.PerRow(Vectors.SumOfSquares);
        return Timeline
            .Indices(estimate.Path.Columns, CheckedNodes)
            .Concat(estimate.Nodes.Timeline.Starts[..^1])
            .All(node =>
            {
                double[] point = [.. estimate.Path.Column(node).Zip(scales, (value, scale) => value * scale)];
                return loop.Times(point).Zip(sizes, (overlap, size) => size - (2 * overlap)).Min()
                        + Vectors.SumOfSquares(point)
                    < CycleWidth * CycleWidth;
            });
    }

    /// <summary>Whether the equations bring every run back to its start, long after it has left.</summary>
    public static bool RunsCloseUp(Estimate estimate, double rate)
    {
        var timeline = estimate.Nodes.Timeline;
        double[] scales = [.. estimate.Noise.Spread.Select(spread => 1 / spread)];
        double[] times =
        [
            .. Enumerable
                .Range(0, LoopPoints)
                .Select(step => LoopTimescales * (1 + ((double)step / LoopPoints)) / rate),
        ];
        bool ComesBack(int run)
        {
            var start = estimate.Path.Column(timeline.Starts[run]);
            var later = Integrator
                .Solve(estimate.Field.Under(estimate.Nodes.Forcings[run]), start, 0, times, Tolerance)
                .States;
            var origin = new Matrix(start.Length, 1, [.. start]).ScaleRows(scales);
            return PointCloud
                .SquaredDistances(origin, later.Transposed().ScaleRows(scales))
                .Values.Any(square => square < CycleWidth * CycleWidth);
        }

        return Timeline.Indices(timeline.RunCount, CheckedRuns).All(ComesBack);
    }

    /// <summary>Whether a polynomial of degree 2 or less is constant along the path.</summary>
    public static bool ConservesQuantity(Estimate estimate)
    {
        var standard = estimate.Path.Centred().ScaleRows([.. estimate.Noise.Spread.Select(spread => 1 / spread)]);
        var monomials = TermLibrary.Polynomial(standard.Rows, 2).Values(standard);
        return SymmetricEigen.Of(monomials.SliceRows(1, monomials.Rows - 1).Covariance()).Values[^1] < 1e-7;
    }
}
