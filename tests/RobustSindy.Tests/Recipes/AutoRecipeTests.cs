using RobustSindy.Equations;
using RobustSindy.Examples;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Recipes;

public class AutoRecipeTests
{
    private const string Lorenz = "z1 z2 | z1 z2 z1*z3 | z3 z1*z2";

    internal static FitResult Fit(Recording recording, FitOptions options = null) =>
        Sindy.Fit(recording, options, null, TestContext.Current.CancellationToken);

    internal static Experiment Named(string name) => Experiment.Of(ExampleSystem.Named(name));

    [Theory]
    [InlineData("lorenz")]
    [InlineData("rossler")]
    [InlineData("van-der-pol")]
    [InlineData("fitzhugh-nagumo")]
    [InlineData("duffing")]
    [InlineData("pendulum")]
    public void Direct_data_give_the_true_terms_within_their_errors(string name)
    {
        var experiment = Named(name) with { Rows = 1500, Runs = 3, Noise = 0.05 };
        var runs = experiment.Make();
        var fit = Fit(experiment.Recorded(runs));
        Assert.Equal(Numbers.Structure(experiment.Equations), Numbers.Structure(fit.Model.Equations));
        Assert.Equal(Verdict.Good, fit.Model.Verdict);
        Assert.All(
            fit.Model.Equations.Terms.SelectMany(terms => terms).Zip(Numbers.Coefficients(experiment.Equations)),
            pair => Assert.Equal(pair.Second, pair.First.Coefficient, 4 * pair.First.StandardError.Value)
        );
        Assert.InRange(
            Numbers.RelativeError(
                Matrix.Stack([.. runs.Select(run => run.Clean)]),
                Matrix.FromArray(fit.GetDenoised())
            ),
            0,
            0.006
        );
    }

    [Theory]
    [InlineData("linear", 0.2)]
    [InlineData("legendre", 0.1)]
    public void Many_channels_give_the_textbook_form(string sensor, double noise)
    {
        var fit = Fit(
            (Named("lorenz") with { Sensor = sensor, Noise = noise, Channels = 40, Rows = 4000, Step = 0.005 }).Record()
        );
        Assert.Equal((Lorenz, Verdict.Good), (Numbers.Structure(fit.Model.Equations), fit.Model.Verdict));
        Numbers.Close(
            [1, 1, 1, 1, 1, 1, 1],
            [
                .. Numbers
                    .Coefficients(fit.Model.Equations)
                    .Zip([-10, 1, 280, -1, -1, -8.0 / 3, 1], (found, truth) => found / truth),
            ],
            0.03
        );
    }

    [Fact]
    public void Noise_that_enters_ahead_of_the_sensor_is_separated()
    {
        var run = (Named("lorenz") with { Rows = 6000, Step = 0.003, Noise = 0.05 }).Make()[0];
        var sense = Sensors.Make("legendre", 24, run.Clean, new Random(0));
        var fit = Fit(Recording.FromArray(sense(run.Noisy).ToArray(), 0.003));
        Assert.Equal(Lorenz, Numbers.Structure(fit.Model.Equations));
        Assert.InRange(Numbers.RelativeError(sense(run.Clean), Matrix.FromArray(fit.GetDenoised())), 0, 0.002);
    }

    [Fact]
    public void Wide_data_with_gaps_are_fitted_and_filled_in()
    {
        var run = (Named("van-der-pol") with { Sensor = "linear" }).Make()[0];
        var random = new Random(3);
        var fit = Fit(
            Recording.FromArray(
                Matrix
                    .From(2000, 40, (row, channel) => random.NextDouble() < 0.2 ? double.NaN : run.Noisy[row, channel])
                    .ToArray(),
                0.02
            )
        );
        Assert.Equal(4, Numbers.Coefficients(fit.Model.Equations).Length);
        Assert.InRange(Numbers.RelativeError(run.Clean, Matrix.FromArray(fit.GetDenoised())), 0, 0.01);
    }

    [Theory]
    [InlineData("direct")]
    [InlineData("legendre")]
    public void The_number_of_threads_changes_no_digit(string sensor)
    {
        var recording = (Named("lorenz") with { Sensor = sensor, Rows = 1500 }).Record();
        Assert.Equal(
            Fit(recording, new() { Threads = 1 }).GetDenoised(),
            Fit(recording, new() { Threads = 3 }).GetDenoised()
        );
    }

    [Fact]
    public void Units_change_only_the_coefficients_units()
    {
        var noisy = (Named("lorenz") with { Rows = 1500 }).Make()[0].Noisy;
        var plain = Fit(Recording.FromArray(noisy.ToArray(), 0.01));
        var odd = Fit(Recording.FromArray(noisy.Copy().ScaleColumns([1e-6, 1, 1e7]).ToArray(), 1e4));
        Assert.Equal(Numbers.Structure(plain.Model.Equations), Numbers.Structure(odd.Model.Equations));
        Assert.Equal(
            plain.Model.Equations.Terms[2][0].Coefficient,
            1e6 * odd.Model.Equations.Terms[2][0].Coefficient,
            1e-3
        );
    }

    [Theory]
    [InlineData(0, 12)]
    [InlineData(1, 2)]
    [InlineData(2, 2)]
    public void Data_that_no_equation_made_are_never_good(int sums, int channels)
    {
        var signal = Numbers.Normal(channels, 600, sums);
        for (var round = 0; round < sums; round++)
        {
            var steps = signal.Centred();
            signal = Matrix.From(channels, 600, (channel, row) => steps.Row(channel)[..(row + 1)].ToArray().Sum());
        }

        signal.Add(0.05, Numbers.Normal(channels, 600, 9).ScaleRows(signal.PerRow(Statistics.Spread)));
        Assert.NotEqual(Verdict.Good, Fit(Recording.FromArray(signal.Transposed().ToArray(), 0.01)).Model.Verdict);
    }

    [Fact]
    public void One_limit_cycle_does_not_settle_a_field()
    {
        var model = Fit((Named("hopf") with { Start = [Math.Sqrt(0.1), 0] }).Record()).Model;
        Assert.Equal(Verdict.Approximate, model.Verdict);
        Assert.Contains(model.Reasons, reason => reason.Contains("single cycle"));
    }

    [Fact]
    public void A_term_outside_the_library_is_not_called_good() =>
        Assert.Equal(
            Verdict.Approximate,
            Fit(
                new Experiment(EquationParser.Parse("x' = y; y' = -tanh(8*x) - 0.05*y"), [2, 0], 0.02, 2500)
                {
                    Noise = 0.002,
                }.Record(),
                new() { Direct = true }
            ).Model.Verdict
        );

    [Fact]
    public void Twenty_one_years_of_pelts_give_predator_and_prey()
    {
        var model = Fit(Recording.Load(Scratch.Fixture("lynx-hare.csv"))).Model;
        Assert.Equal("Lynx Lynx*Hare | Hare Lynx*Hare", Numbers.Structure(model.Equations));
        Numbers.Close([-0.86, 0.0255, 0.515, -0.0265], Numbers.Coefficients(model.Equations), 0.085);
        Assert.Equal(Verdict.Approximate, model.Verdict);
    }

    [Fact]
    public void Constant_and_repeated_columns_are_named_and_restored()
    {
        var noisy = (Named("van-der-pol") with { Rows = 1000 }).Make()[0].Noisy;
        var recording = Recording.FromArray(
            Matrix
                .From(
                    1000,
                    4,
                    (row, column) =>
                        column switch
                        {
                            0 => 7,
                            3 => (2 * noisy[row, 0]) + 1,
                            _ => noisy[row, column - 1],
                        }
                )
                .ToArray(),
            0.02,
            ["c", "x", "y", "copy"]
        );
        var fit = Fit(recording, new() { Direct = true });
        Assert.Equal("y | x y x^2*y", Numbers.Structure(fit.Model.Equations));
        Assert.Equal(2, fit.Model.Reasons.Count(reason => reason.Contains("'c'") || reason.Contains("'copy'")));
        var next = fit.Model.Forecast(recording, 1).GetSignal();
        Numbers.Close([7, (2 * next[0, 1]) + 1], [next[0, 0], next[0, 3]], 1e-9);
    }

    [Fact]
    public void A_fit_reports_its_stages_and_can_be_stopped()
    {
        using var stop = new CancellationTokenSource();
        Assert.Throws<OperationCanceledException>(() =>
            Sindy.Fit(Named("lorenz").Record(), null, new Listener(stop), stop.Token)
        );
    }

    private sealed class Listener(CancellationTokenSource stop) : IProgress<FitProgress>
    {
        public void Report(FitProgress value) => stop.Cancel();
    }
}
