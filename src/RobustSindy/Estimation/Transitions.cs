using System.Runtime.CompilerServices;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>
/// The equations between neighbouring nodes, linearised about a path. Column k is the step from node k.
/// </summary>
/// <remarks>
/// The Hermite–Simpson defect of a step h is D = z₁ − z₀ − h (f₀ + 4 fₘ + f₁) / 6, with fₘ the field at the midpoint
/// (z₀ + z₁)/2 + h (f₀ − f₁)/8. It is of fourth order and stable on stiff fields. With A = h ∂f/∂z, moves e of the path
/// obey M e₁ = L e₀ − D + process noise, where L = I + A₀/6 + Aₘ/3 + Aₘ A₀/12 and M = I − A₁/6 − Aₘ/3 + Aₘ A₁/12.
/// </remarks>
internal sealed class Transitions
{
    // A step is stiff where the trace of A is below minus this. Steps that follow the motion have one of about 1.
    private const double StiffTrace = 8;

    private readonly double[]? bendShares;
    private readonly Matrix midpointJacobian;
    private readonly int states;

    public Transitions(Estimate estimate)
    {
        var nodes = estimate.Nodes;
        var field = estimate.Field;
        var path = estimate.Path;
        var symbols = estimate.Symbols;
        states = path.Rows;
        var nextPath = path.Ahead();

        // At a run's end the step is zero, and the next node is another run's.
        foreach (var end in nodes.Timeline.Starts.AsSpan(1))
        {
            for (var state = 0; state < states; state++)
            {
                nextPath[state, end - 1] = path[state, end - 1];
            }
        }

        NodeTable = SoftenSigns(field.Library, field.Library.Table(symbols), symbols, path, nextPath, 1.0 / 6);
        var derivatives = field.Derivatives(symbols, NodeTable);
        var jacobian = field.Jacobians(NodeTable);
        bendShares = BendShares(jacobian, nodes.Steps);
        Midpoints = MidpointsOf(estimate, nextPath, derivatives);
        MidpointTable = SoftenSigns(field.Library, field.Library.Table(Midpoints), Midpoints, path, nextPath, 1.0 / 3);
        Defects = DefectsOf(estimate, nextPath, derivatives, field.Derivatives(Midpoints, MidpointTable));
        midpointJacobian = field.Jacobians(MidpointTable).ScaleColumns(nodes.Steps);
        (Push, Flow) = StepMatrices.Of(states, jacobian, midpointJacobian, nodes.Steps, bendShares);
    }

    /// <summary>The library's table at the nodes.</summary>
    public Matrix NodeTable { get; }

    /// <summary>The symbols halfway through each step.</summary>
    public Matrix Midpoints { get; }

    public Matrix MidpointTable { get; }

    public Matrix Defects { get; }

    /// <summary>M⁻¹, which carries a defect or process noise to the next node.</summary>
    public Matrix Push { get; }

    /// <summary>M⁻¹ L, which carries a move to the next node.</summary>
    public Matrix Flow { get; }

    /// <summary>M⁻¹ Aₘ, which carries a move of the midpoint to the next node.</summary>
    public Matrix MidpointPush() => Bent(Batch.Products(Push, midpointJacobian, states));

    // A sign is averaged over the share of the step that its point stands for, or the cost would jump as a crossing
    // passes the point.
    private static Matrix SoftenSigns(
        TermLibrary library,
        Matrix table,
        Matrix points,
        Matrix path,
        Matrix nextPath,
        double reach
    )
    {
        for (var term = 0; term < library.Count; term++)
        {
            if (
                library.Terms[term] is Call { Argument: Symbol { Index: var state } } call
                && call.Function == Function.Sign
                && state < path.Rows
            )
            {
                for (var node = 0; node < table.Columns; node++)
                {
                    var width = reach * Math.Abs(nextPath[state, node] - path[state, node]);
                    table[term, node] =
                        Math.Abs(points[state, node]) < width ? points[state, node] / width : table[term, node];
                }
            }
        }

        return table;
    }

    // The rates at the midpoints are overwritten.
    [MethodImpl(Simd.Hot)]
    private static Matrix DefectsOf(Estimate estimate, Matrix nextPath, Matrix rates, Matrix midpointRates)
    {
        var steps = estimate.Nodes.Steps;
        for (var state = 0; state < rates.Rows; state++)
        {
            var from = estimate.Path.Row(state);
            var to = nextPath.Row(state);
            var rate = rates.Row(state);
            var target = midpointRates.Row(state);
            for (var node = 0; node < target.Length; node++)
            {
                var sum = (4 * target[node]) + rate[node] + rate[Math.Min(node + 1, rate.Length - 1)];
                target[node] = to[node] - from[node] - (sum * steps[node] * (1.0 / 6));
            }
        }

        return midpointRates;
    }

    [MethodImpl(Simd.Hot)]
    private Matrix MidpointsOf(Estimate estimate, Matrix nextPath, Matrix rates)
    {
        var drivers = estimate.Nodes.MidpointDrivers;
        var steps = estimate.Nodes.Steps;
        var midpoints = Matrix.Uninitialised(states + drivers.Rows, steps.Length);
        for (var state = 0; state < states; state++)
        {
            var from = estimate.Path.Row(state);
            var to = nextPath.Row(state);
            var rate = rates.Row(state);
            var target = midpoints.Row(state);
            for (var node = 0; node < target.Length; node++)
            {
                var bend = (rate[node] - rate[Math.Min(node + 1, rate.Length - 1)]) * steps[node] / 8;
                target[node] = (bend * (bendShares?[node] ?? 1)) + (from[node] / 2) + (to[node] / 2);
            }
        }

        drivers.Values.CopyTo(midpoints.Values, states * steps.Length);
        return midpoints;
    }

    private Matrix Bent(Matrix batch) => bendShares is null ? batch : batch.ScaleColumns(bendShares);

    // In a stiff step h (f₀ − f₁)/8 magnifies rounding beyond the state itself, so it fades out, which leaves a rule of
    // second order. Null where no step is stiff.
    [MethodImpl(Simd.Hot)]
    private double[]? BendShares(Matrix jacobian, double[] steps)
    {
        var traces = new double[jacobian.Columns];
        for (var state = 0; state < states; state++)
        {
            var diagonal = jacobian.Row(state * (states + 1));
            Vectors.AddProduct(traces, -0.5, steps, diagonal);
            Vectors.AddProduct(traces.AsSpan(..^1), -0.5, steps, diagonal[1..]);
        }

        return Vectors.LargestSize(traces) > StiffTrace
            ? Array.ConvertAll(traces, trace => Math.Pow(StiffTrace / Math.Max(trace, StiffTrace), 2))
            : null;
    }
}
