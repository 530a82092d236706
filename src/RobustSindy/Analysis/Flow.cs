using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>
/// Equations in first-order form with their exact slopes, at one setting of their parameters and inputs.
/// </summary>
internal sealed record Flow
{
    private readonly Expression[] jacobian;

    public Flow(EquationSystem system, double[] setting)
    {
        Equations = system;
        Setting = setting;
        Derivatives = system.Derivatives();
        jacobian = [.. Derivatives.SelectMany(rate => Enumerable.Range(0, States).Select(rate.Derivative))];
    }

    public EquationSystem Equations { get; }

    public double[] Setting { get; init; }

    public Expression[] Derivatives { get; }

    public int States => Derivatives.Length;

    public bool DependsOnTime => Derivatives.Any(rate => rate.Contains(part => part == new Symbol(States)));

    public Flow With(int parameter, double value) =>
        this with
        {
            Setting = [.. Setting.Select((own, index) => index == parameter ? value : own)],
        };

    public double[] Rate(ReadOnlySpan<double> state, double time = 0) => Values(Derivatives, state, time);

    public Matrix Jacobian(ReadOnlySpan<double> state, double time = 0) =>
        new(States, States, Values(jacobian, state, time));

    /// <summary>How each rate changes with a parameter.</summary>
    public double[] Sensitivity(ReadOnlySpan<double> state, int parameter) =>
        Values(Array.ConvertAll(Derivatives, rate => rate.Derivative(States + 1 + parameter)), state, 0);

    private double[] Values(Expression[] formulas, ReadOnlySpan<double> state, double time)
    {
        Span<double> symbols = stackalloc double[States + 1 + Setting.Length];
        state[..States].CopyTo(symbols);
        symbols[States] = time;
        Setting.CopyTo(symbols[(States + 1)..]);
        var values = new double[formulas.Length];
        for (var index = 0; index < values.Length; index++)
        {
            values[index] = formulas[index].Evaluate(symbols);
        }

        return values;
    }
}
