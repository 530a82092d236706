using RobustSindy.Equations;

namespace RobustSindy.Estimation;

/// <summary>
/// Puts nodes between the nodes where the error of a step would show in the data, and so turn into terms.
/// </summary>
internal static class StepError
{
    // As shares of the spread. Data this noisy, over all their nodes, cannot see the error of a usual step or of an
    // input's jump. No data are taken to be cleaner than the second.
    private const double BlindNoise = 1e-4;
    private const double LeastNoise = 1e-7;

    // An error below this share of the process noise in its step is lost in that.
    private const double HiddenShare = 0.1;

    // The error of a step falls as the fourth power of its pieces. These bound the work.
    private const double Order = 4;
    private const int MostPieces = 8;
    private const int MostNodes = 120_000;

    // Of the integrator that stands for the truth.
    private const double Tolerance = 1e-10;

    /// <summary>The same problem and estimate on finer nodes, or null if these are fine enough.</summary>
    public static (EstimationProblem Problem, Estimate Start)? Refined(EstimationProblem problem, Filter fit)
    {
        var estimate = fit.Estimate;
        var nodes = estimate.Nodes;
        var noise = estimate
            .Noise.Measurement.Zip(
                NoiseLevels.SpreadOf(problem.Curves),
                (variance, spread) => Math.Sqrt(variance) / spread
            )
            .Min();
        var visible = Math.Max(LeastNoise, noise / Math.Sqrt(problem.Smoothing.Samples.Count));
        if (
            visible > BlindNoise
            || nodes.Count > MostNodes / 2
            || estimate.Noise.CorrelationTime > 0
            || !double.IsFinite(fit.ChiSquare)
        )
        {
            return null;
        }

        var pieces = Pieces(fit.Model, problem, visible);
        if (pieces.Max() == 1)
        {
            return null;
        }

        var room = Math.Min(1, (double)(MostNodes - nodes.Count) / (pieces.Sum() - nodes.Count));
        var finer = nodes.Subdivided(Array.ConvertAll(pieces, count => 1 + (int)(room * (count - 1))));
        var path = nodes.Interpolate(estimate.Path, estimate.Derivatives, finer.Timeline);
        var samples = problem.Smoothing.Samples;
        var fitted = estimate
            .Observation.Read(nodes.Interpolate(estimate.Path, estimate.Derivatives, samples.Timeline))
            .Values;
        var start = estimate with
        {
            Nodes = finer.Observing(samples, fitted, estimate.Observation.Read(path).Values),
            Path = path,
        };
        var own = problem with
        {
            Nodes = start.Nodes,
            Curves = problem.Smoothing.At(finer.Timeline),
            Guess = SmoothPath.Of(start, problem.Motion),
        };
        return (own.Resuming(start), start);
    }

    private static int[] Pieces(LinearModel model, EstimationProblem problem, double visible)
    {
        var (nodes, field, _, path, noise) = model.Estimate;
        var times = nodes.Timeline.Times;
        var listed = field.Listed();
        var exposures = nodes.ExposuresAt(noise.ProcessScale);
        int At(int node)
        {
            if (nodes.Steps[node] == 0)
            {
                return 1;
            }

            var driven = listed.Under(nodes.Forcings[nodes.Timeline.RunOf(node)]);
            var exact = Integrator
                .Solve(driven, path.Column(node), times[node], [times[node + 1]], Tolerance, budget: 0)
                .States;
            double Error(int state) =>
                Math.Abs(path[state, node + 1] + model.Drift[state, node] - exact[0, state]) / noise.Spread[state];

            // Errors add up over a characteristic time, and independent process noise adds up as its root.
            var timescales = problem.Motion.Rate * exposures[node];
            var hidden = problem.IsDeterministic(model.Estimate)
                ? 0
                : HiddenShare * noise.ProcessScale * Math.Sqrt(timescales);
            var excess =
                Enumerable.Range(0, path.Rows).Max(Error) / Math.Max(visible * Math.Min(1, timescales), hidden);
            return excess > 1 ? (int)Math.Min(MostPieces, Math.Ceiling(Math.Pow(2 * excess, 1 / Order))) : 1;
        }

        return [.. Enumerable.Range(0, nodes.Count).Select(At)];
    }
}
