using System.Text.Json.Nodes;
using RobustSindy.Numerics;
using RobustSindy.Tests.Recipes;

namespace RobustSindy.Tests.Cli;

/// <summary>A typed model with hidden states in each command, and the mistakes that people make in typing one.</summary>
public sealed class ExperimentCommandTests : IDisposable
{
    private static readonly string[] Drug =
    [
        .. new[] { "--run-column", "who", "--parameter", "dose", "--equations", ExperimentTests.Dosing },
        .. new[] { "--observe", "level = blood/V", "--initial", "gut = dose; blood = 0", "--constraint", "ka > ke" },
    ];

    private readonly Scratch scratch = new();
    private readonly string data;

    // Two subjects, each measured twice at each time.
    public ExperimentCommandTests()
    {
        var random = new Random(0);
        var rows =
            from subject in new[] { (Name: "<b>low", Dose: 100), (Name: "high", Dose: 300) }
            from time in ExperimentTests.Even(12, 1.5)
            from replicate in Enumerable.Range(0, 2)
            let level = (ExperimentTests.Level(time) * subject.Dose / 100) + (0.02 * random.NextNormal())
            select FormattableString.Invariant($"{subject.Name},{subject.Dose},{time},{level}");
        data = scratch.Write("levels.csv", string.Join('\n', rows.Prepend("who,dose,t,level")));
    }

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_saved_model_serves_every_command()
    {
        var model = scratch["fit"];
        var printed = Scratch.Succeed(["fit", data, .. Drug, "--per-run", "V", "--out", model]);
        Assert.Contains("V[high] = ", printed, StringComparison.Ordinal);
        Assert.Equal(2, (int)JsonNode.Parse(File.ReadAllText(scratch["fit/model.json"]))["format"]);
        var page = File.ReadAllText(scratch["fit/report.html"]);
        Assert.Contains("profile of ke", page, StringComparison.Ordinal);
        Assert.Contains("gut is not measured", page, StringComparison.Ordinal);
        Assert.DoesNotContain("<b>low", page, StringComparison.Ordinal);

        Scratch.Succeed(
            "simulate",
            model,
            "--set",
            "dose=200",
            "--set",
            "ke=0.3",
            "--steps",
            "9",
            "--dt",
            "1",
            "--out",
            scratch["run.npy"]
        );
        Numbers.Close(
            [.. ExperimentTests.Even(9, 1).Select(time => 2 * ExperimentTests.Level(time, ke: 0.3))],
            Scratch.Array(scratch["run.npy"]).Values,
            0.08
        );

        string[] second = [data, "--run-column", "who", "--runs", "2"];
        Scratch.Succeed(["forecast", model, .. second, "--steps", "1", "--out", scratch["next.npy"]]);
        Assert.Equal(3 * ExperimentTests.Level(18), Scratch.Array(scratch["next.npy"]).Values[^1], 0.02);
        Scratch.Succeed(["encode", model, .. second, "--out", scratch["states.npy"]]);
        Assert.Equal(300 * Math.Exp(-1.8), Scratch.Array(scratch["states.npy"])[2, 0], 1.0);
        Scratch.Succeed("decode", model, scratch["states.npy"], "--out", scratch["back.npy"]);
        Assert.Equal(3 * ExperimentTests.Level(1.5), Scratch.Array(scratch["back.npy"])[2, 0], 0.1);
        Assert.Contains(
            "-7",
            Scratch.Succeed("analyse", model, "--set", "dose=100", "--set", "ka=7"),
            StringComparison.Ordinal
        );
        Assert.Contains(
            @"\mathrm{level} &= \frac{\mathrm{blood}}{V}",
            Scratch.Succeed("export", model, "--format", "latex"),
            StringComparison.Ordinal
        );
        Scratch.Refuse(
            ["simulate", model, "--set", "kb=1", "--out", scratch["no.npy"]],
            "no parameter or constant 'kb'"
        );
    }

    [Fact]
    public void A_model_of_format_2_gives_its_closed_form_and_is_saved_again_unchanged()
    {
        var path = Scratch.Fixture("model-format-2.json");
        var model = Model.Load(path);
        model.Save(scratch["again.json"]);
        Assert.Equal(File.ReadAllText(path), File.ReadAllText(scratch["again.json"]));
        var values = model.Constants.ToDictionary(constant => constant.Name, constant => constant.Value);
        double Level(double time) => ExperimentTests.Level(time, values["ka"], values["ke"], values["V"]);
        Scratch.Succeed("simulate", path, "--steps", "20", "--dt", "1", "--out", scratch["run.npy"]);
        Numbers.Close(
            [.. ExperimentTests.Even(20, 1).Select(time => Level(time) + Level(time - 12))],
            Scratch.Array(scratch["run.npy"]).Values,
            1e-6
        );
    }

    [Theory]
    [InlineData("--observe", "levl = blood", "did you mean 'level'")]
    [InlineData("--observe", "level = gut", "observed already")]
    [InlineData("--initial", "gutt = 1", "did you mean 'gut'")]
    [InlineData("--initial", "gut", "needs a name, = and a formula")]
    [InlineData("--event", "gut += 5", "an event is written as")]
    [InlineData("--event", "gut += 5 at ka", "a time is a number")]
    [InlineData("--event", "gut += 5 at -1", "before the first row")]
    [InlineData("--per-run", "kx", "not one of the free constants")]
    [InlineData("--derive", "peak = blood/V", "not of variables")]
    [InlineData("--noise", "poisson", "normal, proportional or counts")]
    [InlineData("--noise", "counts", "is not a count")]
    [InlineData("--noise", "lvl: normal", "not one of the columns")]
    [InlineData("--parameter", "level", "changes within run")]
    [InlineData("--constraint", "0 > V > 1", "leave no value for V")]
    [InlineData("--latent", "1", "the time repeats")]
    public void A_mistake_is_named(string flag, string value, string message) =>
        Scratch.Refuse(["fit", data, .. Drug, flag, value, "--out", scratch["fit"]], message);

    [Theory]
    [InlineData("Level' = -k*Level", "did you mean 'level'")]
    [InlineData("x' = -k*x", "say what each column measures with --observe")]
    [InlineData("x' = -v; v = k*w; w = v; level = x", "defined by itself")]
    [InlineData("in' = -k*in; level = in", "call it in_")]
    [InlineData("x' = min(x); level = x", "takes two values")]
    public void A_mistake_in_the_equations_is_named(string equations, string message) =>
        Scratch.Refuse(
            ["fit", data, "--run-column", "who", "--equations", equations, "--out", scratch["fit"]],
            message
        );

    [Fact]
    public void A_coarse_clock_does_not_pass_for_replicates()
    {
        var rows = Enumerable
            .Range(0, 200)
            .Select(row => FormattableString.Invariant($"{row / 4},{Math.Sin(row * 0.05)}"));
        var path = scratch.Write("coarse.csv", string.Join('\n', rows.Prepend("t,x")));
        Scratch.Refuse(["fit", path, "--out", scratch["fit"]], "the time repeats", "--replicates");
        Scratch.Refuse(["fit", path, "--equations", "x'' = -k*x", "--out", scratch["fit"]], "the time repeats");
    }

    [Fact]
    public void A_constant_of_a_fit_of_the_path_can_be_set_too()
    {
        var fit = Sindy.Fit(
            new Simulation("x' = -0.1*x - y; y' = x - 0.1*y", 2, 0.1, 300, 1).Record(),
            new() { Knowledge = new() { Equations = "x' = -g*x + ..." } },
            null,
            TestContext.Current.CancellationToken
        );
        fit.Model.Save(scratch["model.json"]);
        var changed = Model.Load(scratch["model.json"]).WithConstants(new Dictionary<string, double> { ["g"] = 3 });
        Assert.Equal(1, (int)JsonNode.Parse(File.ReadAllText(scratch["model.json"]))["format"]);
        Numbers.Close([-3, -1], [.. changed.Equations.Terms[0].Select(term => term.Coefficient)], 0.02);
    }
}
