using System.Globalization;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Cli;

public sealed class InputTests : IDisposable
{
    private const int Rows = 900;
    private const int Given = 600;
    private const double Step = 0.1;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(7.4)]
    [InlineData(0)]
    public void A_lag_behind_steps_goes_through_every_command(double late)
    {
        var (inputs, clean) = Lag(late);
        var noisy = clean.Plus(Numbers.Normal(Rows, 1, 0), 0.03);
        var data = Csv("run.csv", "Heater (W),temp", Matrix.Beside(inputs, noisy).SliceRows(0, Given));
        Assert.Contains(
            "held between",
            Scratch.Succeed("fit", data, "--dt", "0.1", "--input", "heater", "--out", scratch["fit"])
        );
        var model = Model.Load(scratch["fit"]);
        Assert.Equal(
            ("temp Heater", "temp", Verdict.Good),
            (Numbers.Structure(model.Equations), model.Channels.Single(), model.Verdict)
        );
        Assert.Equal(
            late,
            model.Constants.SingleOrDefault(constant => constant.Name == "delay_Heater")?.Value / Step ?? 0,
            late / 30
        );

        var future = Csv("future.csv", "Heater (W)", inputs.SliceRows(Given, Rows - Given));
        Scratch.Succeed(
            "forecast",
            scratch["fit"],
            data,
            "--steps",
            "300",
            "--future-inputs",
            future,
            "--out",
            scratch["f.npy"],
            "--std",
            scratch["std.npy"]
        );
        Numbers.Close(clean.SliceRows(Given, Rows - Given), Scratch.Array(scratch["f.npy"]), 0.03);
        Scratch.Succeed(
            "simulate",
            scratch["fit"],
            "--start",
            "0",
            "--future-inputs",
            scratch.Write("all.npy", inputs),
            "--out",
            scratch["s.npy"]
        );
        Numbers.Close(clean, Scratch.Array(scratch["s.npy"]), 0.03);
        Scratch.Succeed("encode", scratch["fit"], data, "--out", scratch["z.npy"]);
        Numbers.Close(noisy.SliceRows(0, Given), Scratch.Array(scratch["z.npy"]), 1e-12);
        Assert.Matches(@"latentSindyError +0\.[01]", Scratch.Succeed("score", scratch["fit"], data));
        Assert.Contains(
            "def field(t, state, Heater):",
            Scratch.Succeed("export", scratch["fit"], "--format", "python")
        );
        Assert.Contains("Dead time", File.ReadAllText(scratch["fit/report.html"]));

        Scratch.Refuse(
            ["forecast", scratch["fit"], data, "--steps", "5", "--out", scratch["f.npy"]],
            "--future-inputs"
        );
        Scratch.Refuse(
            ["forecast", scratch["fit"], data, "--steps", "301", "--future-inputs", future, "--out", scratch["f.npy"]],
            "300 rows"
        );
        Scratch.Refuse(
            [
                "forecast",
                scratch["fit"],
                data,
                "--steps",
                "5",
                "--future-inputs",
                Csv("times.csv", "t", noisy),
                "--out",
                scratch["f.npy"],
            ],
            "no column 'Heater (W)'"
        );
        Scratch.Refuse(
            [
                "forecast",
                scratch["fit"],
                Csv("bare.csv", "temp", noisy),
                "--steps",
                "5",
                "--future-inputs",
                future,
                "--out",
                scratch["f.npy"],
            ],
            "Heater (W)"
        );
    }

    // It was fitted to x′ = −2x/(1.5 + x²) + u(t − 0.3).
    [Fact]
    public void A_saved_model_with_constants_and_a_dead_time_opens_whole()
    {
        var saved = Scratch.Fixture("model-format-1-driven.json");
        var model = Model.Load(saved);
        Numbers.Close([2, 1.5, 1, 0.3], [.. model.Constants.Select(constant => constant.Value)], 0.05);
        model.Save(scratch["again.json"]);
        Assert.Equal(File.ReadAllText(saved), File.ReadAllText(scratch["again.json"]));

        // A step of the input at t = 1 shows only after the dead time, and then settles where 2x/(1.5 + x²) = 0.4.
        Scratch.Succeed(
            "simulate",
            saved,
            "--start",
            "0",
            "--future-inputs",
            scratch.Write("u.npy", Matrix.From(400, 1, (row, _) => row < 20 ? 0 : 0.4)),
            "--out",
            scratch["x.npy"]
        );
        var path = Scratch.Array(scratch["x.npy"]);
        Numbers.Close([0, (5 - Math.Sqrt(19)) / 2], [path[24, 0], path[399, 0]], 0.003);
    }

    [Fact]
    public void An_input_drives_hidden_coordinates()
    {
        var (inputs, clean) = Lag(3);
        var channels = clean.Times(Numbers.Normal(1, 12, 1));
        var data = scratch.Write(
            "run.npy",
            Matrix.Beside(channels.Plus(Numbers.Normal(Rows, 12, 2), 0.1), inputs).SliceRows(0, Given)
        );
        Scratch.Succeed("fit", data, "--dt", "0.1", "--input", "13", "--out", scratch["fit"]);
        Assert.Equal(["z1"], Model.Load(scratch["fit"]).Equations.State);
        Scratch.Succeed(
            "forecast",
            scratch["fit"],
            data,
            "--steps",
            "300",
            "--future-inputs",
            scratch.Write("u.npy", inputs.SliceRows(Given, 300)),
            "--out",
            scratch["f.npy"]
        );
        Assert.InRange(Numbers.RelativeError(channels.SliceRows(Given, 300), Scratch.Array(scratch["f.npy"])), 0, 0.03);
    }

    [Fact]
    public void Hidden_coordinates_under_an_input_get_their_shortest_form()
    {
        const string Force = "sin(0.7*t) + cos(1.9*t) + 0.7*sin(3.1*t)";
        var run = new RobustSindy.Examples.Experiment(
            RobustSindy.Equations.EquationParser.Parse($"x' = y; y' = -x - 0.3*y - x^3 + {Force}"),
            [1, 0],
            0.05,
            1500
        )
        {
            Sensor = "linear",
            Channels = 16,
        }.Make()[0];
        var force = Matrix.From(
            1500,
            1,
            (row, _) => RobustSindy.Equations.ExpressionParser.Parse(Force, ["t"]).Evaluate([run.Times[row]])
        );
        var data = Recording.FromArray(Matrix.Beside(run.Noisy, force).ToArray(), 0.05).WithInputs(["17"]);
        var model = Recipes.AutoRecipeTests.Fit(data.With([data.Runs[0].Slice(0, 1000)])).Model;
        Assert.Equal("z1 z2 u z2^3 | z1", Numbers.Structure(model.Equations));

        var start = Recording.FromArray(Matrix.Beside(run.Noisy, force).SliceRows(0, 1000).ToArray(), 0.05);
        Assert.InRange(
            Numbers.RelativeError(
                run.Clean.SliceRows(1000, 200),
                Matrix.FromArray(model.Forecast(start, force.SliceRows(1000, 200).ToArray()).GetSignal())
            ),
            0,
            0.02
        );
    }

    [Theory]
    [InlineData("--terms", "prey*fox/(K+pray)", "did you mean 'prey'", 12)]
    [InlineData("--terms", "prey, preyfox", "did you mean 'prey*fox'", 6)]
    [InlineData("--terms", "sine(prey)", "did you mean 'sin'", 0)]
    [InlineData("--terms", "prey*(1+fox", "closing bracket", 11)]
    [InlineData("--terms", "a*prey", "constant factor", 0)]
    [InlineData("--terms", "__import__('os')", "not a function", 0)]
    [InlineData("--equations", "foxx' = a*fox", "did you mean 'fox'", 0)]
    [InlineData("--equations", "fox' = a*fox; fox' = 1", "has an equation already", 0)]
    [InlineData("--equations", "fox' = a fox + ...", "operator", 9)]
    [InlineData("--constraint", "K > 0", "'K' is not known", 0)]
    [InlineData("--constraint", "fox > 0", "not variables", 0)]
    [InlineData("--conserve", "fox*prey", "sum of variables", 0)]
    [InlineData("--forbid", "wolf: prey", "not one of the variables", 0)]
    public void A_mistake_in_typed_text_gets_a_caret(string flag, string text, string cause, int place)
    {
        var (status, _, error) = Scratch.Run("fit", Animals(), flag, text, "--out", scratch["fit"], "--quiet");
        var lines = error.Split('\n');
        Assert.Equal((2, place + 2), (status, lines[2].IndexOf('^')));
        Assert.Contains(cause, lines[0]);
        Assert.Contains(lines[1].Trim(), text);
    }

    [Theory]
    [InlineData("no column 'wolf'", "--input", "wolf")]
    [InlineData("no channel is left", "--input", "fox", "--input", "prey")]
    [InlineData("undefined", "--terms", "log(-prey)")]
    [InlineData("cannot conserve", "--equations", "prey' = fox; fox' = prey", "--conserve", "prey + fox")]
    [InlineData("contradicts", "--equations", "prey' = a*fox", "--constraint", "a = 1", "--constraint", "a = 2")]
    [InlineData("constraint", "--equations", "prey' = a*fox", "--constraint", "a > 2", "--constraint", "a < 1")]
    [InlineData("forbidden", "--require", "fox", "--forbid", "prey: fox")]
    [InlineData("--recipe auto", "--terms", "fox^4", "--recipe", "sindy")]
    public void Knowledge_that_cannot_be_met_is_refused(string cause, params string[] flags) =>
        Scratch.Refuse(["fit", Animals(), .. flags, "--out", scratch["fit"]], cause);

    [Fact]
    public void A_constant_that_resembles_a_column_is_declared_or_remarked_on()
    {
        Assert.Contains(
            "prey0 = ",
            Scratch.Succeed(
                "fit",
                Animals(),
                "--equations",
                "prey' = a*(fox - 3); fox' = -a*(prey - prey0)",
                "--constants",
                "prey0",
                "--out",
                scratch["fit"]
            )
        );
        var data = Csv(
            "short.csv",
            "R",
            Matrix.From(100, 1, (row, _) => Math.Exp(-0.03 * row)).Add(0.01, Numbers.Normal(100, 1, 0))
        );
        Assert.Contains(
            "'r' was taken for an unknown constant, and not for 'R'",
            Scratch.Succeed("fit", data, "--equations", "R' = -r*R", "--out", scratch["fit"])
        );
    }

    // x′ = −0.5 x + 1.2 u(t − delay), solved exactly from each change of the input to the next.
    private static (Matrix Inputs, Matrix Response) Lag(double late)
    {
        var random = new Random(1);
        var inputs = new Matrix(Rows, 1);
        var response = new Matrix(Rows, 1);
        static double Advance(double state, double input, double share) =>
            (2.4 * input) + ((state - (2.4 * input)) * Math.Exp(-0.5 * Step * share));
        for (var row = 1; row < Rows; row++)
        {
            inputs[row, 0] = random.Next(30) == 0 ? (2 * random.NextDouble()) - 1 : inputs[row - 1, 0];
            double Acting(int back) => inputs[Math.Max(0, row - (int)late - back), 0];
            response[row, 0] = Advance(Advance(response[row - 1, 0], Acting(2), late % 1), Acting(1), 1 - (late % 1));
        }

        return (inputs, response);
    }

    private string Animals() =>
        Csv(
            "animals.csv",
            "prey,fox",
            Matrix
                .From(120, 2, (row, column) => 3 + Math.Sin((0.2 * row) + (column * Math.PI / 2)))
                .Add(0.02, Numbers.Normal(120, 2, 0))
        );

    private string Csv(string name, string header, Matrix values) =>
        scratch.Write(
            name,
            string.Join(
                '\n',
                values
                    .Values.Chunk(values.Columns)
                    .Select(row => string.Join(',', row.Select(value => value.ToString(CultureInfo.InvariantCulture))))
                    .Prepend(header)
            )
        );
}
