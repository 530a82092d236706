using System.Text.Json;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Models;

/// <summary>
/// The first release saved these models of format 1, one of each kind, and what it computed from them. Their data are
/// the specimens of the same names.
/// </summary>
public class SavedModelTests
{
    private const int GivenRows = 80;
    private const int Steps = 5;

    public static TheoryData<string> Kinds =>
        [
            "direct",
            "sines",
            "colour",
            "process-noise",
            "free-run",
            "delay-coordinates",
            "linear",
            "polynomial",
            "curved",
            "curved-order-2",
            "input-dead-time",
            "linear-input",
            "typed",
            "parameter",
            "parameter-map",
            "linear-parameter",
            "normal-form",
            "sindy",
            "paper",
        ];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void It_gives_the_outputs_that_it_gave_then(string kind)
    {
        var saved = File.ReadAllText(Scratch.Fixture($"Format1/{kind}.outputs.json"));
        var expected = JsonSerializer.Deserialize<Dictionary<string, double[]>>(saved);
        var actual = Outputs(Model.Load(Scratch.Fixture($"Format1/{kind}.json")), Specimens.All[kind].Data());
        Assert.Equal(expected.Keys, actual.Keys);
        foreach (var (name, values) in expected)
        {
            // A forecast starts from an iteration, whose last step depends on rounding.
            var tolerance = name == "forecast" ? 1e-3 : 1e-7;
            Numbers.Close(values, actual[name], tolerance * Vectors.LargestSize(values));
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Saving_it_again_loses_nothing(string kind)
    {
        using var scratch = new Scratch();
        var path = Scratch.Fixture($"Format1/{kind}.json");
        Model.Load(path).Save(scratch["again.json"]);
        Assert.Equal(File.ReadAllText(path), File.ReadAllText(scratch["again.json"]));
    }

    private static Dictionary<string, double[]> Outputs(Model model, Recording data)
    {
        var opening = data.With([data.Runs[^1].Slice(0, GivenRows)]);
        var states = Matrix.FromArray(model.Encode(opening)).SliceRows(GivenRows / 2, Steps);
        var forecast =
            model.Equations.Inputs.Count == 0
                ? model.Forecast(opening, Steps)
                : model.Forecast(opening, new double[Steps, model.Equations.Inputs.Count]);
        return new()
        {
            ["encode"] = states.Values,
            ["decode"] = Matrix.FromArray(model.Decode(states.ToArray())).Values,
            ["forecast"] = Matrix.FromArray(forecast.GetSignal()).Values,
        };
    }
}
