using RobustSindy.Analysis;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy;

/// <summary>Runs, evaluates and analyses a model's equations.</summary>
public static class ModelDynamics
{
    /// <summary>Runs the equations, with adaptive steps and an implicit method where they are stiff.</summary>
    /// <param name="model">What to run.</param>
    /// <param name="start">The state at the first time. Null for that of the fitted data.</param>
    /// <param name="times">Rising times.</param>
    /// <param name="inputs">For a model with inputs: one row for each time, and one column for each input.</param>
    /// <param name="setting">
    /// Values of control parameters and of named constants. Others keep those of the first fitted run.
    /// </param>
    /// <param name="seed">Which path of a diffusion to draw.</param>
    /// <exception cref="InputException">An argument does not suit the model.</exception>
    public static Simulation Simulate(
        this Model model,
        IReadOnlyList<double>? start,
        IReadOnlyList<double> times,
        double[,]? inputs = null,
        IReadOnlyDictionary<string, double>? setting = null,
        int seed = 0
    )
    {
        ArgumentNullException.ThrowIfNull(model);
        return Simulation.Of(
            Setting.Of(model, setting, model.Settings.Row(0).ToArray()),
            start is null ? null : Setting.State(model.Equations, start),
            [.. times],
            inputs is null ? null : Matrix.FromArray(inputs),
            seed
        );
    }

    /// <summary>The vector field: the rate of each state, velocities included.</summary>
    /// <param name="model">Its equations.</param>
    /// <param name="state">Where.</param>
    /// <param name="time">When.</param>
    /// <param name="setting">Each control parameter, each input as it acts then, and any constant that is to change.</param>
    /// <exception cref="InputException">The state or the setting does not suit the model.</exception>
    public static double[] GetRates(
        this Model model,
        IReadOnlyList<double> state,
        double time = 0,
        IReadOnlyDictionary<string, double>? setting = null
    )
    {
        var rates = new double[state.Count];
        FieldAt(model, setting).Rate(time, Setting.State(model.Equations, state), rates);
        return rates;
    }

    /// <summary>The derivative of each rate by each state, with one row for each rate.</summary>
    /// <param name="model">Its equations.</param>
    /// <param name="state">Where.</param>
    /// <param name="time">When.</param>
    /// <param name="setting">Each control parameter, each input as it acts then, and any constant that is to change.</param>
    /// <exception cref="InputException">The state or the setting does not suit the model.</exception>
    public static double[,] GetJacobian(
        this Model model,
        IReadOnlyList<double> state,
        double time = 0,
        IReadOnlyDictionary<string, double>? setting = null
    ) => FieldAt(model, setting).JacobianAt(time, Setting.State(model.Equations, state)).ToArray();

    /// <summary>
    /// The covariance of the coefficients, in the order of <see cref="EquationSystem.Terms"/>. Null where the fit gives none.
    /// </summary>
    public static double[,]? GetCovariance(this EquationSystem equations)
    {
        ArgumentNullException.ThrowIfNull(equations);
        int[] coefficients = [.. Enumerable.Range(0, equations.Terms.Sum(terms => terms.Count))];
        return equations.Covariance?.Pick(coefficients, coefficients).ToArray();
    }

    /// <summary>Finds equilibria, cycles, Lyapunov exponents, bifurcations and normal forms.</summary>
    /// <exception cref="InputException">An option does not suit the model.</exception>
    public static ModelAnalysis Analyse(
        this Model model,
        AnalysisOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(model);
        return new(Inquiries.Of(model, options ?? new()), model.Layout.Step, cancellation);
    }

    /// <summary>The linear model at the equilibrium for a setting, in which an input that is not given is 0.</summary>
    /// <exception cref="InputException">The equations hold the time, or have no equilibrium near the data.</exception>
    public static StateSpace Linearise(this Model model, IReadOnlyDictionary<string, double>? setting = null)
    {
        ArgumentNullException.ThrowIfNull(model);
        model.Equations.CheckIsFlow();
        var (own, inputs) = Setting.WithInputs(model, setting);
        return new(
            Linearisation.Of(own.Model, [.. own.Parameters, .. inputs])
                ?? throw new InputException(
                    "the equations hold the time, or have no equilibrium near the data at this setting"
                )
        );
    }

    /// <summary>Finds the affine change of variables that takes the model nearest to typed equations.</summary>
    /// <exception cref="InputException">The text is no equations, or has another number of states.</exception>
    public static EquationMatch CompareWith(
        this Model model,
        string equations,
        IReadOnlyDictionary<string, double>? setting = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(model);
        var own = Setting.Of(model, setting);
        var workers = new Workers(Environment.ProcessorCount, cancellation);
        return new(
            Comparison.Of(
                own.Model.Equations.At(own.Parameters),
                model.Landmarks,
                EquationParser.Parse(equations),
                workers
            )
        );
    }

    // A rate at an input that was silently taken as 0 would be wrong, so here each must be given.
    private static Field FieldAt(Model model, IReadOnlyDictionary<string, double>? values)
    {
        ArgumentNullException.ThrowIfNull(model);
        Limits.Check(
            model.Equations.Lags.Length > 0
                ? "these equations hold earlier values, so a state alone does not give their right sides"
                : null
        );
        var (setting, inputs) = Setting.WithInputs(model, values);
        return model.Equations.Inputs.Except(values?.Keys.Select(Setting.Spelled) ?? []).FirstOrDefault() is { } missing
            ? throw new InputException($"the model needs the value of its input '{missing}' in the setting")
            : setting.Model.Equations.Field.Under(new([.. setting.Parameters, .. inputs]));
    }
}
