using System.Text.Json.Nodes;
using RobustSindy.Numerics;
using RobustSindy.Tests.Recipes;

namespace RobustSindy.Tests.Cli;

/// <summary>Saved maps, delay equations and diffusions in each command.</summary>
public sealed class ProcessCommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    internal static string Saved(string kind) => Scratch.Fixture($"model-format-2-{kind}.json");

    [Theory]
    [InlineData("map", "next(x) = ", "discrete")]
    [InlineData("delay", "*x*delay(x, 1.8", "continuous")]
    [InlineData("diffusion", "variance(x) = ", "continuous")]
    public void Each_kind_is_fitted_printed_reported_and_validated(string kind, string line, string time)
    {
        var data = Data(kind);
        Assert.Contains(
            line,
            Scratch.Succeed("fit", data, "--kind", kind, "--hold-out", "20", "--out", scratch["fit"]),
            StringComparison.Ordinal
        );
        var summary = JsonNode.Parse(File.ReadAllText(scratch["fit/summary.json"]));
        Assert.Equal((2, kind, time), ((int)summary["format"], (string)summary["kind"], (string)summary["time"]));
        Assert.Equal(kind == "diffusion", summary["diffusion"] is not null);
        Assert.Contains(
            kind == "diffusion" ? "the density of x" : "x against x",
            File.ReadAllText(scratch["fit/report.html"]),
            StringComparison.Ordinal
        );
        var error = (double)
            JsonNode.Parse(Scratch.Succeed("validate", scratch["fit"], data, "--ahead", "1", "--json"))["rms"][0];
        Assert.InRange(error, 0.005, kind == "diffusion" ? 0.22 : 0.04);
        Assert.Contains(
            line,
            Scratch.Succeed("fit", data, "--from", scratch["fit"], "--out", scratch["again"]),
            StringComparison.Ordinal
        );
        Scratch.Refuse(["score", scratch["fit"], data], "validate");
    }

    [Theory]
    [InlineData("map")]
    [InlineData("delay")]
    [InlineData("diffusion")]
    [InlineData("hidden")]
    public void A_saved_model_opens_whole(string kind)
    {
        Model.Load(Saved(kind)).Save(scratch["model.json"]);
        Assert.Equal(File.ReadAllText(Saved(kind)), File.ReadAllText(scratch["model.json"]));
    }

    [Fact]
    public void A_map_and_a_delay_equation_run_as_plain_loops_do()
    {
        var logistic = ProcessTests.Iterated((x, _, _) => 3.7 * x * (1 - x), 4);
        Assert.All(Simulated("map", logistic[0], 4).Zip(logistic), pair => Assert.Equal(pair.Second, pair.First, 0.02));
        Assert.All(
            Simulated("delay", 0.6, 100).Zip(ProcessTests.Delayed(0.6, 100)),
            pair => Assert.Equal(pair.Second, pair.First, 0.02)
        );
        Scratch.Refuse(["simulate", Saved("map"), "--dt", "0.5", "--out", scratch["p.npy"]], "only at its own step");
    }

    [Fact]
    public void A_diffusion_draws_paths_from_a_seed_and_forecasts_quantiles()
    {
        var path = Simulated("diffusion", 0, 20_000, "--seed", "4");
        Assert.Equal(path, Simulated("diffusion", 0, 20_000, "--seed", "4"));
        Assert.NotEqual(path[1], Simulated("diffusion", 0, 2)[1]);

        // The variance at rest is 0.3/2, and the band is that of a normal.
        Assert.Equal(Math.Sqrt(0.15), Statistics.Spread(path), 0.03);
        var start = scratch.Write("start.csv", "t,x\n0,1\n0.1,1\n0.2,1");
        Scratch.Succeed(
            "forecast",
            Saved("diffusion"),
            start,
            "--steps",
            "60",
            "--out",
            scratch["mean.npy"],
            "--quantile",
            $"0.9={scratch["high.npy"]}"
        );
        Assert.Equal(Math.Exp(-1), Scratch.Array(scratch["mean.npy"])[9, 0], 0.08);
        Assert.Equal(1.28 * Math.Sqrt(0.15), Scratch.Array(scratch["high.npy"])[59, 0], 0.1);
        Scratch.Refuse(
            [
                "forecast",
                Saved("diffusion"),
                start,
                "--steps",
                "5",
                "--out",
                scratch["m.npy"],
                "--quantile",
                "95=x.npy",
            ],
            "between 0 and 1"
        );
    }

    [Fact]
    public void The_logistic_map_has_its_known_doublings_cycles_and_exponent()
    {
        const string Map = "next(x) = r*x*(1 - x)";
        var doublings = JsonNode
            .Parse(Scratch.Succeed("analyse", Map, "--vary", "r=2.5:3.56", "--json"))["bifurcations"]
            .AsArray();
        Numbers.Close([3, 1 + Math.Sqrt(6), 3.54409], [.. doublings.Select(own => (double)own["value"])], 1e-4);
        var cycle = JsonNode
            .Parse(Scratch.Succeed("analyse", Map, "--set", "r=3.2", "--json"))["cycles"]
            .AsArray()
            .Single();
        Assert.Equal(4 + (2 * 3.2) - (3.2 * 3.2), (double)cycle["multipliers"][0][0], 1e-4);
        var exponent = JsonNode.Parse(Scratch.Succeed("analyse", "next(x) = 2 - x^2", "--start", "0.3", "--json"))[
            "exponents"
        ][0];
        Assert.Equal(Math.Log(2), (double)exponent, 0.01);
    }

    [Theory]
    [InlineData("1.55", true)]
    [InlineData("1.59", false)]
    public void A_delayed_feedback_loses_its_stability_at_a_quarter_turn(string lag, bool isStable)
    {
        var rest = JsonNode
            .Parse(Scratch.Succeed("analyse", $"x' = -delay(x, {lag})", "--json"))["equilibria"]
            .AsArray()
            .Single();
        Assert.Equal(isStable, (bool)rest["stable"]);
        Assert.Equal(1, Math.Abs((double)rest["eigenvalues"][0][1]), 0.02);
    }

    [Theory]
    [InlineData("takes no delay()", "--kind", "diffusion", "--equations", "x' = -a*delay(x, 2)")]
    [InlineData("of first order", "--kind", "map", "--order", "2")]
    [InlineData("whole rows", "--equations", "next(x) = a*delay(x, 1.5)")]
    [InlineData("one whole line", "--equations", "next(x) = a*x + ...")]
    [InlineData("one of the variables", "--equations", "x' = a*delay(y, 2)")]
    [InlineData("needs a term such as", "--kind", "delay", "--equations", "x' = a*x")]
    public void What_a_kind_cannot_do_is_refused(string words, params string[] flags) =>
        Scratch.Refuse(["fit", Data("map"), .. flags, "--out", scratch["fit"]], words);

    [Fact]
    public void Uneven_rows_are_refused()
    {
        var rows = Enumerable
            .Range(0, 50)
            .Select(row => FormattableString.Invariant($"{Math.Pow(row, 1.3)},{Math.Sin(row)}"));
        Scratch.Refuse(
            [
                "fit",
                scratch.Write("uneven.csv", string.Join('\n', rows.Prepend("t,x"))),
                "--kind",
                "map",
                "--out",
                scratch["fit"],
            ],
            "evenly spaced"
        );
    }

    private string Data(string kind)
    {
        var (step, noise, clean) = kind switch
        {
            "map" => (1, 0.005, ProcessTests.Iterated((x, _, _) => 3.7 * x * (1 - x), 200)),
            "delay" => (0.1, 0.02, ProcessTests.Delayed(0.2, 400)),
            _ => (0.1, 0.03, ProcessTests.Diffused(1, 0, 4_000, 0)),
        };
        var rows = Scratch
            .Values(ProcessTests.Measured(noise, step, clean))
            .Values.Select((value, row) => FormattableString.Invariant($"{row * step:F1},{value}"));
        return scratch.Write($"{kind}.csv", string.Join('\n', rows.Prepend("t,x")));
    }

    private double[] Simulated(string kind, double start, int rows, params string[] flags)
    {
        Scratch.Succeed([
            "simulate",
            Saved(kind),
            "--start",
            FormattableString.Invariant($"{start}"),
            "--steps",
            $"{rows}",
            "--out",
            scratch["path.npy"],
            .. flags,
        ]);
        return Scratch.Array(scratch["path.npy"]).Values;
    }
}
