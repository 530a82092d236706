using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Sets the sizes of the measurement noise and the process noise by the evidence.</summary>
internal sealed class NoiseFit(EstimationProblem problem)
{
    // A colour that the channels have shown is held, so that it cannot grow to soak up a misfit.
    private bool KnowsColour => problem.Smoothing.Samples.CorrelationTime > 0;

    /// <summary>
    /// Lowers the process noise from that of the start, and returns the most probable fit on the way.
    /// </summary>
    /// <remarks>An output-error fit returns the last, which is deterministic unless it has lost the data.</remarks>
    public Scored Descend(Estimate start, Func<Estimate, Scored> fit)
    {
        var continuation = new Continuation<Scored>(problem.Range.LeastProcessScale, (_, estimate) => fit(estimate))
        {
            Next = NextLevel,
            IsHopeful = IsHopeful,
        };
        return problem.IsOutputError ? continuation.From(fit(start))[^1] : continuation.LikeliestFrom(fit(start));
    }

    /// <summary>Moves the noise levels, and process noise that is not the least, to their likeliest values.</summary>
    public Scored Tune(Scored current, Func<Estimate, Scored> refit, int rounds = NoisePolicy.TuningRounds)
    {
        for (var round = 0; round < rounds && double.IsFinite(current.Score) && !Interruption.MustHurry; round++)
        {
            var (noise, processNoise) = Reestimate(current, problem.Range.LeastVariances);
            if (!problem.IsDeterministic(current.Estimate))
            {
                var factor = NoisePolicy.TuningFactor(processNoise.Ratio);
                var scale = Math.Clamp(
                    noise.ProcessScale * factor,
                    problem.Range.LeastProcessScale,
                    NoisePolicy.MostProcessScale
                );
                noise = noise with { ProcessScale = scale };
            }

            var next = refit(current.Estimate with { Noise = noise });
            var gain = current.Score - next.Score;
            current = gain > 0 ? next : current;
            if (!(gain > NoisePolicy.TuningTolerance))
            {
                break;
            }
        }

        return current;
    }

    /// <summary>
    /// Tunes a fit, and then tries process noise that grows with the speed. A misfit is like that, and the slow start
    /// of a growth or the faint end of a decay then gets its say.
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

        double[] units = [.. current.Estimate.Noise.Spread.Select(spread => 1 / spread)];
        var speeds = current.Estimate.Derivatives.ScaleRows(units).Transposed().PerRow(Vectors.SumOfSquares);
        var mean = Statistics.Mean(speeds) + 1e-300;
        foreach (var floor in NoisePolicy.ProfileFloors)
        {
            var nodes = current.Estimate.Nodes.Exposed(speeds.Select(speed => floor + (speed / mean)));
            var other = Tune(refit(current.Estimate with { Nodes = nodes }), refit, NoisePolicy.ProfileRounds);
            if (!(other.Score < current.Score - NoisePolicy.ClearLoss))
            {
                break;
            }

            current = other;
        }

        return current;
    }

    /// <summary>Gives each equation process noise of its own size, if that pays and leaves no pattern.</summary>
    public Scored WithOwnScales(Scored shared, Func<Estimate, Scored> refit)
    {
        var field = shared.Estimate.Field;
        if (problem.IsDeterministic(shared.Estimate) || field.EquationCount == 1 || !double.IsFinite(shared.Score))
        {
            return shared;
        }

        var current = shared;
        for (var round = 0; round < NoisePolicy.OwnScaleRounds && !Interruption.MustHurry; round++)
        {
            var noise = current.Estimate.Noise;
            var evidence = new Smoother(current.Filter, withVariances: true).ProcessNoise;
            double Factor(int state) => state < field.FirstDriven ? 1 : NoisePolicy.ShapeFactor(evidence[state].Ratio);
            noise = noise with
            {
                ProcessShape = [.. noise.ProcessShape.Select((variance, state) => variance * Factor(state))],
            };
            var next = Tune(refit(current.Estimate with { Noise = noise }), refit, rounds: 1);
            var gain = current.Score - next.Score;
            current = gain > 0 ? next : current;
            if (!(gain > NoisePolicy.OwnScaleTolerance))
            {
                break;
            }
        }

        var pays = current.Score < shared.Score - (ProcessNoise.PriorCost * (field.EquationCount - 1));
        return pays && Whiteness.Of(current.Filter).IsWhite ? current : shared;
    }

    private bool IsHopeful(IReadOnlyList<Scored> levels)
    {
        var last = levels[^1];
        if (!double.IsFinite(last.Score))
        {
            return false;
        }

        if (problem.IsOutputError)
        {
            return problem.Misfit(last.Filter) < NoisePolicy.LostShare;
        }

        var patience =
            last.Estimate.Noise.CorrelationTime > 0 && !KnowsColour
                ? NoisePolicy.ColouredPatience
                : NoisePolicy.Patience;
        return levels.TakeLast(patience).Min(level => level.Score)
            < levels.Min(level => level.Score) + NoisePolicy.ClearLoss;
    }

    // Strong process noise explains part of the measurement noise, so on the way down that may only grow.
    private NoiseLevels NextLevel(Scored level)
    {
        var (noise, processNoise) = Reestimate(
            level,
            [.. problem.Range.Start.Measurement.Zip(level.Estimate.Noise.Measurement, Math.Min)]
        );
        var scale = noise.ProcessScale * NoisePolicy.DescentFactor(processNoise.Ratio);
        var least = problem.Range.LeastProcessScale;
        return noise with { ProcessScale = scale < NoisePolicy.NearLeast * least ? least : scale };
    }

    // The noise's variance and its correlation from node to node, from the residuals.
    private static NoiseLevels WithColour(LinearModel model, double[] least)
    {
        var (nodes, _, _, _, noise) = model.Estimate;
        var weights = nodes.Data.Weights;
        var variances = new double[least.Length];
        var step = nodes.Timeline.Step;
        var lagged = 0.0;
        var squared = 1e-300;
        for (var component = 0; component < least.Length; component++)
        {
            var residuals = model.Residuals.Row(component);
            for (var node = 0; node < residuals.Length; node++)
            {
                variances[component] += weights[component, node] * residuals[node] * residuals[node];
                if (nodes.Steps[node] > 0 && nodes.Steps[node] < NoisePolicy.UsualSteps * step)
                {
                    var weight = weights[component, node] * weights[component, node + 1] / noise.Measurement[component];
                    lagged += weight * residuals[node] * residuals[node + 1];
                    squared += weight * residuals[node] * residuals[node];
                }
            }

            var count = Statistics.Mean(weights.Row(component)) * residuals.Length;
            variances[component] = Math.Max(least[component], variances[component] / count);
        }

        var correlation = Math.Clamp(lagged / squared, NoisePolicy.LeastCorrelation, NoisePolicy.MostCorrelation);
        return noise with
        {
            Measurement = variances,
            CorrelationTime = new Autoregression(correlation).CorrelationTime(step),
        };
    }

    private (NoiseLevels Noise, VarianceEvidence ProcessNoise) Reestimate(Scored current, double[] least)
    {
        var smoother = new Smoother(current.Filter, withVariances: true);
        var estimate = current.Estimate;
        var processNoise = smoother
            .ProcessNoise[estimate.Field.FirstDriven..estimate.Path.Rows]
            .Aggregate((sum, part) => sum + part);
        if (estimate.Noise.CorrelationTime > 0)
        {
            var coloured = WithColour(current.Filter.Model, least);
            return (
                KnowsColour ? coloured with { CorrelationTime = estimate.Noise.CorrelationTime } : coloured,
                processNoise
            );
        }

        // The smoother holds the coefficients fixed, so their share of the freedom is still to be taken off.
        var spent = current.Fit.Freedom / (smoother.Cells.Sum(cells => cells.Freedom) + processNoise.Freedom);
        var variances = smoother.Cells.Select(
            (cells, component) =>
                Math.Max(
                    least[component],
                    estimate.Noise.Measurement[component] * NoisePolicy.VarianceFactor(cells.Ratio, spent)
                )
        );
        return (estimate.Noise with { Measurement = [.. variances] }, processNoise);
    }
}
