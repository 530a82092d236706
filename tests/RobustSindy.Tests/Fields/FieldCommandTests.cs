using System.Text.Json;
using RobustSindy.Data;
using RobustSindy.Data.Arrays;

namespace RobustSindy.Tests.Fields;

public sealed class FieldCommandTests : IDisposable
{
    private static readonly string Saved = Scratch.Fixture("model-format-2-field.json");
    private static readonly Solution Burgers = Solution.Burgers();

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_fit_of_two_runs_writes_its_files()
    {
        var other = Solution.Burgers(40, shift: 2);
        string[] data = [Burgers.Noisy(0.05).Save(scratch["a.npy"]), other.Noisy(0.05, 1).Save(scratch["b.npy"])];
        var printed = Scratch.Succeed(["fit", .. data, .. Burgers.Flags, "--fields", "speed", "--out", scratch["fit"]]);
        Assert.Matches(
            @"speed_t = 0\.\d+\*speed_xx - [\d.]+\*speed\*speed_x\n(?s:.*)x is periodic(?s:.*)Verdict: good",
            printed
        );
        var (shape, clean) = Read(scratch["fit/denoised.npy"]);
        Assert.Equal([100, 96], shape);
        Assert.InRange((Burgers with { Values = [.. Burgers.Values, .. other.Values] }).Distance(clean), 0, 0.012);
        Numbers.Close(
            [.. data.SelectMany(path => Read(path).Values)],
            [.. clean.Zip(Read(scratch["fit/noise.npy"]).Values, (own, noise) => own + noise)],
            1e-12
        );
        Assert.Equal(3, File.ReadAllText(scratch["fit/report.html"]).Split("<image ").Length - 1);
    }

    [Fact]
    public void Coordinates_may_be_uneven_and_fall_and_tell_the_axes_apart()
    {
        double[] places =
        [
            .. Enumerable.Range(0, 90).Select(index => 5.5 - (index * 0.05) + (0.2 * Math.Sin(index / 15.0))),
        ];
        var data = Solution
            .Of([90, 50], [1, 0.06], point => Solution.BurgersAt(point[1], places[(int)point[0]]))
            .Noisy(0.02);
        var x = new Solution([90], [], places).Save(scratch["x.npy"]);
        var (status, _, notes) = Scratch.Run(
            "fit",
            data.Save(scratch["u.npy"]),
            "--dt",
            "0.06",
            "--dx",
            x,
            "--out",
            scratch["fit"]
        );
        Assert.True(status == 0, notes);
        Assert.Contains("read as xt", notes);
        Solution.AssertTerms(FieldModel.Load(scratch["fit"]).Terms[0], 0.03, ("u_xx", 0.1), ("u*u_x", -1));
        Assert.Equal([50, 90], Read(scratch["fit/denoised.npy"]).Shape);
    }

    [Fact]
    public void The_saved_model_is_saved_again_byte_for_byte()
    {
        FieldModel.Load(Saved).Save(scratch["again.json"]);
        Assert.Equal(File.ReadAllBytes(Saved), File.ReadAllBytes(scratch["again.json"]));
    }

    [Fact]
    public void The_saved_model_simulates_forecasts_and_validates()
    {
        Scratch.Succeed("simulate", Saved, "--out", scratch["run.npy"]);
        Assert.InRange(Burgers.Distance(Read(scratch["run.npy"]).Values), 0, 0.02);
        var start = new Solution([96], [], Burgers.Values[..96]).Save(scratch["start.npy"]);
        Scratch.Succeed("simulate", Saved, "--start", start, "--out", scratch["run.npy"]);
        Assert.InRange(Burgers.Distance(Read(scratch["run.npy"]).Values), 0, 0.01);

        var unseen = Solution.Burgers(shift: 1);
        var data = unseen.Noisy(0.1, 5).Save(scratch["data.npy"]);
        Scratch.Succeed("forecast", Saved, data, "--rows", "1:30", "--steps", "30", "--out", scratch["next.npy"]);
        Assert.InRange(
            (unseen with { Values = unseen.Values[(30 * 96)..] }).Distance(Read(scratch["next.npy"]).Values),
            0,
            0.04
        );
        foreach (var ends in new[] { "x", "none" })
        {
            var errors = JsonDocument
                .Parse(Scratch.Succeed("validate", Saved, data, "--periodic", ends, "--json"))
                .RootElement;
            Assert.InRange(
                errors.GetProperty("rms")[0].GetDouble() / errors.GetProperty("spread")[0].GetDouble(),
                0.09,
                0.115
            );
        }
    }

    [Fact]
    public void The_saved_model_is_analysed_and_exported()
    {
        Assert.Contains(
            "Along x, no wave grows.",
            Scratch.Succeed("analyse", Saved, "--plot", scratch["waves.svg"], "--out", scratch["waves.csv"])
        );
        Assert.StartsWith("axis,wavenumber,growth,frequency\n", File.ReadAllText(scratch["waves.csv"]));
        Assert.Matches(
            @"\{u\}_\{t\} &= [\d.]+\\,\{u\}_\{xx\} - [\d.\\,]*u\\,\{u\}_\{x\}",
            Scratch.Succeed("export", Saved, "--format", "latex")
        );
        Assert.Contains("function [u_t] = model(u, u_x, u_xx)", Scratch.Succeed("export", Saved, "--format", "matlab"));
        Assert.Contains(
            "RightSide(double u, double u_x, double u_xx)",
            Scratch.Succeed("export", Saved, "--format", "csharp")
        );
        Scratch.Refuse(["export", Saved, "--format", "onnx"], "latex, python");
        Scratch.Refuse(["decode", Saved, Saved, "--out", scratch["no.npy"]], "model of a field");
    }

    [Theory]
    [InlineData("--dx 0.1,0.1", "make 3 axes")]
    [InlineData("--dx -1", "the step of x")]
    [InlineData("--dx nothing", "neither a number")]
    [InlineData("--dx 1 --fields u,v", "2 names")]
    [InlineData("--dx 1 --fields x", "cannot name a field")]
    [InlineData("--dx 1 --layout tc", "one letter for each axis")]
    [InlineData("--dx 1 --rows 1:5", "12 frames")]
    [InlineData("--dx 1 --input u", "every field is an input")]
    [InlineData("--dx 1 --latent 2", "does not go with a field")]
    [InlineData("--dx 1 --terms u_y", "there is no 'u_y'")]
    [InlineData("--dx 1 --terms u/(K+u)", "cannot hold a constant")]
    [InlineData("--dx 1 --terms log(u)", "no finite value")]
    [InlineData("--dx 1 --equations u'=sin(a*u)", "can only multiply")]
    [InlineData("--dx 1 --require u_xx --forbid u_xx", "both required and forbidden")]
    [InlineData("--dx 1 --require du --order 1", "of order 2")]
    [InlineData("--fields u", "is for fields on a grid")]
    public void What_cannot_be_done_is_refused(string flags, string words) =>
        Scratch.Refuse(
            ["fit", Burgers.Save(scratch["u.npy"]), "--dt", "0.05", .. flags.Split(' '), "--out", scratch["fit"]],
            words
        );

    [Theory]
    [InlineData("\"u_xx\"", "\"u_yy\"")]
    [InlineData("\"u_xx\"", "\"du\"")]
    [InlineData("\"count\": 96", "\"count\": 95")]
    [InlineData("\"periodic\": true", "\"periodic\": 1")]
    [InlineData("\"u\"", "\"u; import os\"")]
    public void A_damaged_model_is_refused(string whole, string damaged) =>
        Scratch.Refuse(
            [
                "analyse",
                scratch.Write("model.json", File.ReadAllText(Saved).Replace(whole, damaged, StringComparison.Ordinal)),
            ],
            "not a whole model"
        );

    private static (int[] Shape, double[] Values) Read(string path)
    {
        StoredArray array = TableFiles.ArraysOf(new(path)).Arrays[0];
        return (array.Shape, array.Load().Real);
    }
}
