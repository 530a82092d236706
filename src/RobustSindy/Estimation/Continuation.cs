using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>A joint fit with the price of its terms.</summary>
internal sealed record Scored(JointFit Fit, int[] Indices, double PriorCost)
{
    public Estimate Estimate => Fit.Estimate;

    public Filter Filter => Fit.Settled.Filter;

    /// <summary>−2 ln posterior probability, up to a constant. Lower is better.</summary>
    public double Score => Fit.Deviance + PriorCost;

    /// <summary>The score with the part that the data make divided by the temperature.</summary>
    public double TemperedScore(double temperature) =>
        double.IsFinite(Score)
            ? Score - ((1 - (1 / temperature)) * (Filter.ChiSquare + Filter.LogDeterminant))
            : double.PositiveInfinity;
}

/// <summary>Sets the slack and the noise levels by the evidence.</summary>
/// <remarks>
/// A loose slack makes the fit nearly a regression on smooth curves, which has one minimum. A tight one makes it exact, with
/// many. Tightening by degrees carries the first into the second.
/// </remarks>
internal sealed class Continuation(EstimationProblem problem, Workers workers)
{
    /// <summary>The score that a looser slack has to gain, since it is one more thing to explain.</summary>
    public const double ProcessScaleCost = 6;

    private const double HopelessLoss = 40;
    private const int OwnScaleRounds = 8;

    // A rigid path that is this share of a spread from the data has lost them, and a tighter one would too.
    private const double LostShare = 0.2;

    // The variance of the kicks at rest, as a share of that at the mean speed.
    private static readonly double[] ProfileFloors = [0.03, 1e-3];

    /// <summary>Tightens the slack from that of <paramref name="start"/>, and returns the most probable of the fits on the way.</summary>
    public Scored Descend(Estimate start, Func<Estimate, Scored> fit)
    {
        var levels = new List<Scored> { fit(start) };

        // A noise's memory and size come right only as the slack goes, so its score may dip again after a rise.
        bool Hopeful() =>
            levels.TakeLast(start.Noise.CorrelationTime > 0 ? 4 : 2).Min(level => level.Score)
            < levels.Min(level => level.Score) + HopelessLoss;
        while (
            !problem.IsDeterministic(levels[^1].Estimate)
            && double.IsFinite(levels[^1].Score)
            && (problem.IsOutputError ? Follows(levels[^1]) : Hopeful())
        )
        {
            workers.Cancellation.ThrowIfCancellationRequested();

            // A loose slack explains part of the noise as kicks, so on the way down the noise may only grow.
            var (noise, processNoise) = Reestimate(levels[^1], problem.Noise.Measurement);
            var processScale = noise.ProcessScale * Math.Clamp(Math.Sqrt(processNoise.Ratio) / 2, 0.1, 0.3);
            levels.Add(
                fit(
                    levels[^1].Estimate with
                    {
                        Noise = noise with
                        {
                            ProcessScale =
                                processScale < 2 * problem.LeastProcessScale ? problem.LeastProcessScale : processScale,
                        },
                    }
                )
            );
            levels.RemoveRange(0, problem.IsOutputError ? 1 : 0);
        }

        return problem.IsOutputError
            ? levels[^1]
            : levels.MinBy(level => level.Score + (problem.IsDeterministic(level.Estimate) ? 0 : ProcessScaleCost))!;
    }

    /// <summary>Moves the noise levels, and a slack that is not the least, to their most likely values.</summary>
    public Scored Tune(Scored current, Func<Estimate, Scored> refit, int rounds = 6)
    {
        for (var round = 0; round < rounds && double.IsFinite(current.Score); round++)
        {
            var (noise, processNoise) = Reestimate(current, problem.LeastVariances);
            var processScale = problem.IsDeterministic(current.Estimate)
                ? noise.ProcessScale
                : Math.Clamp(
                    noise.ProcessScale * Math.Clamp(Math.Pow(processNoise.Ratio, 0.75), 0.3, 3),
                    problem.LeastProcessScale,
                    3
                );
            var next = refit(current.Estimate with { Noise = noise with { ProcessScale = processScale } });
            var gain = current.Score - next.Score;
            current = gain > 0 ? next : current;
            if (!(gain > 1))
            {
                break;
            }
        }

        return current;
    }

    /// <summary>
    /// Tunes a fit, and then tries kicks that grow with the speed. A misfit is like that, where process noise is not, and
    /// the slow start of a growth or the faint end of a decay then gets its say.
    /// </summary>
    public Scored TuneWithMisfit(Scored current, Func<Estimate, Scored> refit)
    {
        current = Tune(current, refit);
        if (
            problem.IsDeterministic(current.Estimate)
            || !double.IsFinite(current.Score)
            || Whiteness.Of(current.Filter).IsWhite
        )
        {
            return current;
        }

        var speeds = current
            .Estimate.Derivatives.ScaleRows([.. current.Estimate.Noise.Spread.Select(spread => 1 / spread)])
            .Transposed()
            .PerRow(Vectors.SumOfSquares);
        var mean = Statistics.Mean(speeds) + 1e-300;
        foreach (var floor in ProfileFloors)
        {
            var other = Tune(
                refit(
                    current.Estimate with
                    {
                        Nodes = current.Estimate.Nodes.Exposed(speeds.Select(speed => floor + (speed / mean))),
                    }
                ),
                refit,
                rounds: 3
            );
            if (!(other.Score < current.Score - HopelessLoss))
            {
                break;
            }

            current = other;
        }

        return current;
    }

    /// <summary>Gives each driven state's kicks a strength of their own, where that pays for the further unknowns and leaves no pattern.</summary>
    public Scored WithOwnScales(Scored shared, Func<Estimate, Scored> refit)
    {
        if (
            problem.IsDeterministic(shared.Estimate)
            || shared.Estimate.Field.EquationCount == 1
            || !double.IsFinite(shared.Score)
        )
        {
            return shared;
        }

        var current = shared;
        var first = shared.Estimate.Field.FirstDriven;
        for (var round = 0; round < OwnScaleRounds; round++)
        {
            var noise = current.Estimate.Noise;
            var processNoise = new Smoother(current.Filter, withVariances: true).ProcessNoise;
            double[] shape =
            [
                .. noise.ProcessShape.Select(
                    (variance, state) =>
                        state < first
                            ? variance
                            : variance * Math.Clamp(Math.Pow(processNoise[state].Ratio, 2.5), 0.1, 4)
                ),
            ];
            var next = Tune(
                refit(current.Estimate with { Noise = noise with { ProcessShape = shape } }),
                refit,
                rounds: 1
            );
            var gain = current.Score - next.Score;
            current = gain > 0 ? next : current;
            if (!(gain > 2))
            {
                break;
            }
        }

        return
            current.Score < shared.Score - (ProcessScaleCost * (shared.Estimate.Field.EquationCount - 1))
            && Whiteness.Of(current.Filter).IsWhite
            ? current
            : shared;
    }

    private bool Follows(Scored level) => problem.Misfit(level.Filter.Model.Reading.Values) < LostShare;

    // The noise's variance and its correlation from node to node, from the residuals.
    private static NoiseLevels WithColour(LinearModel model, double[] least)
    {
        var weights = model.Estimate.Nodes.Data.Weights;
        var steps = model.Estimate.Nodes.Steps;
        var noise = model.Estimate.Noise;
        var variances = new double[least.Length];
        var step = model.Estimate.Nodes.Timeline.Step;
        var lagged = 0.0;
        var squared = 1e-300;
        for (var component = 0; component < least.Length; component++)
        {
            var residuals = model.Residuals.Row(component).ToArray();
            for (var node = 0; node < residuals.Length; node++)
            {
                variances[component] += weights[component, node] * residuals[node] * residuals[node];
                if (steps[node] > 0 && steps[node] < 1.5 * step)
                {
                    var weight = weights[component, node] * weights[component, node + 1] / noise.Measurement[component];
                    lagged = lagged + (weight * residuals[node] * residuals[node + 1]);
                    squared = squared + (weight * residuals[node] * residuals[node]);
                }
            }

            variances[component] = Math.Max(
                least[component],
                variances[component] / (Statistics.Mean(weights.Row(component)) * residuals.Length)
            );
        }

        return noise with
        {
            Measurement = variances,
            CorrelationTime = -step / Math.Log(Math.Clamp(lagged / squared, 0.01, 0.995)),
        };
    }

    private static (NoiseLevels Noise, VarianceEvidence ProcessNoise) Reestimate(Scored current, double[] least)
    {
        var smoother = new Smoother(current.Filter, withVariances: true);
        var estimate = current.Estimate;
        var processNoise = smoother
            .ProcessNoise[estimate.Field.FirstDriven..estimate.Path.Rows]
            .Aggregate((sum, part) => sum + part);
        if (estimate.Noise.CorrelationTime > 0)
        {
            return (WithColour(current.Filter.Model, least), processNoise);
        }

        // The smoother holds the coefficients fixed, so their share of the freedom is still to be taken off.
        var spent = current.Fit.Freedom / (smoother.Cells.Sum(cells => cells.Freedom) + processNoise.Freedom);
        var variances = smoother.Cells.Select(
            (cells, component) =>
                Math.Max(
                    least[component],
                    estimate.Noise.Measurement[component] * Math.Clamp(cells.Ratio / Math.Max(1 - spent, 0.5), 0.1, 30)
                )
        );
        return (estimate.Noise with { Measurement = [.. variances] }, processNoise);
    }
}
