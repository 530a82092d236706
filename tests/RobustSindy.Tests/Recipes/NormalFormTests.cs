using RobustSindy.Analysis;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Recipes;

public sealed class NormalFormTests
{
    private const string Fold = "x' = m + 0.3 - x^2; y' = -1.5*y + x^2";

    // In w = x + iy this is (m/4 + 2i) w − |w|² w + 0.3 w², whose quadratic term is not resonant.
    private const string Hopf =
        "x' = m*x/4 - 2*y - x*(x^2+y^2) + 0.3*(x^2-y^2); y' = 2*x + m*y/4 - y*(x^2+y^2) + 0.6*x*y";

    [Fact]
    public void A_system_that_is_its_own_normal_form_comes_out_exactly()
    {
        var model = Fit(
            ParameterMapTests.Runs(Fold, m => Math.Exp(m), mixed: true, duration: 3),
            new() { NormalForm = NormalFormKind.Auto }
        );
        Assert.Equal(
            ("beta z1^2 | z2 z1^2", Verdict.Good),
            (Numbers.Structure(model.Equations.Written), model.Verdict)
        );
        Numbers.Close([1, -1, -1.5], Numbers.Coefficients(model.Equations)[..3], 0.02);
        Numbers.Close([0.8], model.EncodeParameters([Math.Exp(0.5)]), 0.02);
        Numbers.Close([Math.Exp(-0.3)], model.DecodeParameters([0]), 0.005);
    }

    [Fact]
    public void A_form_that_needs_a_bent_change_of_variables_keeps_the_invariants_and_forecasts()
    {
        var fit = Sindy.Fit(
            ParameterMapTests.Runs(Hopf, m => 3 + m, mixed: true, duration: 12),
            new() { NormalForm = NormalFormKind.Hopf },
            null,
            TestContext.Current.CancellationToken
        );
        var model = fit.Model;
        var found = Bifurcation(fit.Model);
        Assert.Equal(0.02, Statistics.Rms(Matrix.FromArray(fit.GetNoise()).Values), 0.0005);
        Assert.Equal("supercritical Hopf bifurcation", found.Reduction.Naming.Title);
        Assert.Equal(3, found.Value, 3 * found.StandardError.Value);
        Assert.Equal(2, Math.Abs(found.Reduction.Form.Eigenvalues[0].Imaginary), 0.01);
        Numbers.Close([0.2], model.EncodeParameters([3.8]), 0.01);
        AssertSymmetric(model);

        var truth = Integrator
            .Solve(
                EquationParser.Parse(Hopf, new(["m"], [])).Field.Under(new([0.85])),
                [0.3, 0],
                0,
                [.. Enumerable.Range(0, 100).Select(row => 0.12 * row)]
            )
            .States.Times(Numbers.Normal(2, 12, 0));
        var forecast = model.Forecast(
            Recording
                .FromArray(truth.SliceRows(0, 30).Add(0.02, Numbers.Normal(30, 12, 1)).ToArray(), 0.12)
                .WithParameters(
                    ["knob"],
                    new[,]
                    {
                        { 3.85 },
                    }
                ),
            70
        );
        Assert.InRange(Numbers.RelativeError(truth.SliceRows(30, 70), Matrix.FromArray(forecast.GetSignal())), 0, 0.08);
        AssertFarStartIsCarriedIn(model);
    }

    private static void AssertFarStartIsCarriedIn(Model fitted)
    {
        using var scratch = new Scratch();
        fitted.Save(scratch["model.json"]);
        var model = Model.Load(scratch["model.json"]);
        var truth = Integrator
            .Solve(
                EquationParser.Parse(Hopf, new(["m"], [])).Field.Under(new([0.85])),
                [1.2, 0.3],
                0,
                [.. Enumerable.Range(0, 410).Select(row => 0.03 * row)]
            )
            .States.Times(Numbers.Normal(2, 12, 0));
        var forecast = model.Forecast(
            Recording
                .FromArray(truth.SliceRows(0, 10).Add(0.02, Numbers.Normal(10, 12, 1)).ToArray(), 0.03)
                .WithParameters(
                    ["knob"],
                    new[,]
                    {
                        { 3.85 },
                    }
                ),
            400
        );
        var signal = Matrix.FromArray(forecast.GetSignal());
        var states = Matrix.FromArray(forecast.GetStates());
        Assert.InRange(Numbers.RelativeError(truth.SliceRows(10, 30), signal.SliceRows(0, 30)), 0, 0.02);
        Assert.InRange(Numbers.RelativeError(truth.SliceRows(10, 400), signal), 0, 0.06);
        Assert.All(Matrix.FromArray(forecast.GetStd()).Values, std => Assert.InRange(std, 1e-6, 1));

        // The last rows are the form's own.
        var own = Integrator.Solve(model.Equations.Field.Under(new([3.85])), states.Row(300), 0, [0.03 * 99]).States;
        Numbers.Close(model.Decoder.Decode(own).Values, signal.Row(399).ToArray(), 1e-5);
    }

    [Fact]
    public void A_form_that_the_data_do_not_have_is_never_good()
    {
        var model = Fit(
            ParameterMapTests.Runs(Fold, m => m, mixed: true, duration: 3),
            new() { NormalForm = NormalFormKind.Pitchfork }
        );
        Assert.NotEqual(Verdict.Good, model.Verdict);
        Assert.Equal(["z1*beta", "z1^3"], model.Equations.Written.Terms[0].Select(term => term.Expression));
    }

    [Fact]
    public void The_papers_recipe_learns_the_form_and_a_monotone_map_of_the_knob()
    {
        var model = Fit(
            ParameterMapTests.Runs(Hopf, m => Math.Exp(m), mixed: true, duration: 12),
            new()
            {
                Recipe = Recipe.Paper,
                NormalForm = NormalFormKind.Hopf,
                NoiseNetwork = new()
                {
                    Iterations = 10,
                    HiddenLayers = 1,
                    HiddenWidth = 32,
                },
                Autoencoder = new()
                {
                    Widths = [16],
                    Epochs = 100,
                    RefinementEpochs = 0,
                    BatchSize = 256,
                },
            }
        );
        AssertSymmetric(model);
        Assert.True(model.Equations.Maps[0].IsMonotone);
        Assert.Equal(1, Bifurcation(model).Value, 0.2);
        Numbers.Close([2], model.DecodeParameters(model.EncodeParameters([2])), 1e-9);
    }

    [Fact]
    public void The_papers_recipe_keeps_the_criticality_and_the_period_of_lopsided_cycles()
    {
        // In w = x + iy this is (m/10 + i) w − |w|² w + 0.8 w², whose cycles have a period within 0.5 % of 2π.
        const string Lopsided =
            "x' = m*x/10 - y - x*(x^2+y^2) + 0.8*(x^2-y^2); y' = x + m*y/10 - y*(x^2+y^2) + 1.6*x*y";
        var runs = new Simulation(Lopsided, 0.3, 0.1, 300, 12)
        {
            Sensor = "linear",
            Settings = [-1, -0.5, 0, 0.5, 1, 1.5],
        };

        var model = Fit(
            runs.Record(),
            new()
            {
                Recipe = Recipe.Paper,
                NormalForm = NormalFormKind.Hopf,
                NoiseNetwork = new() { TrainNetwork = false },
                Autoencoder = new()
                {
                    Widths = [16],
                    Epochs = 100,
                    RefinementEpochs = 0,
                    BatchSize = 256,
                },
            }
        );

        Assert.True(Bifurcation(model).Reduction.Naming.Supercritical);
        var flow = new Flow(model.Equations, [1]);
        var radius = Math.Sqrt(flow.Jacobian([0, 0])[0, 0]);
        Assert.Equal(1, Math.Abs(flow.Rate([radius, 0])[1]) / radius, 0.01);
    }

    [Fact]
    public void Options_that_contradict_a_form_are_refused()
    {
        var runs = ParameterMapTests.Runs(Fold, m => m, mixed: false, duration: 3);
        string Cause(FitOptions options) =>
            Assert.Throws<InputException>(() => Fit(runs, options with { NormalForm = NormalFormKind.Fold })).Message;
        Assert.Contains("--direct", Cause(new() { Direct = true }));
        Assert.Contains("--order 2", Cause(new() { Order = 2 }));
        Assert.Contains("its own 1 coordinate", Cause(new() { Recipe = Recipe.Paper, Latent = 2 }));
    }

    private static Model Fit(Recording runs, FitOptions options) =>
        Sindy.Fit(runs, options, null, TestContext.Current.CancellationToken).Model;

    private static Bifurcation Bifurcation(Model model) =>
        Study.Of(model.Inquiry(), Workers.Serial).Bifurcations.Single();

    // Only resonant terms commute with every rotation.
    private static void AssertSymmetric(Model model)
    {
        var flow = new Flow(model.Equations, model.Settings.Row(0).ToArray());
        var turn = new Matrix(2, 2, [0.6, -0.8, 0.8, 0.6]);
        Numbers.Close(turn.Times(flow.Rate([0.3, 0.5])), flow.Rate(turn.Times([0.3, 0.5])), 1e-6);
    }
}
