using RobustSindy.Equations;
using RobustSindy.Examples;
using RobustSindy.Numerics;
using RobustSindy.Results;

namespace RobustSindy.Tests.Recipes;

/// <summary>The flaws of laboratory recordings, each made from known equations.</summary>
public class RealDataTests
{
    private const string Spring = "x'' = -4*x - 0.1*dx - x^3";

    [Fact]
    public void A_cut_is_found_and_fitted_around()
    {
        var experiment = AutoRecipeTests.Named("lorenz") with { Rows = 1500, Noise = 0.05 };
        var rows = experiment.Make()[0].Noisy;
        var fit = Fit(Matrix.Stack([rows.SliceRows(0, 600), rows.SliceRows(760, 740)]), 0.01, "x", "y", "z");
        Assert.Equal([new Break(BreakKind.Cut, 0, 600)], fit.Findings.Breaks);
        Assert.Equal(
            (Numbers.Structure(experiment.Equations), Verdict.Good),
            (Numbers.Structure(fit.Model.Equations), fit.Model.Verdict)
        );
        Assert.Contains(fit.Model.Reasons, reason => reason.Contains("cut after row 600"));
        Assert.Equal(1340, fit.GetDenoised().GetLength(0));
    }

    [Fact]
    public void A_pendulum_that_sticks_is_fitted_up_to_there()
    {
        var swing = Made("x'' = -4*sin(x) - 0.25*sign(dx)", [2.1, 0], 0.01, 2500, 0.01);
        var stop = Enumerable.Range(0, 2500).Last(row => Math.Abs(swing.States[row, 1]) > 0.02);
        var fit = Fit(swing.Noisy, 0.01, "x");
        Assert.Equal("sin(x) sign(dx)", Numbers.Structure(fit.Model.Equations));
        Numbers.Close([-4, -0.25], Numbers.Coefficients(fit.Model.Equations), 0.01);
        Assert.Equal(BreakKind.Rest, fit.Findings.Breaks.Single().Kind);
        Assert.InRange(fit.Findings.Breaks[0].Row, stop - 100, stop + 20);
        Assert.InRange(Numbers.RelativeError(swing.Clean, Matrix.FromArray(fit.GetDenoised())), 0, 0.01);
    }

    [Fact]
    public void A_change_of_the_coefficients_is_placed_and_never_called_good()
    {
        var early = Made("x' = 10*y - 10*x; y' = 28*x - y - x*z; z' = x*y - 2.667*z", [5, 5, 25], 0.01, 1201, 0.02);
        var late = Made(
            "x' = 10*y - 10*x; y' = 35*x - y - x*z; z' = x*y - 2.667*z",
            early.States.Row(1200).ToArray(),
            0.01,
            800,
            0.02
        );
        var fit = Fit(Matrix.Stack([early.Noisy.SliceRows(0, 1200), late.Noisy]), 0.01, "x", "y", "z");
        Assert.Equal((Verdict.Approximate, BreakKind.Change), (fit.Model.Verdict, fit.Findings.Breaks.Single().Kind));
        Assert.InRange(fit.Findings.Breaks[0].Row, 1150, 1250);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.01)]
    public void A_sensor_that_rounds_gives_the_true_terms(double noise)
    {
        var rows = Made(Spring, [2, 0], 0.002, 15_000, noise).Noisy;
        var fit = Fit(Matrix.From(rows.Rows, 1, (row, _) => 0.05 * Math.Round(rows[row, 0] / 0.05)), 0.002, "x");
        Assert.Equal(("x dx x^3", Verdict.Good), (Numbers.Structure(fit.Model.Equations), fit.Model.Verdict));
        Assert.Contains(fit.Model.Reasons, reason => reason.Contains("steps of 0.05"));
    }

    [Theory]
    [InlineData("x'' = -4*x - 0.1*dx - x^3", Verdict.Good)]
    [InlineData("x'' = -4*x - 0.1*dx - x^3 + 0.002*cos(3*t)", Verdict.Approximate)]
    public void Data_without_noise_are_good_only_if_the_terms_leave_nothing(string equations, Verdict verdict)
    {
        var model = Fit(Made(equations, [2, 0], 0.02, 1500, 0).Clean, 0.02, "x").Model;
        Assert.Equal(("x dx x^3", verdict), (Numbers.Structure(model.Equations), model.Verdict));
    }

    [Fact]
    public void Dry_friction_and_drag_are_found_from_the_position()
    {
        var fit = Fit(
            Made("x'' = -9*sin(x) - 0.05*sign(dx) - 0.02*dx*abs(dx)", [2.5, 0], 0.01, 5000, 0.01).Noisy,
            0.01,
            "x"
        );
        Assert.Equal("sin(x) sign(dx) dx*abs(dx)", Numbers.Structure(fit.Model.Equations));
        Numbers.Close([-9, -0.05, -0.02], Numbers.Coefficients(fit.Model.Equations), 0.003);
    }

    [Fact]
    public void A_misfit_that_no_term_mends_leaves_short_equations_that_forecast()
    {
        var run = Made(Spring, [2, 0], 0.02, 2500, 1e-4);
        var rows = Matrix.From(
            2500,
            1,
            (row, _) =>
                run.Noisy[row, 0]
                + (0.002 * Math.Sin(0.23 * row))
                + (0.002 * Math.Sin(0.011 * row))
                + (0.002 * Math.Sin(0.37 * row))
        );
        var model = Fit(rows, 0.02, "x").Model;
        Assert.Equal(("x dx x^3", Verdict.Approximate), (Numbers.Structure(model.Equations), model.Verdict));
        var forecast = model.Forecast(Recording.FromArray(rows.SliceRows(0, 300).ToArray(), 0.02), 2200);
        Assert.InRange(
            Numbers.RelativeError(run.Clean.SliceRows(300, 2200), Matrix.FromArray(forecast.GetSignal())),
            0,
            0.03
        );
    }

    [Fact]
    public void One_channel_of_two_modes_gives_four_states()
    {
        double Signal(double time) =>
            (Math.Exp(-0.02 * time) * Math.Cos(Math.Tau * 0.5 * time))
            + (0.6 * Math.Exp(-0.03 * time) * Math.Sin(Math.Tau * 1.3 * time));
        var clean = Matrix.From(3000, 1, (row, _) => Signal(0.02 * row));
        var noise = Numbers.Normal(3000, 1, 0);
        var fit = Fit(clean.Plus(noise, 0.02), 0.02, "x");
        Assert.Equal(["x", "dx", "d2x", "d3x"], fit.Model.Equations.State);
        Numbers.Close([0.5, 1.3], [.. fit.Oscillation.Modes.Select(mode => mode.Frequency)], 1e-3);
        Numbers.Close([0.02, 0.03], [.. fit.Oscillation.Modes.Select(mode => mode.DecayRate)], 1e-3);

        using var scratch = new Scratch();
        fit.Save(scratch["fit"]);
        var model = Model.Load(scratch["fit"]);
        var start = Recording.FromArray(clean.Plus(Numbers.Normal(3000, 1, 1), 0.02).SliceRows(0, 300).ToArray(), 0.02);
        Assert.InRange(
            Numbers.RelativeError(
                clean.SliceRows(300, 2700),
                Matrix.FromArray(model.Forecast(start, 2700).GetSignal())
            ),
            0,
            0.02
        );
        Numbers.Close(
            clean.SliceRows(50, 200),
            Matrix.FromArray(model.Decode(model.Encode(start))).SliceRows(50, 200),
            0.04
        );
    }

    [Fact]
    public void One_channel_of_a_chaotic_jerk_gives_its_equation()
    {
        var fit = Fit(
            Made("x' = y; y' = z; z' = -x - 2.017*z + y^2", [4, 2, 0], 0.05, 5000, 0.01).Noisy.SliceColumns(0, 1),
            0.05,
            "x"
        );
        Assert.Equal("dx | d2x | x d2x dx^2", Numbers.Structure(fit.Model.Equations));
    }

    [Fact]
    public void Kicks_to_one_state_are_not_put_on_the_other()
    {
        var rows = new Matrix(4000, 2);
        var random = new Random(0);
        var x = 1.0;
        var y = 0.0;
        for (var step = 0; step < 50 * rows.Rows; step++)
        {
            (rows[step / 50, 0], rows[step / 50, 1]) =
                step % 50 == 0 ? (x, y) : (rows[step / 50, 0], rows[step / 50, 1]);
            (x, y) = (
                x + (1e-3 * 2 * y),
                y + (1e-3 * ((-2 * x) - (0.3 * y))) + (0.5 * Math.Sqrt(1e-3) * random.NextNormal())
            );
        }

        var processNoise = Fit(rows.Add(0.03, Numbers.Normal(4000, 2, 1)), 0.05, "x", "y").Model.Noise.ProcessStd;
        Numbers.Close([0, 0.5], processNoise, 0.04);
    }

    [Fact]
    public void A_pendulum_is_described_by_its_frequency_against_amplitude()
    {
        var swing = Made("x'' = -4*sin(x - 1)", [3, 0], 0.01, 800, 0);
        var oscillation = RobustSindy.Analysis.Oscillation.Of(
            EquationParser.Parse("x'' = -4*sin(x - 1)"),
            swing.States
        );
        Numbers.Close([1, 0], oscillation.Equilibrium, 1e-9);
        Assert.Equal(2 / Math.Tau, oscillation.Modes.Single().Frequency, 1e-9);
        Assert.Equal(6, oscillation.Backbone.Length);

        // The exact frequency is that of small swings times the arithmetic–geometric mean of 1 and cos(amplitude / 2).
        static double Mean(double a, double b) => Math.Abs(a - b) < 1e-14 ? a : Mean((a + b) / 2, Math.Sqrt(a * b));
        Assert.All(
            oscillation.Backbone,
            one => Assert.Equal(2 / Math.Tau * Mean(1, Math.Cos(one.Amplitude / 2)), one.Frequency, 1e-5)
        );
    }

    [Fact]
    public void A_fast_oscillation_in_a_long_recording_is_not_taken_for_noise()
    {
        var rows = Matrix.From(40_000, 1, (row, _) => Math.Sin(0.5 * row)).Add(0.01, Numbers.Normal(40_000, 1, 0));
        var smoothing = RobustSindy.Denoising.Smoothing.Of(
            RobustSindy.Denoising.Samples.Of(Recording.FromArray(rows.ToArray(), 1)),
            Workers.Serial
        );
        Assert.InRange(Math.Sqrt(smoothing.NoiseVariances[0]), 0.005, 0.015);
    }

    private static ExampleRun Made(string equations, double[] start, double step, int rows, double noise) =>
        new Experiment(EquationParser.Parse(equations), start, step, rows) { Noise = noise }.Make()[0];

    private static FitResult Fit(Matrix values, double step, params string[] names) =>
        AutoRecipeTests.Fit(Recording.FromArray(values.ToArray(), step, names), new() { Direct = true });
}
