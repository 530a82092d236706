using RobustSindy.Equations;
using RobustSindy.Examples;
using RobustSindy.Numerics;
using RobustSindy.Tests.Recipes;

namespace RobustSindy.Tests.Models;

public sealed class ModelTests : IDisposable
{
    // What the fixture was fitted to.
    private static readonly Experiment Source = AutoRecipeTests.Named("lorenz") with
    {
        Sensor = "legendre",
        Channels = 9,
        Noise = 0.01,
    };

    private readonly Scratch scratch = new();

    private static Model Saved => Model.Load(Scratch.Fixture("model-format-1.json"));

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_model_of_format_1_opens_whole_and_forecasts()
    {
        var run = (Source with { Start = [-8, 7, 27], Rows = 350 }).Make()[0];
        var forecast = Saved.Forecast(Recording.FromArray(run.Noisy.SliceRows(0, 300).ToArray(), 0.01), 50);
        Assert.InRange(
            Numbers.RelativeError(run.Clean.SliceRows(300, 50), Matrix.FromArray(forecast.GetSignal())),
            0,
            0.01
        );
        Assert.Equal(3, forecast.Times[0], 1e-12);
        Assert.InRange(
            Numbers.RelativeError(
                run.Clean,
                Matrix.FromArray(Saved.Decode(Saved.Encode(Recording.FromArray(run.Clean.ToArray(), 0.01))))
            ),
            0,
            0.005
        );
    }

    [Fact]
    public void Saving_a_loaded_model_loses_nothing()
    {
        Saved.Save(scratch["again.json"]);
        Assert.Equal(File.ReadAllText(Scratch.Fixture("model-format-1.json")), File.ReadAllText(scratch["again.json"]));
    }

    [Theory]
    [InlineData("x' = y; y' = -x - 0.1*y")]
    [InlineData("x'' = -x - 0.1*dx")]
    public void The_three_errors_measure_a_known_mismatch(string equations)
    {
        var truth = new Experiment(EquationParser.Parse(equations), [1, 0], 0.01, 3000) { Noise = 1e-3 };
        var model = AutoRecipeTests.Fit(truth.Record(), new() { Direct = true, Order = truth.Equations.Order }).Model;
        var run = truth.Make()[0];
        var clean = Recording.FromArray(run.Clean.ToArray(), 0.01);
        var derivatives = truth
            .Equations.Field.Derivatives(run.States.Transposed())
            .Transposed()
            .SliceColumns(0, run.Clean.Columns);
        Assert.InRange(model.Score(truth.Record()).LatentSindyError, 0, 1e-3);
        Assert.InRange(model.Score(clean, Recording.FromArray(derivatives.ToArray(), 0.01)).DecoderSindyError, 0, 1e-6);

        // Against derivatives twice as large, the model is off by half of them, but for the little that the damping
        // adds.
        var doubled = model.Score(clean, Recording.FromArray(derivatives.Scale(2).ToArray(), 0.01));
        Numbers.Close(
            [0, 0.25, 0.25],
            [doubled.DecoderError, doubled.DecoderSindyError, doubled.LatentSindyError],
            0.01
        );
    }

    [Fact]
    public void One_row_is_enough_to_forecast_from()
    {
        var run = Source.Make()[0];
        Assert.InRange(
            Numbers.RelativeError(
                run.Clean.SliceRows(1, 5),
                Matrix.FromArray(
                    Saved.Forecast(Recording.FromArray(run.Clean.SliceRows(0, 1).ToArray(), 1), 5).GetSignal()
                )
            ),
            0,
            0.01
        );
    }
}
