using RobustSindy.Numerics;

namespace RobustSindy.Equations;

/// <summary>Runs any explicit tableau.</summary>
internal sealed class RungeKuttaStepper(Field field, Tableau tableau) : IStepper
{
    private readonly Matrix derivatives = new(tableau.Weights.Length, field.StateCount);
    private readonly double[] shares = [.. tableau.Stages.Select(weights => weights.Sum())];

    public int ErrorOrder => tableau.Order;

    public void Step(double time, double step, ReadOnlySpan<double> state, Span<double> next, Span<double> error)
    {
        for (var stage = 0; stage < derivatives.Rows; stage++)
        {
            Advance(state, step, tableau.Stages[stage], next);
            field.Rate(time + (shares[stage] * step), next, derivatives.Row(stage));
        }

        Advance(state, step, tableau.Weights, next);
        Advance(state, step, tableau.LowerWeights ?? tableau.Weights, error);
        Vectors.AddScaled(error, -1, next);
    }

    private void Advance(ReadOnlySpan<double> state, double step, double[] weights, Span<double> result)
    {
        state.CopyTo(result);
        for (var stage = 0; stage < weights.Length; stage++)
        {
            Vectors.AddScaled(result, step * weights[stage], derivatives.Row(stage));
        }
    }
}
