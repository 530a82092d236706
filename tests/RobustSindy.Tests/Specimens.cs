using System.Collections.Concurrent;
using RobustSindy.Examples;
using RobustSindy.Numerics;
using RobustSindy.Recipes;
using RobustSindy.Recipes.Streaming;

namespace RobustSindy.Tests;

/// <summary>Small fits that between them take every path through the recipes.</summary>
internal static class Specimens
{
    private static readonly Simulation VanDerPol = new("x' = y; y' = -x + 1.5*y*(1 - x^2)", 2.5, 0.04, 250, 4);
    private static readonly Simulation Spiral = new("x' = -0.2*x + 2*y; y' = -2*x - 0.2*y", 2, 0.04, 200, 2);
    private static readonly Simulation Spring = new("x'' = -4*x - 0.1*dx - x^3", 2, 0.04, 400, 2);
    private static readonly Simulation Pendulum = new("x'' = -4*sin(x) - 0.1*dx", 2, 0.04, 300, 3);
    private static readonly Simulation Tank = new("x' = -0.5*x - 0.3*x^3 + u", 1, 0.05, 800, 1);

    private static readonly Simulation Pitchfork = new("x' = m*x - x^3; y' = -1.5*y + x^2", 1, 0.05, 100, 18)
    {
        Settings = [-0.5, -0.2, 0.1, 0.4, 0.7, 1],
        Noise = 0.04,
    };

    private static readonly Simulation Hopf = Pitchfork with
    {
        Text = "x' = m*x/4 - 2*y - x*(x^2+y^2) + 0.3*(x^2-y^2); y' = 2*x + m*y/4 - y*(x^2+y^2) + 0.6*x*y",
        Step = 0.12,
    };

    private static readonly Experiment Lorenz = Experiment.Of(ExampleSystem.Named("lorenz")) with { Rows = 1200 };

    private static readonly FitOptions Paper = new()
    {
        Recipe = Recipe.Paper,
        Latent = 2,
        NoiseNetwork = null,
        Autoencoder = new()
        {
            Widths = [6],
            Activation = Activation.Elu,
            BatchSize = 64,
            Epochs = 60,
            RefinementEpochs = 10,
            LearningRate = 5e-3,
        },
    };

    private static readonly ConcurrentDictionary<string, Lazy<FitResult>> Fits = new();

    public static IReadOnlyDictionary<string, (Func<Recording> Data, FitOptions Options)> All { get; } =
        new Dictionary<string, (Func<Recording>, FitOptions)>
        {
            ["direct"] = (VanDerPol.Record, new()),
            ["direct-chaos"] = (Lorenz.Record, new() { Direct = true }),
            ["direct-clean"] = ((Spring with { Noise = 0 }).Record, new()),
            ["direct-scarce"] = ((Spiral with { Rows = 14, Step = 0.2, Runs = 1 }).Record, new()),
            ["order-2"] = (Spring.Record, new()),
            ["sines"] = (Pendulum.Record, new()),
            ["richer-terms"] = (new Simulation("x' = 1.2 - sin(x)", 3, 0.05, 300, 3).Record, new()),
            ["spikes-and-gaps"] = ((VanDerPol with { Spikes = 0.02, Gaps = 0.2 }).Record, new()),
            ["colour"] = ((VanDerPol with { Colour = 0.7, Rows = 500 }).Record, new()),
            ["process-noise"] = ((Spiral with { ProcessStd = 0.3, Rows = 1000 }).Record, new()),
            ["rounding"] = (() => Changed(Spring with { Noise = 0, Step = 0.005, Rows = 3000 }, Rounded), new()),
            ["free-run"] = (() => Changed(Spring with { Noise = 1e-4, Rows = 1000 }, Rippled), new()),
            ["delay-coordinates"] = (TwoModes, new()),
            ["cut"] = (Cut, new() { Direct = true }),
            ["noise-alone"] = (() => Recording.FromArray(Numbers.Normal(300, 2, 0).ToArray(), 1), new()),
            ["linear"] = ((VanDerPol with { Sensor = "linear", Channels = 12 }).Record, new()),
            ["linear-few-channels"] = ((VanDerPol with { Sensor = "linear", Channels = 3 }).Record, new()),
            ["linear-gaps"] = ((VanDerPol with { Sensor = "linear", Gaps = 0.1 }).Record, new()),
            ["polynomial"] = ((Lorenz with { Sensor = "legendre", Channels = 16, Noise = 0.02 }).Record, new()),
            ["curved"] = ((VanDerPol with { Sensor = "saturating", Channels = 16, Runs = 8 }).Record, new()),
            ["curved-order-2"] = ((Pendulum with { Sensor = "saturating", Channels = 16 }).Record, new()),
            ["input-dead-time"] = ((Tank with { DeadTime = 0.3 }).Record, new()),
            ["linear-input"] = ((VanDerPol with { Text = VanDerPol.Text + " + u", Sensor = "linear" }).Record, new()),
            ["typed"] = (Spiral.Record, Knowing(new() { Equations = "x' = -g*x + a*y; y' = -a*x - g*y" })),
            ["own-term"] = (
                (Tank with { Text = "x' = u - 2*x/(1.5 + x^2)" }).Record,
                Knowing(new() { Terms = ["x/(K+x^2)"] })
            ),
            ["contradicted-bound"] = (
                Spiral.Record,
                Knowing(new() { Equations = "x' = -g*x + a*y; y' = -a*x - g*y", Constraints = ["g >= 0.5"] })
            ),
            ["parameter"] = (Pitchfork.Record, new()),
            ["parameter-map"] = ((Pitchfork with { Control = m => 300 / (2 - m) }).Record, new() { Direct = true }),
            ["linear-parameter"] = ((Pitchfork with { Sensor = "linear", Control = Math.Exp }).Record, new()),
            ["normal-form"] = (
                (Hopf with { Sensor = "linear", Channels = 12, Control = Math.Exp }).Record,
                new() { NormalForm = NormalFormKind.Hopf }
            ),
            ["streamed"] = ((Lorenz with { Rows = 8000 }).Record, new()),
            ["sindy"] = (VanDerPol.Record, new() { Recipe = Recipe.Sindy }),
            ["paper"] = ((Spiral with { Sensor = "linear", Channels = 10 }).Record, Paper),
            ["polish"] = ((Spiral with { Sensor = "linear", Channels = 10 }).Record, Paper with { Polish = true }),
        };

    /// <summary>Each is fitted once, however many tests look at it.</summary>
    public static FitResult Fit(string name) => Fits.GetOrAdd(name, _ => new(() => FitAnew(name))).Value;

    private static FitResult FitAnew(string name)
    {
        var (data, options) = All[name];
        return name == "streamed"
            ? LongRecording.Fit(Sindy.Job(data(), options, null, default), AutoRecipe.Run, budget: 95e6)
            : Sindy.Fit(data(), options);
    }

    private static FitOptions Knowing(Knowledge knowledge) => new() { Knowledge = knowledge };

    private static double Rounded(int row, double value) => 0.05 * Math.Round(value / 0.05);

    private static double Rippled(int row, double value) =>
        value + (0.002 * (Math.Sin(0.23 * row) + Math.Sin(0.011 * row) + Math.Sin(0.37 * row)));

    private static Recording Changed(Simulation simulation, Func<int, double, double> change)
    {
        var rows = Scratch.Values((simulation with { Runs = 1 }).Record());
        var changed = Matrix.From(rows.Rows, 1, (row, _) => change(row, rows[row, 0]));
        return Recording.FromArray(changed.ToArray(), simulation.Step, ["x"]);
    }

    private static Recording TwoModes()
    {
        static double Signal(double time) =>
            (Math.Exp(-0.02 * time) * Math.Cos(Math.PI * time)) + (0.6 * Math.Exp(-0.03 * time) * Math.Sin(8 * time));
        var rows = Matrix.From(800, 1, (row, _) => Signal(0.04 * row)).Add(0.02, Numbers.Normal(800, 1, 0));
        return Recording.FromArray(rows.ToArray(), 0.04, ["x"]);
    }

    private static Recording Cut()
    {
        var rows = (Lorenz with { Noise = 0.05 }).Make()[0].Noisy;
        var joined = Matrix.Stack([rows.SliceRows(0, 500), rows.SliceRows(660, 540)]);
        return Recording.FromArray(joined.ToArray(), 0.01, ["x", "y", "z"]);
    }
}
