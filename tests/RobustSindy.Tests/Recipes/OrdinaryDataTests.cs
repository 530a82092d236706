using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Tests.Verdicts;

namespace RobustSindy.Tests.Recipes;

/// <summary>Coarse, clean, stiff, uneven and short recordings, each against its known law.</summary>
public class OrdinaryDataTests
{
    private const string Lorenz = "x' = 10*y - 10*x; y' = 28*x - y - x*z; z' = x*y - 2.6667*z";
    private const string LorenzTerms = "x y | x y x*z | z x*y";

    [Fact]
    public void Seven_rows_to_a_cycle_give_the_true_terms() =>
        Assert.Equal(LorenzTerms, Terms(Solved(Lorenz, [1, 0.5, 0], Even(1000, 0.1), 0.02)));

    [Fact]
    public void The_error_of_the_steps_does_not_turn_into_terms()
    {
        var model = Fit(Solved(Lorenz, [-8, 8, 27], Even(400, 0.05), 1e-4)).Model;
        Assert.Equal((LorenzTerms, Verdict.Good), (Numbers.Structure(model.Equations), model.Verdict));
    }

    [Fact]
    public void The_error_of_a_sloppy_solver_does_not_earn_a_second_order()
    {
        var data = CheckTests.Table(
            200,
            0.05,
            t => [10 / (1 + (49 * Math.Exp(-t))) * (1 + (3e-4 * Math.Sin(2.2 * t)))],
            noise: 0
        );
        Assert.Equal("x1 x1^2", Terms(data));
    }

    [Fact]
    public void Stiff_rates_are_found_from_times_over_ten_decades()
    {
        double[] times = [.. Enumerable.Range(0, 200).Select(row => 1e-5 * Math.Pow(1e10, row / 199.0))];
        var data = Solved(
            "A' = 1e4*B*C - 0.04*A; B' = 0.04*A - 1e4*B*C - 3e7*B^2; C' = 3e7*B^2",
            [1, 0, 0],
            times,
            0.01
        );
        var found = Constants(
            data,
            new() { Equations = "A' = k3*B*C - k1*A; B' = k1*A - k3*B*C - k2*B^2; C' = k2*B^2" }
        );
        Numbers.Close([1, 1, 1], [found["k1"] / 0.04, found["k2"] / 3e7, found["k3"] / 1e4], 0.1);
    }

    [Fact]
    public void Derivatives_in_a_logarithmic_clock_are_those_of_the_curve()
    {
        double[] times = [.. Enumerable.Range(0, 200).Select(row => Math.Pow(1e4, row / 199.0))];
        var data = Recording.FromSamples(Matrix.From(200, 1, (row, _) => Math.Sqrt(times[row])).ToArray(), times);
        var smoothing = Smoothing.Of(Samples.Of(data), Workers.Serial);
        Assert.False(smoothing.Clock.IsPlain);
        Assert.All(
            [30, 100, 170],
            row =>
            {
                Assert.Equal(0.5, smoothing.At(smoothing.Samples.Timeline, 1)[0, row] * Math.Sqrt(times[row]), 1e-3);
                Assert.Equal(
                    -0.25,
                    smoothing.At(smoothing.Samples.Timeline, 2)[0, row] * Math.Pow(times[row], 1.5),
                    1e-3
                );
            }
        );
    }

    [Fact]
    public void A_huge_gap_parts_the_run_and_keeps_every_row()
    {
        var rows = Scratch.Values(Solved(Lorenz, [-8, 8, 27], Even(1400, 0.01), 0.05));
        var kept = Matrix.Stack([rows.SliceRows(0, 500), rows.SliceRows(900, 500)]);
        double[] times = [.. Enumerable.Range(0, 1000).Select(row => 0.01 * (row < 500 ? row : row + 10_000))];
        var data = Recording.FromSamples(kept.ToArray(), times, ["x", "y", "z"]);

        var fit = Fit(data);

        Assert.Equal(
            (LorenzTerms, Verdict.Good, 1000),
            (Numbers.Structure(fit.Model.Equations), fit.Model.Verdict, fit.States.Rows)
        );
        Assert.Empty(fit.Findings.Breaks);
        Assert.Equal(rows[1399, 2], fit.Model.Forecast(data, 1).GetSignal()[0, 2], 3.0);
    }

    [Fact]
    public void A_switch_is_placed_in_time()
    {
        var data = CheckTests.Table(
            600,
            0.05,
            t => [(2.5 * (1 - Math.Exp(-0.4 * t))) + (t < 12.3 ? 0 : 5 * (1 - Math.Exp(-0.4 * (t - 12.3))))],
            noise: 0.05
        );
        var place = Assert.Single(Fit(data, new() { Knowledge = new() { Terms = ["sign(t-T)"] } }).Model.Constants);
        Assert.Equal(12.3, place.Value, 0.06);
        Assert.InRange(place.StandardError.Value, 1e-3, 0.1);
    }

    [Fact]
    public void Nine_rows_of_three_species_settle_two_rates()
    {
        var data = Solved("A' = -A; B' = A - 0.3*B; C' = 0.3*B", [1, 0, 0], [0, 0.3, 0.7, 1.2, 2, 3, 4.5, 7, 11], 0.01);
        var found = Constants(data, new() { Equations = "A' = -a*A; B' = a*A - b*B; C' = b*B" });
        Numbers.Close([1, 1], [found["a"], found["b"] / 0.3], 0.05);
    }

    [Fact]
    public void A_run_of_two_rows_does_not_spoil_the_others()
    {
        const string Law = "x' = -0.2*x + 2*y; y' = -2*x - 0.2*y";
        Assert.Equal(
            "x y | x y",
            Terms(Recording.Join([Solved(Law, [1, 0], Even(300, 0.04), 0.02), Solved(Law, [0, 1], Even(2, 0.04), 0)]))
        );
    }

    [Fact]
    public void A_column_that_differs_only_between_runs_is_left_out()
    {
        Recording Subject(double weight) => CheckTests.Table(50, 0.1, t => [weight, weight * Math.Exp(-t)], noise: 0);
        var fit = Fit(Recording.Join([Subject(60), Subject(75)]));
        Assert.Equal("x2", Numbers.Structure(fit.Model.Equations));
        Assert.Contains(
            fit.Model.Reasons,
            reason => reason.StartsWith("'x1' differs only between runs", StringComparison.Ordinal)
        );
        Assert.Equal(70 * Math.Exp(-5), fit.Model.Forecast(Subject(70), 1).GetSignal()[0, 0], 1e-3);
    }

    [Fact]
    public void One_step_of_an_input_leaves_a_spring_a_spring()
    {
        static double Response(double time) =>
            1 - (Math.Exp(-0.3 * time) * (Math.Cos(2 * time) + (0.15 * Math.Sin(2 * time))));
        Assert.Equal(
            "x1 dx1 x2",
            Terms(CheckTests.Table(600, 0.025, t => t < 3 ? [0, 0] : [Response(t - 3), 1], noise: 0.005, inputs: 1))
        );
    }

    [Fact]
    public void Named_columns_beat_hidden_coordinates_that_say_the_same() =>
        Assert.StartsWith(
            "A | A B |",
            Terms(Solved("A' = -A; B' = A - 0.3*B; C' = 0.3*B", [1, 0, 0], Even(100, 0.15), 0.01)),
            StringComparison.Ordinal
        );

    [Fact]
    public void A_cubic_system_far_from_its_origin_gets_its_shortest_form()
    {
        const string Law = "x' = 1 - 4*x + x^2*y; y' = 3*x - x^2*y";
        double[][] starts =
        [
            [0.5, 0.5],
            [3, 1],
            [1, 3.5],
            [2, 4],
        ];
        var mix = Numbers.Normal(2, 16, 1);
        Recording Run(double[] start, int seed) =>
            Recording.FromArray(
                Scratch
                    .Values(Solved(Law, start, Even(600, 0.03), 0))
                    .Times(mix)
                    .Add(0.1, Numbers.Normal(600, 16, seed))
                    .ToArray(),
                0.03
            );
        Assert.Equal(5, Numbers.Coefficients(Fit(Recording.Join([.. starts.Select(Run)])).Model.Equations).Length);
    }

    [Fact]
    public void Bands_span_the_laws_that_one_pass_leaves_open_and_survive_saving()
    {
        static double Level(double time) => Math.Pow(2 - (time / 4), 2);
        var data = CheckTests.Table(200, 0.025, t => [Level(t)], noise: 0.02);
        var model = Fit(data).Model;
        using var scratch = new Scratch();
        model.Save(scratch["model.json"]);

        var forecast = model.Forecast(data, 80);

        Assert.Equal(Level(279 * 0.025), forecast.GetSignal()[79, 0], 3 * forecast.GetStd()[79, 0]);
        Assert.Equal(
            forecast.GetStd()[79, 0],
            Model.Load(scratch["model.json"]).Forecast(data, 80).GetStd()[79, 0],
            1e-4
        );
    }

    [Theory]
    [InlineData(2)]
    [InlineData(16)]
    public void Bands_cover_the_truth_about_as_often_as_they_claim(int channels)
    {
        const int Rows = 300;
        const int Ahead = 100;
        const double Step = 0.05;
        double Truth(int row, int channel) => Math.Exp(-0.1 * Step * row) * Math.Cos((Step * row) - (1.4 * channel));
        double[] Scores(int seed)
        {
            var random = new Random(seed);
            var noisy = Matrix.From(
                Rows,
                channels,
                (row, channel) => Truth(row, channel) + (0.03 * random.NextNormal())
            );
            var data = Recording.FromArray(noisy.ToArray(), Step);
            var forecast = Fit(data).Model.Forecast(data, Ahead);
            var signal = forecast.GetSignal();
            var std = forecast.GetStd();
            double Score(int row, int channel) =>
                (signal[row, channel] - Truth(Rows + row, channel)) / std[row, channel];
            return Matrix.From(Ahead, channels, Score).Values;
        }

        Assert.InRange(Statistics.Rms([.. Enumerable.Range(0, 8).SelectMany(Scores)]), 0.4, 1.4);
    }

    [Fact]
    public void Bands_span_a_constant_inside_a_term()
    {
        var data = CheckTests.Table(40, 0.025, t => [1 - Math.Exp(-0.5 * t)], noise: 0.01);
        var model = Fit(data, new() { Knowledge = new() { Equations = "x1' = 0.5*exp(-k*t)" } }).Model;
        var rate = Assert.Single(model.Constants);

        // The level tends to 0.5/k, less what has been seen already.
        var expected = rate.StandardError.Value * 0.5 / (rate.Value * rate.Value);
        Assert.InRange(model.Forecast(data, 1500).GetStd()[1499, 0], 0.6 * expected, 1.6 * expected);
    }

    [Theory]
    [InlineData("direct-chaos")]
    [InlineData("linear")]
    [InlineData("curved")]
    [InlineData("typed")]
    [InlineData("input-dead-time")]
    [InlineData("normal-form")]
    [InlineData("paper")]
    public void A_fit_that_has_no_time_still_gives_a_whole_model(string specimen)
    {
        var (make, options) = Specimens.All[specimen];
        var data = make();

        var fit = Fit(data, options with { TimeLimit = TimeSpan.FromTicks(1) });

        Assert.NotEqual(Verdict.Good, fit.Model.Verdict);
        Assert.Contains("--time-limit", fit.Model.Reasons[0], StringComparison.Ordinal);
        Assert.True(Vectors.AllFinite(Matrix.FromArray(fit.GetDenoised()).Values));
        Assert.Equal(data.RowCount, fit.States.Rows);
    }

    [Fact]
    public void A_time_limit_that_is_not_reached_changes_nothing() =>
        Assert.Equal(
            Specimens.Fit("direct").States.Values,
            Fit(Specimens.All["direct"].Data(), new() { TimeLimit = TimeSpan.FromHours(1) }).States.Values
        );

    [Fact]
    public void Optional_work_ends_at_the_time_limit_and_a_stop_ends_all_work()
    {
        using var stop = new CancellationTokenSource();
        using var interruption = new Interruption(TimeSpan.Zero, stop.Token);
        Interruption.Check();
        Assert.False(Interruption.TryInTime(() => Assert.Fail("it has no time")));
        stop.Cancel();
        Assert.Throws<OperationCanceledException>(() =>
            Integrator.Solve(EquationParser.Parse("x' = x").Field, [1], 0, [1])
        );
        Assert.Throws<OperationCanceledException>(() => Interruption.TryInTime(() => { }));
    }

    private static double[] Even(int rows, double step) => [.. Enumerable.Range(0, rows).Select(row => row * step)];

    private static Recording Solved(string law, double[] start, double[] times, double noise)
    {
        var equations = EquationParser.Parse(law);
        var states = Integrator.Solve(equations.Field, start, times[0], times).States;
        var errors = Numbers
            .Normal(states.Rows, states.Columns, 1)
            .ScaleColumns(states.Transposed().PerRow(Statistics.Spread));
        return Recording.FromSamples(states.Add(noise, errors).ToArray(), times, equations.Variables);
    }

    private static FitResult Fit(Recording data, FitOptions options = null) =>
        Sindy.Fit(data, options, cancellation: TestContext.Current.CancellationToken);

    private static string Terms(Recording data) => Numbers.Structure(Fit(data).Model.Equations);

    private static Dictionary<string, double> Constants(Recording data, Knowledge knowledge) =>
        Fit(data, new() { Knowledge = knowledge })
            .Model.Constants.ToDictionary(constant => constant.Name, constant => constant.Value);
}
