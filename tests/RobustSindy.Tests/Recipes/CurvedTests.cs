using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Examples;
using RobustSindy.Numerics;
using static RobustSindy.Tests.Recipes.AutoRecipeTests;

namespace RobustSindy.Tests.Recipes;

public class CurvedTests
{
    private static readonly Experiment Saturated = Named("van-der-pol") with
    {
        Sensor = "saturating",
        Channels = 32,
        Rows = 500,
        Runs = 7,
        Noise = 0.05,
    };

    [Fact]
    public void Saturating_sensors_give_the_equations_and_maps_that_hold_for_a_new_run()
    {
        var runs = Saturated.Make();
        var seen = Saturated.Recorded(runs[..^1]);
        var fresh = runs[^1];
        var fit = Fit(seen, new FitOptions { Threads = 1 });
        Assert.Equal(("z2 | z1 z2 z1^2*z2", Verdict.Good), (Numbers.Structure(fit.Model.Equations), fit.Model.Verdict));
        Assert.InRange(
            Numbers.RelativeError(
                Matrix.Stack([.. runs[..^1].Select(run => run.Clean)]),
                Matrix.FromArray(fit.GetDenoised())
            ),
            0,
            0.01
        );
        Assert.Equal(fit.GetDenoised(), Fit(seen, new FitOptions { Threads = 3 }).GetDenoised());

        using var scratch = new Scratch();
        fit.Model.Save(scratch["model.json"]);
        var model = Model.Load(scratch["model.json"]);
        Assert.InRange(
            Numbers.RelativeError(
                fresh.Clean,
                Matrix.FromArray(model.Decode(model.Encode(Recording.FromArray(fresh.Clean.ToArray(), Saturated.Step))))
            ),
            0,
            0.02
        );
        var forecast = model.Forecast(
            Recording.FromArray(fresh.Noisy.SliceRows(0, 200).ToArray(), Saturated.Step),
            300
        );
        Assert.InRange(
            Numbers.RelativeError(fresh.Clean.SliceRows(200, 300), Matrix.FromArray(forecast.GetSignal())),
            0,
            0.02
        );
    }

    [Fact]
    public void A_law_that_is_no_polynomial_still_forecasts()
    {
        var experiment = Saturated with
        {
            Equations = EquationParser.Parse("x' = y; y' = -tanh(3*x) + 0.6*y*cos(2*x)"),
            Start = [0.2, 0],
            Step = 0.05,
            Runs = 4,
            Noise = 0.02,
        };
        var runs = experiment.Make();
        var model = Fit(experiment.Recorded(runs[..^1])).Model;
        Assert.Equal((2, Verdict.Approximate), (model.Equations.State.Count, model.Verdict));
        var forecast = model.Forecast(Recording.FromArray(runs[^1].Noisy.SliceRows(0, 400).ToArray(), 0.05), 100);
        Assert.InRange(
            Numbers.RelativeError(runs[^1].Clean.SliceRows(400, 100), Matrix.FromArray(forecast.GetSignal())),
            0,
            0.1
        );
    }

    [Fact]
    public void Frames_of_a_pendulum_give_its_sine_law_from_positions_alone()
    {
        const int Side = 24;
        var field = EquationParser.Parse("x'' = -4*sin(x)").Field;
        var times = TimeColumn.Even(250, 0.03);
        Matrix Frames(double start) =>
            Integrator.Solve(field, [start, 0], 0, times).States is var path
                ? Matrix.From(
                    times.Length,
                    Side * Side,
                    (row, pixel) =>
                        Math.Exp(
                            -(
                                Math.Pow((pixel % Side) - 11.5 - (8 * Math.Sin(path[row, 0])), 2)
                                + Math.Pow((pixel / Side) - 11.5 - (8 * Math.Cos(path[row, 0])), 2)
                            ) / 6
                        )
                )
                : null;
        Recording Filmed(double start, int seed) =>
            Recording.FromArray(
                Frames(start).Add(0.05, Numbers.Normal(times.Length, Side * Side, seed)).ToArray(),
                0.03
            );
        var model = Fit(Recording.Join([Filmed(0.7, 1), Filmed(-1.5, 2), Filmed(2.3, 3)])).Model;
        Assert.Equal((2, "sin(z1)"), (model.Equations.Order, Numbers.Structure(model.Equations)));
        Assert.Equal(-4, Numbers.Coefficients(model.Equations)[0], 0.02);
        var forecast = model.Forecast(Recording.FromArray(Frames(1.9).SliceRows(0, 100).ToArray(), 0.03), 150);
        Assert.InRange(
            Numbers.RelativeError(Frames(1.9).SliceRows(100, 150), Matrix.FromArray(forecast.GetSignal())),
            0,
            0.15
        );
    }

    [Fact]
    public void One_smooth_random_curve_through_curved_sensors_is_not_good()
    {
        var waves = Numbers
            .Normal(2, 6, 7)
            .Times(Matrix.From(6, 600, (wave, row) => Math.Sin((0.002 * Math.Sqrt(2 + wave) * row) + (wave * wave))))
            .Transposed();
        var signal = Sensors.Make("saturating", 24, waves, new Random(1))(waves);
        Assert.NotEqual(
            Verdict.Good,
            Fit(
                Recording.FromArray(signal.Add(0.01, Numbers.Normal(600, 24, 8)).ToArray(), 1),
                new FitOptions { Latent = 2 }
            ).Model.Verdict
        );
    }
}
