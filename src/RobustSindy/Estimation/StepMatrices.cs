using System.Numerics;
using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>M⁻¹ and M⁻¹ L of every step of <see cref="Transitions"/>, in one pass. SIMD runs across the steps.</summary>
internal sealed unsafe class StepMatrices
{
    // In multiply-adds. A piece with less work would not pay for its thread.
    private const int PieceWork = 400_000;

    private readonly int states;
    private readonly Matrix jacobian;
    private readonly Matrix midpointJacobian;
    private readonly double[] steps;
    private readonly double[]? bendShares;
    private readonly Matrix push;
    private readonly Matrix flow;

    private StepMatrices(int states, Matrix jacobian, Matrix midpointJacobian, double[] steps, double[]? bendShares)
    {
        this.states = states;
        this.jacobian = jacobian;
        this.midpointJacobian = midpointJacobian;
        this.steps = steps;
        this.bendShares = bendShares;
        push = Matrix.Uninitialised(states * states, steps.Length);
        flow = Matrix.Uninitialised(states * states, steps.Length);
    }

    /// <param name="states">How many.</param>
    /// <param name="jacobian">∂f/∂z at the nodes.</param>
    /// <param name="midpointJacobian">The same at the midpoints, times the steps.</param>
    /// <param name="steps">From each node.</param>
    /// <param name="bendShares">Of the terms in Aₘ A, or null for all of them.</param>
    public static (Matrix Push, Matrix Flow) Of(
        int states,
        Matrix jacobian,
        Matrix midpointJacobian,
        double[] steps,
        double[]? bendShares
    )
    {
        var own = new StepMatrices(states, jacobian, midpointJacobian, steps, bendShares);
        var length = Simd.Padded(1 + (PieceWork / (4 * states * states * states)));
        Workers.Ambient.For(
            (steps.Length + length - 1) / length,
            piece => own.Fill(piece * length, Math.Min((piece + 1) * length, steps.Length))
        );
        return (own.push, own.flow);
    }

    // Lanes past the row's end repeat its last value.
    [MethodImpl(Simd.Inline)]
    private static Vector<double> Load(double* row, int node, int count) =>
        node + Vector<double>.Count <= count ? Vector.Load(row + node) : LoadEnd(row, node, count);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Vector<double> LoadEnd(double* row, int node, int count)
    {
        var lanes = stackalloc double[Vector<double>.Count];
        for (var lane = 0; lane < Vector<double>.Count; lane++)
        {
            lanes[lane] = row[Math.Min(node + lane, count - 1)];
        }

        return Vector.Load(lanes);
    }

    [MethodImpl(Simd.Inline)]
    private static void Store(Vector<double>* value, double* row, int node, int count)
    {
        if (node + Vector<double>.Count <= count)
        {
            value->Store(row + node);
            return;
        }

        for (var lane = 0; node + lane < count; lane++)
        {
            row[node + lane] = ((double*)value)[lane];
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void Multiply(int order, Vector<double>* left, Vector<double>* right, Vector<double>* product)
    {
        for (var row = 0; row < order; row++, left += order)
        {
            for (var column = 0; column < order; column++)
            {
                var sum = Vector<double>.Zero;
                for (var inner = 0; inner < order; inner++)
                {
                    sum = Vector.MultiplyAddEstimate(left[inner], right[(inner * order) + column], sum);
                }

                *product++ = sum;
            }
        }
    }

    // Gauss–Jordan elimination without pivoting, which suits matrices near the identity.
    [MethodImpl(Simd.Hot)]
    private static void Invert(int order, Vector<double>* square)
    {
        for (var pivot = 0; pivot < order; pivot++)
        {
            var own = square + (pivot * order);
            var inverse = Vector<double>.One / own[pivot];
            own[pivot] = Vector<double>.One;
            for (var column = 0; column < order; column++)
            {
                own[column] *= inverse;
            }

            for (var other = square; other < square + (order * order); other += order)
            {
                if (other != own)
                {
                    var factor = -other[pivot];
                    other[pivot] = Vector<double>.Zero;
                    for (var column = 0; column < order; column++)
                    {
                        other[column] = Vector.MultiplyAddEstimate(factor, own[column], other[column]);
                    }
                }
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Fill(int first, int end)
    {
        var count = steps.Length;
        var entries = states * states;
        fixed (Vector<double>* middle = new Vector<double>[4 * entries])
        fixed (
            double* atNodes = jacobian.Values,
                atMidpoints = midpointJacobian.Values,
                lengths = steps,
                shares = bendShares,
                pushes = push.Values,
                flows = flow.Values
        )
        {
            var sides = middle + entries;
            var product = sides + (2 * entries);
            for (var node = first; node < end; node += Vector<double>.Count)
            {
                var step = Load(lengths, node, count);
                var bend = (shares is null ? Vector<double>.One : Load(shares, node, count)) * (1.0 / 12);
                for (var entry = 0; entry < entries; entry++)
                {
                    middle[entry] = Load(atMidpoints + ((nint)entry * count), node, count);
                }

                // L from the step's first node, and then M from its last.
                for (var later = 0; later < 2; later++)
                {
                    var side = sides + (later * entries);
                    var third = new Vector<double>((1 - (2 * later)) * (1.0 / 3));
                    for (var entry = 0; entry < entries; entry++)
                    {
                        side[entry] = step * Load(atNodes + ((nint)entry * count), node + later, count);
                    }

                    Multiply(states, middle, side, product);
                    for (var entry = 0; entry < entries; entry++)
                    {
                        side[entry] = (bend * product[entry]) + (third * ((0.5 * side[entry]) + middle[entry]));
                    }

                    for (var entry = 0; entry < entries; entry += states + 1)
                    {
                        side[entry] += Vector<double>.One;
                    }
                }

                Invert(states, sides + entries);
                Multiply(states, sides + entries, sides, product);
                for (var entry = 0; entry < entries; entry++)
                {
                    Store(sides + entries + entry, pushes + ((nint)entry * count), node, count);
                    Store(product + entry, flows + ((nint)entry * count), node, count);
                }
            }
        }
    }
}
