using System.Text.Json;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Cli;

public sealed class CommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_demo_finds_the_true_equations() =>
        Assert.Matches(
            @"y' = 2(8\.0|7\.9)\d*\*x - [01]\.\d+\*y - [\d.*]*x\*z +y' = 28\*x - y - x\*z(?s:.*)Verdict: good",
            Scratch.Succeed("demo")
        );

    [Fact]
    public void A_table_goes_through_every_command()
    {
        Scratch.Succeed(
            "generate",
            "u' = v; v' = -u - 0.2*v",
            "--start",
            "1,0",
            "--runs",
            "2",
            "--out",
            scratch["run.csv"]
        );
        var printed = Scratch.Succeed(
            "fit",
            scratch["run-1.csv"],
            scratch["run-2.csv"],
            "--out",
            scratch["fit"],
            "--json"
        );
        Assert.Equal(printed, File.ReadAllText(scratch["fit/summary.json"]));
        var summary = JsonDocument.Parse(printed).RootElement;
        Assert.Equal(
            ("good", "v", "u"),
            (
                summary.GetProperty("verdict").GetString(),
                summary.GetProperty("equations")[0][0].GetProperty("term").GetString(),
                summary.GetProperty("state")[0].GetString()
            )
        );
        Assert.StartsWith("run,t,u,v\n1,0,", File.ReadAllText(scratch["fit/denoised.csv"]));
        Numbers.Close(
            Scratch.Values(Recording.LoadAll([scratch["run-1.csv"], scratch["run-2.csv"]])),
            Scratch.Array(scratch["fit/denoised.npy"]).Plus(Scratch.Array(scratch["fit/noise.npy"])),
            1e-14
        );

        Scratch.Succeed(
            "forecast",
            scratch["fit"],
            scratch["run-1.csv"],
            "--rows",
            ":1000",
            "--steps",
            "1000",
            "--out",
            scratch["future.csv"]
        );
        Numbers.Close(
            Scratch.Array(scratch["run-1.clean.csv"]).SliceRows(1000, 1000),
            Scratch.Array(scratch["future.csv"]),
            0.01
        );
        Assert.StartsWith("t,u,v\n10,", File.ReadAllText(scratch["future.csv"]));

        Scratch.Succeed("encode", scratch["fit/model.json"], scratch["run-1.csv"], "--out", scratch["state.csv"]);
        Scratch.Succeed("decode", scratch["fit/model.json"], scratch["state.csv"], "--out", scratch["back.csv"]);
        Assert.Equal(File.ReadAllText(scratch["run-1.csv"]), File.ReadAllText(scratch["back.csv"]));
        Scratch.Succeed("decode", scratch["fit"], scratch["fit/latent.csv"], "--out", scratch["all.csv"]);
        Assert.Equal(File.ReadAllText(scratch["fit/denoised.csv"]), File.ReadAllText(scratch["all.csv"]));
        Assert.InRange(
            JsonDocument
                .Parse(Scratch.Succeed("score", scratch["fit"], scratch["run-1.clean.csv"], "--json"))
                .RootElement.GetProperty("latentSindyError")
                .GetDouble(),
            0,
            1e-3
        );
    }

    [Fact]
    public void A_forecast_that_blows_up_says_when()
    {
        Scratch.Succeed(
            "generate",
            "x' = x^2",
            "--start",
            "0.1",
            "--samples",
            "800",
            "--noise",
            "0.01",
            "--out",
            scratch["run.npy"]
        );
        Scratch.Succeed("fit", scratch["run.npy"], "--dt", "0.01", "--out", scratch["fit"]);
        var (status, _, error) = Scratch.Run(
            "forecast",
            scratch["fit"],
            scratch["run.npy"],
            "--steps",
            "400",
            "--out",
            scratch["future.npy"]
        );
        Assert.Equal(0, status);
        Assert.Matches(@"blows up at t = (9\.9|10\b)", error);
        Assert.InRange(Scratch.Array(scratch["future.npy"]).Values.Count(double.IsNaN), 190, 210);
    }

    [Theory]
    [InlineData(300, 12)]
    [InlineData(10, 30)]
    public void A_failed_fit_still_writes_a_model_that_opens(int rows, int channels)
    {
        Assert.Contains(
            "Verdict: failed",
            Scratch.Succeed(
                "fit",
                scratch.Write("noise.npy", Numbers.Normal(rows, channels, 0)),
                "--out",
                scratch["fit"]
            )
        );
        Assert.Equal(Verdict.Failed, Model.Load(scratch["fit"]).Verdict);
    }

    [Theory]
    [InlineData("fit missing.csv", "missing.csv: there is no such file")]
    [InlineData("fit short.csv", "short.csv: too few rows")]
    [InlineData("fit flat.npy --direct", "no channel ever changes")]
    [InlineData("fit flat.npy", "no channel ever changes")]
    [InlineData("fit pelts.csv short.csv", "short.csv: it has 1 channel")]
    [InlineData("fit pelts.csv --rows 5:99", "not within its 21 rows")]
    [InlineData("fit pelts.csv --time Yaer", "did you mean 'Year'")]
    [InlineData("fit pelts.csv --dt 0", "time step")]
    [InlineData("fit pelts.csv --dt abc", "--dt needs a number")]
    [InlineData("fit pelts.csv --degre 2", "did you mean '--degree'")]
    [InlineData("fit pelts.csv --direct --latent 2", "not both")]
    [InlineData("fit pelts.csv --latent 3", "cannot give 3")]
    [InlineData("fitt", "did you mean 'fit'")]
    [InlineData("fit", "DATA is missing")]
    [InlineData("encode cut.json pelts.csv --out a.csv", "cut.json: it is not a model, or is cut short")]
    [InlineData("encode newer.json pelts.csv --out a.csv", "newer release")]
    [InlineData("encode model.json pelts.csv --out a.csv", "but the model has 9")]
    [InlineData("encode model.json pelts.csv --out a.xyz", "extension")]
    [InlineData("encode model.json pelts.csv --out pelts.csv", "would be overwritten")]
    [InlineData("decode model.json short.csv --out a.csv", "state has 3")]
    [InlineData("generate lorentz --out a.csv", "did you mean 'lorenz'")]
    [InlineData("generate x'=x^2 --out a.csv", "blows up at t = 1")]
    public void Bad_input_gets_one_line_and_status_2(string line, string cause)
    {
        var model = File.ReadAllText(Scratch.Fixture("model-format-1.json"));
        File.Copy(Scratch.Fixture("lynx-hare.csv"), scratch["pelts.csv"]);
        scratch.Write("short.csv", "t,x\n0,1\n1,2\n");
        scratch.Write("flat.npy", new Matrix(50, 12));
        scratch.Write("model.json", model);
        scratch.Write("cut.json", model[..900]);
        scratch.Write("newer.json", model.Replace("\"format\": 1", "\"format\": 99"));
        Scratch.Refuse([.. line.Split(' ').Select(word => Path.HasExtension(word) ? scratch[word] : word)], cause);
    }

    [Fact]
    public void Help_lists_the_flags_and_an_example() =>
        Assert.Matches("--dt(?s:.*)Example:\n  rsindy fit ", Scratch.Succeed("fit", "--help"));
}
