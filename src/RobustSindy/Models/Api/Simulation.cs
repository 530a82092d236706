using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy;

/// <summary>A free run of a model's equations.</summary>
public sealed class Simulation
{
    private readonly ForecastLeg leg;

    private Simulation(ForecastLeg leg, double[] times, string[] warnings)
    {
        this.leg = leg;
        Times = times;
        Warnings = warnings;
    }

    /// <summary>The time of each row.</summary>
    public IReadOnlyList<double> Times { get; }

    /// <summary>The time at which the solution blows up, if it does. Rows from then on are NaN.</summary>
    public double? BlowUpTime => leg.Trajectory.BlowUpTime;

    /// <summary>Where the run blows up, or leaves the range of the fitted data, in plain sentences.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The state, one row for each time.</summary>
    public double[,] GetStates() => leg.Trajectory.States.ToArray();

    /// <summary>The channels, one row for each time.</summary>
    public double[,] GetSignal() => leg.Signal(0, Times.Count).ToArray();

    internal static Simulation Of(Setting setting, double[]? start, double[] times, Matrix? inputs, int seed)
    {
        var model = setting.Model;
        var rules = model.Layout.Inputs;
        Check(model, times, inputs);
        var forcing = new Forcing(setting.Parameters)
        {
            Inputs = [.. rules.Select((rule, input) => new InputSignal(times, inputs!.Column(input), rule))],
        };
        var fitted = model.Landmarks.Row(0).ToArray();
        start ??= model.Law?.Start(fitted, forcing, times[0]) ?? fitted;
        var leg = Forecaster.Simulate(model, start, forcing, times, seed);
        string[] blowUp = leg.Trajectory.BlowUpTime is { } time
            ? [$"the solution blows up at t = {time:G6}, and its rows from there on are NaN"]
            : [];
        return new(
            leg,
            times,
            [.. setting.Warnings, .. blowUp, .. Coverage.Warnings(model, leg.Trajectory.States, times, inputs)]
        );
    }

    private static void Check(Model model, double[] times, Matrix? inputs)
    {
        var names = model.Equations.Inputs;
        var rise = times.Length > 0 && times.Zip(times.Skip(1)).All(pair => pair.First < pair.Second);
        var inputsSuit =
            inputs?.Columns == names.Count && inputs.Rows == times.Length && Vectors.AllFinite(inputs.Values);
        Limits.Check(
            rise && Vectors.AllFinite(times) ? null : "a simulation needs finite times that rise",
            names.Count == 0 && inputs is not null ? "the model has no inputs, so it takes no values of them" : null,
            names.Count > 0 && !inputsSuit
                ? $"the model is driven by {Listing.Of(names)}, and needs a finite value of each at each of the {times.Length} times"
                : null
        );
    }
}
