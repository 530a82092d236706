using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy;

/// <summary>Runs a model's equations, and evaluates them.</summary>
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
    /// <exception cref="InputException">An argument does not suit the model.</exception>
    public static Simulation Simulate(
        this Model model,
        IReadOnlyList<double>? start,
        IReadOnlyList<double> times,
        double[,]? inputs = null,
        IReadOnlyDictionary<string, double>? setting = null
    )
    {
        ArgumentNullException.ThrowIfNull(model);
        return Simulation.Of(
            Setting.Of(model, setting, model.Settings.Row(0).ToArray()),
            start?.ToArray(),
            [.. times],
            inputs is null ? null : Matrix.FromArray(inputs)
        );
    }
}
