using RobustSindy.Numerics;

namespace RobustSindy.Equations;

/// <summary>
/// The L-stable, linearly implicit pair of orders 2 and 3 of Shampine and Reichelt (1997), for stiff fields.
/// </summary>
internal sealed class RosenbrockStepper(Field field) : IStepper
{
    private static readonly double Gamma = 1 / (2 + Math.Sqrt(2));

    public int ErrorOrder => 3;

    public void Step(double time, double step, ReadOnlySpan<double> state, Span<double> next, Span<double> error)
    {
        var solver = field.JacobianAt(time, state).Scale(-step * Gamma).AddToDiagonal(1).Inverse();

        // step · γ · ∂f/∂t, by a difference.
        var atStart = Rate(time, state);
        var drift = Combine((1e4 * Gamma, Rate(time + (1e-4 * step), state)), (-1e4 * Gamma, atStart));
        var first = solver.Times(Combine((1, atStart), (1, drift)));
        var halfway = Rate(time + (step / 2), Combine((1, state.ToArray()), (step / 2, first)));
        var second = Combine((1, solver.Times(Combine((1, halfway), (-1, first)))), (1, first));
        Combine((1, state.ToArray()), (step, second)).CopyTo(next);
        var weight = 6 + Math.Sqrt(2);
        var third = solver.Times(
            Combine(
                (1, Rate(time + step, next)),
                (-weight, second),
                (weight, halfway),
                (-2, first),
                (2, atStart),
                (1, drift)
            )
        );
        Combine((step / 6, first), (-step / 3, second), (step / 6, third)).CopyTo(error);
    }

    private static double[] Combine(params ReadOnlySpan<(double Weight, double[] Vector)> parts)
    {
        var sum = new double[parts[0].Vector.Length];
        foreach (var (weight, vector) in parts)
        {
            Vectors.AddScaled(sum, weight, vector);
        }

        return sum;
    }

    private double[] Rate(double time, ReadOnlySpan<double> state)
    {
        var rate = new double[state.Length];
        field.Rate(time, state, rate);
        return rate;
    }
}
