using RobustSindy.Equations;
using RobustSindy.Examples;
using RobustSindy.Numerics;

namespace RobustSindy.Tests;

/// <summary>Seeded data from known equations, with any mix of sensor, drivers and flaws.</summary>
/// <param name="Text">The equations. They may hold the input <c>u</c> and the parameter <c>m</c>.</param>
/// <param name="Reach">Each run starts within this of the origin, in every state.</param>
/// <param name="Step">The time between rows.</param>
/// <param name="Rows">In each run.</param>
/// <param name="Runs">How many.</param>
internal sealed record Simulation(string Text, double Reach, double Step, int Rows, int Runs)
{
    private const int Substeps = 4;

    public string Sensor { get; init; } = "direct";

    public int Channels { get; init; } = 24;

    /// <summary>As a share of each channel's spread.</summary>
    public double Noise { get; init; } = 0.05;

    /// <summary>The share of cells that are hit by a spike of about six spreads.</summary>
    public double Spikes { get; init; }

    /// <summary>The share of cells that are missing.</summary>
    public double Gaps { get; init; }

    /// <summary>The noise's correlation from one row to the next.</summary>
    public double Colour { get; init; }

    /// <summary>The process noise on the states that have an equation, per square root of time.</summary>
    public double ProcessStd { get; init; }

    /// <summary>How late the input acts.</summary>
    public double DeadTime { get; init; }

    /// <summary>The values of <c>m</c>, which the runs take in turn.</summary>
    public double[] Settings { get; init; } = [];

    /// <summary>From <c>m</c> to the control parameter that is recorded.</summary>
    public Func<double, double> Control { get; init; } = setting => setting;

    public int Seed { get; init; }

    public bool HasInput => Text.Contains('u');

    public EquationSystem Equations =>
        EquationParser.Parse(Text, new([.. Settings.Length > 0 ? ["m"] : Array.Empty<string>(), "u"], []));

    public Recording Record() => Make().Data;

    public (Recording Data, Matrix Clean) Make()
    {
        var random = new Random(Seed);
        var variables = Equations.Variables;
        var paths = Enumerable.Range(0, Runs).Select(run => Path(run, random).SliceColumns(0, variables.Count));
        var positions = Matrix.Stack([.. paths]);
        var channels = Sensor == "direct" ? variables.Count : Channels;
        var clean = Sensors.Make(Sensor, channels, positions, random)(positions);
        var noisy = Spoilt(clean, random);
        var names = Sensor == "direct" ? variables : Identifiers.Numbered("x", channels);
        var runs = Enumerable.Range(0, Runs).Select(run => Recorded(noisy.SliceRows(run * Rows, Rows), run, names));
        return (Recording.Join([.. runs]), clean);
    }

    private static double Input(int run, double time) =>
        Math.Sin((0.9 * time) + run) + (0.6 * Math.Sin((2.3 * time) + (2 * run))) + (0.4 * Math.Cos(0.37 * time));

    private Recording Recorded(Matrix values, int run, IReadOnlyList<string> names)
    {
        var input = Matrix.From(Rows, 1, (row, _) => Input(run, row * Step));
        var data = HasInput
            ? Recording.FromArray(Matrix.Beside(values, input).ToArray(), Step, [.. names, "u"]).WithInputs(["u"])
            : Recording.FromArray(values.ToArray(), Step, names);
        if (Settings.Length == 0)
        {
            return data;
        }

        var control = new double[1, 1];
        control[0, 0] = Control(Settings[run % Settings.Length]);
        return data.WithParameters(["m"], control);
    }

    private Matrix Spoilt(Matrix clean, Random random)
    {
        var spreads = clean.Transposed().PerRow(Statistics.Spread);
        var noise = new double[clean.Columns];
        var noisy = clean.Copy();
        for (var cell = 0; cell < noisy.Values.Length; cell++)
        {
            var channel = cell % clean.Columns;
            noise[channel] = (Colour * noise[channel]) + (Math.Sqrt(1 - (Colour * Colour)) * random.NextNormal());
            var spike = random.NextDouble() < Spikes ? 6 * random.NextNormal() : 0;
            noisy.Values[cell] += spreads[channel] * ((Noise * noise[channel]) + spike);
            noisy.Values[cell] = random.NextDouble() < Gaps ? double.NaN : noisy.Values[cell];
        }

        return noisy;
    }

    // The classical Runge–Kutta method, with an Euler–Maruyama increment after each step.
    private Matrix Path(int run, Random random)
    {
        var field = Equations.Field;
        double[] setting = Settings.Length > 0 ? [Settings[run % Settings.Length]] : [];
        var state = Enumerable
            .Range(0, field.StateCount)
            .Select(_ => Reach * ((2 * random.NextDouble()) - 1))
            .ToArray();
        double[] Derivative(double time, double share, double[] along)
        {
            var derivative = new double[state.Length];
            double[] point = [.. state.Zip(along, (value, change) => value + (share * change))];
            field.Under(new([.. setting, Input(run, time + share - DeadTime)])).Rate(time + share, point, derivative);
            return derivative;
        }

        var path = new Matrix(Rows, state.Length);
        var step = Step / Substeps;
        for (var index = 0; index < Rows * Substeps; index++)
        {
            if (index % Substeps == 0)
            {
                state.CopyTo(path.Row(index / Substeps));
            }

            var first = Derivative(index * step, 0, state);
            var second = Derivative(index * step, step / 2, first);
            var third = Derivative(index * step, step / 2, second);
            var fourth = Derivative(index * step, step, third);
            for (var axis = 0; axis < state.Length; axis++)
            {
                state[axis] += step * (first[axis] + (2 * second[axis]) + (2 * third[axis]) + fourth[axis]) / 6;
                state[axis] += axis < field.FirstDriven ? 0 : ProcessStd * Math.Sqrt(step) * random.NextNormal();
            }
        }

        return path;
    }
}
