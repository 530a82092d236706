using System.Numerics;
using System.Text.Json.Nodes;
using RobustSindy.Analysis;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Recipes;

/// <summary>Linear models, and what follows a fit, on a plant whose response to steps is known in closed form.</summary>
public sealed class PlantTests : IDisposable
{
    private const double Step = 0.25;
    private const int Rows = 240;
    private const int RowsPerLevel = 20;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_linear_fit_has_the_plants_order_poles_gain_and_response()
    {
        Scratch.Succeed("fit", Record("fit.csv", 0), "--input", "u", "--linear", "--out", scratch["m"]);
        var linear = JsonNode.Parse(
            Scratch.Succeed("analyse", scratch["m"], "--set", "u=2", "--json", "--response", scratch["bode.csv"])
        )["linear"];
        Numbers.Close([-0.4, -1.5], [.. linear["poles"].AsArray().Select(pole => (double)pole[0])], 0.05);
        Assert.Equal(3, (double)linear["gains"][0][0], 0.02);
        Assert.Equal(16, (double)linear["outputs"][0], 0.05);
        var table = Scratch.Values(Recording.Load(scratch["bode.csv"], new() { Step = 1, Columns = ":" }));
        var rate = new Complex(0, Math.Tau * table[40, 0]);
        var exact = 3 / ((1 + (rate / 0.4)) * (1 + (rate / 1.5)));
        Assert.Equal(exact.Magnitude, table[40, 1], 0.02);
        Assert.Equal(double.RadiansToDegrees(exact.Phase), table[40, 2], 1.0);
    }

    [Fact]
    public void A_dead_time_is_found_or_fixed_or_forbidden()
    {
        var data = Recording.Load(Record("fit.csv", 0, delay: 1.5)).WithInputs(["u"]);
        double DeadTime(Dictionary<string, double> known) =>
            Sindy
                .Fit(
                    data,
                    new()
                    {
                        Linear = true,
                        Latent = 2,
                        DeadTimes = known,
                    },
                    null,
                    TestContext.Current.CancellationToken
                )
                .Model.Layout.Inputs[0]
                .Delay;
        Assert.Equal(1.5, DeadTime([]), Step / 2);
        Assert.Equal(1.25, DeadTime(new() { ["u"] = 1.25 }));
        Assert.Equal(0, DeadTime(new() { ["u"] = 0 }));
    }

    [Fact]
    public void Validation_comes_down_to_the_noise_and_writes_its_series_and_its_page()
    {
        Scratch.Succeed(
            "fit",
            Record("fit.csv", 0),
            "--input",
            "u",
            "--linear",
            "--hold-out",
            "60",
            "--out",
            scratch["m"]
        );
        var held = JsonNode.Parse(File.ReadAllText(scratch["m/summary.json"]))["holdOut"];
        Assert.InRange((double)held["rms"][0], 0.015, 0.03);
        Assert.True(File.Exists(scratch["m/held-out.csv"]));

        var found = JsonNode.Parse(
            Scratch.Succeed(
                "validate",
                scratch["m"],
                Record("new.csv", 1),
                "--warm-up",
                "30",
                "--json",
                "--out",
                scratch["v"]
            )
        );
        var series = Scratch.Values(Recording.Load(scratch["v/validation.csv"]));
        var error = Statistics.Rms([.. series.Column(0).Zip(series.Column(1), (value, forecast) => value - forecast)]);
        Assert.Equal(Rows - 30, series.Rows);
        Assert.InRange(error, 0.015, 0.03);
        Assert.Equal(error, (double)found["rms"][0], 1e-9);
        Assert.Equal(100 * (1 - (error / Statistics.Spread(series.Column(0)))), (double)found["fit"][0], 0.01);
        Assert.Contains(
            "with earlier values of u",
            File.ReadAllText(scratch["v/validation.html"]),
            StringComparison.Ordinal
        );
        Scratch.Refuse(
            ["validate", scratch["m"], scratch["new.csv"], "--warm-up", $"{Rows}"],
            "leaves none to forecast"
        );
    }

    [Fact]
    public void A_wrong_model_does_better_one_row_ahead_and_is_ranked_last()
    {
        string[] fit = ["fit", Record("fit.csv", 0), "--input", "u", "--linear", "--dead-time", "0"];
        Scratch.Succeed([.. fit, "--latent", "1", "--out", scratch["first"]]);
        Scratch.Succeed([.. fit, "--out", scratch["second"]]);
        var data = Recording.Load(Record("new.csv", 1), new() { Rows = ":100" });
        var first = Model.Load(scratch["first"]);
        Assert.InRange(first.Validate(data, 20, ahead: 1).Rms[0], 0, 0.9 * first.Validate(data, 20).Rms[0]);
        var best = JsonNode.Parse(
            Scratch.Succeed("compare", scratch["first"], scratch["second"], "--data", scratch["new.csv"], "--json")
        )["models"][0];
        Assert.Equal(
            (scratch["second"], 1, 1),
            ((string)best["model"], (int)best["rankByEvidence"], (int)best["rankByValidation"])
        );
    }

    [Fact]
    public void A_sensor_that_saturates_is_found_with_no_hint()
    {
        Scratch.Succeed(
            "fit",
            Record("fit.csv", 0, top: 17),
            "--input",
            "u",
            "--dead-time",
            "0",
            "--out",
            scratch["m"]
        );
        Assert.InRange(
            Model.Load(scratch["m"]).Validate(Recording.Load(Record("new.csv", 1, top: 17))).Rms[0],
            0.01,
            0.04
        );
    }

    [Fact]
    public void A_run_far_beyond_the_data_gets_a_warning()
    {
        Scratch.Succeed(
            "fit",
            Record("fit.csv", 0),
            "--input",
            "u",
            "--linear",
            "--dead-time",
            "0",
            "--out",
            scratch["m"]
        );
        string Warnings(double level) =>
            Scratch
                .Run(
                    "simulate",
                    scratch["m"],
                    "--future-inputs",
                    scratch.Write("u.csv", "u" + string.Concat(Enumerable.Repeat($"\n{level}", 30))),
                    "--out",
                    scratch["run.csv"]
                )
                .Error;
        Assert.Contains("u = 40 is well outside", Warnings(40), StringComparison.Ordinal);
        Assert.Empty(Warnings(2));
    }

    [Fact]
    public void A_fit_continues_from_a_model_and_the_terms_that_differ_are_marked()
    {
        var data = new Simulation("x' = -0.1*x - y; y' = x - 0.2*y", 2, 0.1, 150, 2).Record();
        FitResult From(Model model, Knowledge knowledge) =>
            Sindy.Fit(
                data,
                new()
                {
                    StartingModel = model,
                    Knowledge = knowledge,
                    Degree = 1,
                },
                null,
                TestContext.Current.CancellationToken
            );
        var whole = From(null, new());
        var cut = From(whole.Model, new() { Forbidden = ["y: y"] });
        cut.Save(scratch["cut"]);
        whole.Save(scratch["whole"]);
        Assert.DoesNotContain(
            From(Model.Load(scratch["cut"]), new()).Model.Equations.Terms[1],
            term => term.Expression == "y"
        );
        Assert.Equal(
            whole.LogEvidence.Value,
            From(Model.Load(scratch["cut"]), new() { Required = ["y: y"] }).LogEvidence.Value,
            1.0
        );
        Assert.Contains("*[y]", Scratch.Succeed("compare", scratch["cut"], scratch["whole"]), StringComparison.Ordinal);
    }

    [Fact]
    public void A_fit_continues_from_a_rival_of_typed_constants()
    {
        var random = new Random(0);
        var rows = ExperimentTests
            .Even(30, 0.7)
            .Select(time =>
                FormattableString.Invariant($"{time},{ExperimentTests.Level(time) + (0.03 * random.NextNormal())}")
            );
        var data = scratch.Write("levels.csv", string.Join('\n', rows.Prepend("t,level")));
        Scratch.Succeed(
            "fit",
            data,
            "--equations",
            ExperimentTests.Dosing,
            "--observe",
            "level = blood/V",
            "--initial",
            "gut = 100; blood = 0",
            "--out",
            scratch["one"]
        );
        Scratch.Succeed("fit", data, "--from", scratch["one"], "--rival", "1", "--out", scratch["other"]);
        Assert.Equal(
            Model.Load(scratch["one"]).Constants[0].Value,
            Model.Load(scratch["other"]).Constants[1].Value,
            0.01
        );
        Scratch.Refuse(
            ["fit", data, "--from", scratch["one"], "--rival", "2", "--out", scratch["none"]],
            "it lists 1 rival"
        );
    }

    [Fact]
    public void The_modes_of_an_equation_of_fourth_order_run_as_it_does()
    {
        // (s² + 0.1 s + 1)(s² + 0.3 s + 9), and a cubic spring.
        var chain = EquationParser.Parse(
            "x' = v; v' = a; a' = j; j' = -9*x - 1.2*v - 10.03*a - 0.4*j - 2*x^3 + sin(t)"
        );
        var split = ModalSplit.Of(chain);
        Numbers.Close(
            [1, 0.1, 9, 0.3],
            [.. split.Modes.SelectMany(mode => new[] { mode.Stiffness, mode.Damping })],
            1e-9
        );
        var lines = split.Lines(chain).ToArray();
        var times = ExperimentTests.Even(20, 0.5);
        var modes = Integrator
            .Solve(EquationParser.Parse(string.Join('\n', lines)).Field, new double[4], 0, times)
            .States;
        var sum = ExpressionParser.Parse(lines[2][4..], ["q1", "q2", "dq1", "dq2"]);
        Numbers.Close(
            Integrator.Solve(chain.Field, new double[4], 0, times).States.Column(0),
            modes.PerRow(sum.Evaluate),
            1e-3
        );
    }

    [Fact]
    public void The_datas_own_backbone_gives_their_frequency_and_decay()
    {
        var random = new Random(0);
        var times = ExperimentTests.Even(3000, 0.01);
        double[] values =
        [
            .. times.Select(time =>
                5 + (2 * Math.Exp(-0.05 * time) * Math.Sin(Math.Tau * 0.8 * time)) + (0.02 * random.NextNormal())
            ),
        ];
        var cycles = Backbone.OfData(times, values, 5, 0.02).ToArray();
        Assert.InRange(cycles.Length, 20, 23);
        Assert.All(cycles, cycle => Numbers.Close([0.8, 0.05], [cycle.Frequency, cycle.DecayRate], 0.025));
        Numbers.Close(
            [0.8, 0.05],
            [cycles.Average(cycle => cycle.Frequency), cycles.Average(cycle => cycle.DecayRate)],
            0.001
        );
        Assert.Equal(2 * Math.Exp(-0.05 * 1.875), cycles[0].Amplitude, 0.03);
    }

    [Fact]
    public void The_backbones_error_bands_hold_the_true_frequency()
    {
        var fit = Sindy.Fit(
            new Simulation("x'' = -4*x - 0.2*dx", 2, 0.05, 400, 1).Record(),
            null,
            null,
            TestContext.Current.CancellationToken
        );
        var error = fit.SwingErrors[^1].Frequency;
        Assert.InRange(error, 1e-5, 2e-3);
        Assert.Equal(Math.Sqrt(3.99) / Math.Tau, fit.Oscillation.Backbone[^1].Frequency, 4 * error);
    }

    // Two lags in series with the gain 3, about an offset of 10, behind an input that steps between levels.
    private string Record(string name, int seed, double delay = 0, double top = double.PositiveInfinity)
    {
        static double Rise(double time) =>
            time <= 0 ? 0 : 1 - (((1.5 * Math.Exp(-0.4 * time)) - (0.4 * Math.Exp(-1.5 * time))) / 1.1);
        var random = new Random(seed);
        double[] levels = [.. Enumerable.Range(0, Rows / RowsPerLevel).Select(_ => 3 * random.NextDouble())];
        string Row(int row)
        {
            var steps = levels
                .Skip(1)
                .Select(
                    (level, index) =>
                        (level - levels[index]) * Rise(((row - ((index + 1) * RowsPerLevel)) * Step) - delay)
                );
            var value = Math.Min(10 + (3 * (levels[0] + steps.Sum())) + (0.02 * random.NextNormal()), top);
            return FormattableString.Invariant($"{row * Step},{levels[row / RowsPerLevel]},{value}");
        }

        return scratch.Write(name, string.Join('\n', Enumerable.Range(0, Rows).Select(Row).Prepend("t,u,y")));
    }
}
