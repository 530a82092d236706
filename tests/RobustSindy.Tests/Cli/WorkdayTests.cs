using System.Text.Json;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Cli;

public sealed class WorkdayTests : IDisposable
{
    private readonly Scratch scratch = new();

    public WorkdayTests() =>
        Scratch.Succeed("generate", "van-der-pol", "--samples", "1200", "--runs", "2", "--out", scratch["run.csv"]);

    private string[] Runs => [scratch["run-1.csv"], scratch["run-2.csv"]];

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("25%")]
    [InlineData("runs=2")]
    public void Held_out_data_are_forecast_down_to_their_noise(string choice)
    {
        var errors = Json(["fit", .. Runs, "--hold-out", choice, "--out", scratch["fit"]]).GetProperty("holdOut");
        double Share(string name) => errors.GetProperty(name).GetDouble() / errors.GetProperty("spread").GetDouble();
        Assert.InRange(Share("model"), 0.09, 0.15);
        Assert.InRange(Share("linear"), 0.2, 2);
        Assert.InRange(Share("constant"), 1, 1.3);
    }

    [Fact]
    public void Inspect_finds_the_step_and_the_noise()
    {
        var survey = Json(["inspect", Runs[0]]);
        var clean = Scratch.Array(scratch["run-1.clean.csv"]);
        Assert.Equal((1200, 0), (survey.GetProperty("rows").GetInt32(), survey.GetProperty("gaps").GetInt32()));
        Assert.Equal(0.02, survey.GetProperty("step").GetDouble(), 1e-9);
        Assert.Equal(
            Statistics.Rms(Scratch.Array(Runs[0]).Plus(clean, -1).Column(0)),
            survey.GetProperty("noiseStd")[0].GetDouble(),
            0.012
        );
    }

    [Fact]
    public void Denoise_simulate_and_the_band_agree_with_the_truth()
    {
        var clean = Scratch.Array(scratch["run-1.clean.csv"]);
        Scratch.Succeed("denoise", Runs[0], "--out", scratch["clean"]);
        Assert.InRange(Numbers.RelativeError(clean, Scratch.Array(scratch["clean/denoised.csv"])), 0, 0.015);
        Assert.InRange(
            Numbers.RelativeError(
                clean.SliceColumns(1, 1),
                Scratch.Array(scratch["clean/derivatives.npy"]).SliceColumns(0, 1)
            ),
            0,
            0.02
        );

        Scratch.Succeed(["fit", .. Runs, "--out", scratch["fit"]]);
        Scratch.Succeed(
            "simulate",
            scratch["fit"],
            "--start",
            "0.1,0",
            "--steps",
            "1200",
            "--out",
            scratch["path.npy"]
        );
        Assert.InRange(Numbers.RelativeError(clean, Scratch.Array(scratch["path.npy"])), 0, 0.06);
        Scratch.Succeed(
            "forecast",
            scratch["fit"],
            Runs[0],
            "--rows",
            ":600",
            "--steps",
            "600",
            "--out",
            scratch["next.npy"],
            "--std",
            scratch["std.npy"]
        );
        var miss = Scratch.Array(scratch["next.npy"]).Plus(clean.SliceRows(600, 600), -1);
        var std = Scratch.Array(scratch["std.npy"]);
        Assert.InRange(Statistics.Rms(miss.Values) / Statistics.Rms(std.Values), 0.02, 2);
    }

    [Fact]
    public void The_report_keeps_names_as_text_and_asks_nothing_of_a_network()
    {
        var path = scratch.Write(
            "it's &lt.csv",
            File.ReadAllText(Runs[0]).Replace("t,x,y", "t,<script>alert(1)</script>,y&z")
        );
        Scratch.Succeed("fit", path, "--out", scratch["fit"]);
        var page = File.ReadAllText(scratch["fit/report.html"]);
        Assert.DoesNotMatch("<script>alert|&lt\\.csv|(src|href)=\"http", page);
        Assert.Contains("&lt;script&gt;alert(1)", page);
        Assert.All(
            System
                .Text.RegularExpressions.Regex.Split(page, "<figure>|<figcaption>")
                .Where(part => part.StartsWith("<svg", StringComparison.Ordinal))
                .DefaultIfEmpty(""),
            svg => System.Xml.Linq.XDocument.Parse(svg)
        );
    }

    private static JsonElement Json(string[] arguments) =>
        JsonDocument.Parse(Scratch.Succeed([.. arguments, "--json"])).RootElement;
}
