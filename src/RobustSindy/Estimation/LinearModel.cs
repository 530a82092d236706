using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>
/// The joint likelihood near an estimate, as a linear state-space model for the moves e of the path:
/// e₁ = Flow e₀ + Drift + process noise, and Residual = Slopes e + noise. Noise with a memory adds one state for each
/// component.
/// </summary>
internal sealed class LinearModel
{
    // The prior on a run's first state, in spreads. It is centred on the path, so it weighs models without pulling on
    // them.
    private const double StartWidth = 3;

    // What stays white of noise with a memory, so that no observation is exact.
    private const double WhiteShare = 1e-3;

    private readonly double[] exposures;

    public LinearModel(Estimate estimate)
    {
        Interruption.Check();
        var nodes = estimate.Nodes;
        var noise = estimate.Noise;
        var states = estimate.Path.Rows;
        Estimate = estimate;
        Transitions = new Transitions(estimate);
        Reading = estimate.Observation.Read(estimate.Path);
        Residuals = nodes.Data.Values.Plus(Reading.Values, -1);
        Flow = Transitions.Flow;
        Jacobian = Reading.Jacobian;
        Size = states;
        Drift = new Matrix(states, nodes.Count).AddProducts(-1, Transitions.Push, Transitions.Defects, states);
        exposures = nodes.ExposuresAt(noise.ProcessScale);
        ProcessNoise = ProcessCovariances(Transitions.Push, noise.ProcessNoise, exposures);
        StartVariances = Array.ConvertAll(noise.Spread, spread => StartWidth * StartWidth * spread * spread);
        Variances = CellVariances(nodes.Data.Weights, noise);
        if (noise.CorrelationTime > 0)
        {
            Size += Residuals.Rows;
            (Flow, ProcessNoise, Jacobian, Drift) = WithNoiseStates();
            StartVariances = [.. StartVariances, .. noise.Measurement];
        }
    }

    public Estimate Estimate { get; }

    public Transitions Transitions { get; }

    public Reading Reading { get; }

    /// <summary>The number of states, noise states included.</summary>
    public int Size { get; }

    public Matrix Flow { get; }

    public Matrix Drift { get; }

    /// <summary>The covariances of the process noise. Only their lower triangles are set.</summary>
    public Matrix ProcessNoise { get; }

    public double[] StartVariances { get; }

    public Matrix Residuals { get; }

    public Matrix Jacobian { get; }

    /// <summary>Each cell's white noise variance, and infinity where it has no value.</summary>
    public Matrix Variances { get; }

    /// <summary>The weighted squares of the residuals and of the defects, for the path as it stands.</summary>
    [MethodImpl(Simd.Hot)]
    public double Cost()
    {
        var cost = 0.0;
        var steps = exposures;
        var processNoise = Estimate.Noise.ProcessNoise;
        var defects = Transitions.Defects;
        for (var state = 0; state < defects.Rows; state++)
        {
            var row = defects.Row(state);
            for (var node = 0; node < row.Length; node++)
            {
                cost += steps[node] > 0 ? row[node] * row[node] / (processNoise[state] * steps[node]) : 0;
            }
        }

        for (var component = 0; component < Residuals.Rows; component++)
        {
            ReadOnlySpan<double> residuals = Residuals.Row(component);
            ReadOnlySpan<double> variances = Variances.Row(component);
            if (Size > defects.Rows)
            {
                cost += AsNoise(component).ChiSquare;
                continue;
            }

            for (var node = 0; node < residuals.Length; node++)
            {
                cost += residuals[node] * residuals[node] / variances[node];
            }
        }

        return double.IsNaN(cost) ? double.PositiveInfinity : cost;
    }

    /// <summary>The two parts of −2 ln likelihood of the residuals at the nodes, were the path known.</summary>
    public (double ChiSquare, double LogDeterminant) OfResiduals()
    {
        var parts = Enumerable.Range(0, Residuals.Rows).Select(AsNoise).ToArray();
        return (parts.Sum(part => part.ChiSquare), parts.Sum(part => part.LogDeterminant));
    }

    private static Matrix ProcessCovariances(Matrix push, double[] processNoise, double[] steps)
    {
        var covariances = new Matrix(push.Rows, push.Columns);
        for (var (row, states) = (0, processNoise.Length); row < states; row++)
        {
            for (var entry = 0; entry < (row + 1) * states; entry++)
            {
                Vectors.AddProduct(
                    covariances.Row((row * states) + (entry / states)),
                    processNoise[entry % states],
                    push.Row((row * states) + (entry % states)),
                    push.Row(entry)
                );
            }
        }

        return covariances.ScaleColumns(steps);
    }

    [MethodImpl(Simd.Hot)]
    private static Matrix CellVariances(Matrix weights, NoiseLevels noise)
    {
        var variances = Matrix.Uninitialised(weights.Rows, weights.Columns);
        var carried = noise.CorrelationTime > 0 ? 1 - WhiteShare : 0;
        for (var component = 0; component < weights.Rows; component++)
        {
            Span<double> source = weights.Row(component);
            Span<double> target = variances.Row(component);
            for (var (node, variance) = (0, noise.Measurement[component]); node < source.Length; node++)
            {
                target[node] = (variance / source[node]) - (variance * carried);
            }
        }

        return variances;
    }

    // The residuals of one component as noise alone. A scalar Kalman filter integrates over the noise's own state.
    private (double ChiSquare, double LogDeterminant) AsNoise(int component)
    {
        var isColoured = Size > Estimate.Path.Rows;
        var diagonal = (Size - Residuals.Rows + component) * (Size + 1);
        var variance = isColoured ? Estimate.Noise.Measurement[component] : 0;
        var chiSquare = 0.0;
        var totals = default(LogProduct);
        var mean = 0.0;
        for (var node = 0; node < Residuals.Columns; node++)
        {
            var innovation = Residuals[component, node] - mean;
            var total = variance + Variances[component, node];
            chiSquare += innovation * innovation / total;
            totals.Multiply(double.IsFinite(total) ? total : 1);
            if (isColoured)
            {
                var kept = Flow[diagonal, node];
                mean = kept * (mean + (variance / total * innovation));
                variance = (kept * kept * (variance - (variance * variance / total))) + ProcessNoise[diagonal, node];
            }
        }

        return (chiSquare, totals.Value);
    }

    private (Matrix Flow, Matrix ProcessNoise, Matrix Jacobian, Matrix Drift) WithNoiseStates()
    {
        var states = Estimate.Path.Rows;
        var components = Residuals.Rows;
        var noise = Estimate.Noise;
        Matrix Widened(Matrix batch, int rows)
        {
            var wide = new Matrix(rows * Size, batch.Columns);
            for (var entry = 0; entry < batch.Rows; entry++)
            {
                batch.Row(entry).CopyTo(wide.Row((entry / states * Size) + (entry % states)));
            }

            return wide;
        }

        var flow = Widened(Flow, Size);
        var processNoise = Widened(ProcessNoise, Size);
        var jacobian = Widened(Jacobian, components);
        var kept = Array.ConvertAll(
            Estimate.Nodes.Steps,
            step => step > 0 ? Math.Exp(-step / noise.CorrelationTime) : 0
        );
        for (var component = 0; component < components; component++)
        {
            var diagonal = (states + component) * (Size + 1);
            kept.CopyTo(flow.Row(diagonal));
            processNoise.Row(diagonal).Fill(noise.Measurement[component]);
            Vectors.AddProduct(processNoise.Row(diagonal), -noise.Measurement[component], kept, kept);
            jacobian.Row((component * Size) + states + component).Fill(1);
        }

        return (flow, processNoise, jacobian, Matrix.Stack([Drift, new Matrix(components, Drift.Columns)]));
    }
}
