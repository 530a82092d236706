using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Shooting;

namespace RobustSindy.Tests.Recipes;

/// <summary>Typed models with hidden states, on data that come from closed forms.</summary>
public class ExperimentTests
{
    public const string Dosing = "gut' = -ka*gut; blood' = ka*gut - ke*blood";

    private static readonly double[] Hours =
    [
        0,
        0.25,
        0.5,
        1,
        1.5,
        2,
        3,
        4,
        5,
        6,
        8,
        10,
        12,
        15,
        18,
        21,
        24,
        28,
        32,
        36,
    ];

    private static readonly Knowledge Drug = new()
    {
        Equations = Dosing,
        Observed = ["level = blood/V"],
        Initial = ["gut = 100", "blood = 0"],
        Constraints = ["ka > ke"],
    };

    /// <summary>Bateman's solution, for a dose of 100.</summary>
    public static double Level(double time, double ka = 1.2, double ke = 0.15, double volume = 20) =>
        time <= 0 ? 0 : 100 * ka / (ka - ke) / volume * (Math.Exp(-ke * time) - Math.Exp(-ka * time));

    public static Recording Table(double[] times, Func<double, double[]> row, params string[] names) =>
        Recording.FromSamples(
            new Matrix(times.Length, names.Length, [.. times.SelectMany(row)]).ToArray(),
            times,
            names
        );

    public static double[] Even(int count, double step) => [.. Enumerable.Range(0, count).Select(row => row * step)];

    [Fact]
    public void Hidden_states_and_their_constants_are_found_with_no_guess()
    {
        var fit = Fit(Levels(1), Drug with { Derived = ["half = log(2)/ke"] });
        Assert.Equal(Verdict.Good, fit.Model.Verdict);
        Holds(fit, ("ka", 1.2), ("ke", 0.15), ("V", 20), ("half", Math.Log(2) / 0.15));
        Numbers.Close([.. Hours.Select(time => 100 * Math.Exp(-1.2 * time))], fit.States.Column(0), 2);
    }

    [Fact]
    public void Intervals_cover_the_truth_about_19_times_in_20()
    {
        var truth = new Dictionary<string, double>
        {
            ["ka"] = 1.2,
            ["ke"] = 0.15,
            ["V"] = 20,
        };
        var constants = Enumerable.Range(0, 40).SelectMany(seed => Fit(Levels(seed), Drug).Model.Constants);
        Assert.InRange(
            constants.Average(own => own.Low < truth[own.Name] && truth[own.Name] < own.High ? 1.0 : 0),
            0.88,
            0.995
        );
    }

    [Fact]
    public void The_profile_of_a_slope_is_Students_interval()
    {
        var random = new Random(0);
        var times = Even(12, 1);
        double[] values = [.. times.Select(time => 50 + (0.7 * time) + random.NextNormal())];
        var data = Table(times, time => [values[(int)time]], "y");
        var slope = Assert.Single(
            Fit(
                data,
                new()
                {
                    Equations = "x' = v",
                    Observed = ["y = x"],
                    Noise = ["normal"],
                }
            ).Model.Constants
        );
        var (start, rise) = MathNet.Numerics.Fit.Line(times, values);
        var variance = times.Sum(time => Math.Pow(values[(int)time] - start - (rise * time), 2)) / 10;
        var reach = 2.2281 * Math.Sqrt(variance / times.Sum(time => Math.Pow(time - 5.5, 2)));
        Numbers.Close([rise - reach, rise + reach], [slope.Low, slope.High], 0.02 * reach);
    }

    [Fact]
    public void Two_rates_that_can_change_places_are_rivals()
    {
        var fit = Fit(Levels(1), Drug with { Constraints = [] });
        var rival = Assert.Single(fit.Rivals).Constants.ToDictionary(own => own.Name, own => own.Value);
        Assert.Equal(Verdict.Approximate, fit.Model.Verdict);
        Assert.Equal(Named(fit, "ka").Value, rival["ke"], 0.01);
        Assert.True(Named(fit, "ka") is { Low: < 0.16, High: > 1.15 });
    }

    [Fact]
    public void An_open_constant_is_called_open_and_its_settled_ratio_is_named()
    {
        var fit = Fit(
            Levels(1),
            Drug with
            {
                Initial = ["gut = 100*F", "blood = 0"],
                Constraints = ["ka > ke", "F > 0", "V > 0"],
            }
        );
        Assert.Equal(Verdict.Approximate, fit.Model.Verdict);
        Assert.True(Named(fit, "V") is { Low: double.NegativeInfinity, High: double.PositiveInfinity });
        Holds(fit, ("V/F", 20), ("ke", 0.15));
    }

    [Fact]
    public void A_law_that_misses_a_compartment_is_not_good()
    {
        var random = new Random(0);
        var data = Table(
            Even(80, 0.25),
            time => [(8 * Math.Exp(-2 * time)) + (2 * Math.Exp(-0.2 * time)) + (0.05 * random.NextNormal())],
            "level"
        );
        Assert.NotEqual(
            Verdict.Good,
            Fit(data, new() { Equations = "x' = -k*x", Observed = ["level = x"] }).Model.Verdict
        );
    }

    [Fact]
    public void Noise_alone_fails()
    {
        var random = new Random(0);
        Assert.Equal(
            Verdict.Failed,
            Fit(Table(Even(60, 0.5), _ => [5 + random.NextNormal()], "level"), Drug).Model.Verdict
        );
    }

    [Theory]
    [InlineData("Normal")]
    [InlineData("Proportional")]
    [InlineData("Counts")]
    public void The_evidence_finds_the_kind_of_noise_when_nothing_is_typed(string kind)
    {
        var random = new Random(2);
        double Noisy(double clean) =>
            kind switch
            {
                "Normal" => clean + (5 * random.NextNormal()),
                "Proportional" => clean * Math.Exp(0.1 * random.NextNormal()),
                _ => MathNet.Numerics.Distributions.Poisson.Sample(random, clean),
            };
        var fit = Fit(Table(Even(150, 0.1), time => [Noisy(900 * Math.Exp(-0.4 * time))], "x"), new());
        Assert.Equal(kind, $"{Assert.Single(fit.Model.NoiseKinds).Kind}");
        Assert.Equal(-0.4, Assert.Single(fit.Model.Equations.Terms[0]).Coefficient, 0.015);
    }

    [Fact]
    public void Overdispersed_counts_get_their_dispersion()
    {
        var random = new Random(0);
        double Count(double mean) =>
            MathNet.Numerics.Distributions.Poisson.Sample(
                random,
                MathNet.Numerics.Distributions.Gamma.Sample(random, 16, 16 / mean)
            );
        var fit = Fit(
            Table(Even(200, 0.1), time => [Count(500 * Math.Exp(-0.35 * time))], "x"),
            new() { Equations = "x' = -k*x", Noise = ["counts"] }
        );
        Assert.InRange(fit.Model.NoiseKinds[0].Level, 0.15, 0.4);
        Holds(fit, ("k", 0.35));
    }

    [Fact]
    public void Given_standard_errors_keep_poor_values_from_counting()
    {
        var random = new Random(0);
        double[] Row(double time) =>
            ((int)Math.Round(4 * time) % 2 == 0 ? 0.01 : 3) is var error
                ? [Level(time) + (error * random.NextNormal()), error]
                : [];
        var fit = Fit(Table(Even(60, 0.25), Row, "level", "sd"), Drug with { Noise = ["level: sd"] });
        Assert.Equal(["level"], fit.Model.Channels);
        Assert.InRange(Named(fit, "ke").StandardError.Value, 0, 0.001);
        Holds(fit, ("ke", 0.15));
    }

    [Fact]
    public void Spikes_have_little_weight()
    {
        var random = new Random(0);
        var fit = Fit(
            Table(
                Even(80, 0.25),
                time => [Level(time) + (0.03 * random.NextNormal()) + (time is 3 or 11 ? 4 : 0)],
                "level"
            ),
            Drug
        );
        Assert.Equal([(12, 0), (44, 0)], fit.Findings.Outliers);
        Holds(fit, ("ke", 0.15), ("V", 20));
    }

    [Fact]
    public void Doses_act_at_their_times_and_in_a_forecast()
    {
        static double Repeated(double time) => Level(time) + Level(time - 12) + Level(time - 24) + Level(time - 36);
        var random = new Random(0);
        var data = Table(Even(40, 0.7), time => [Repeated(time) + (0.03 * random.NextNormal())], "level");
        var fit = Fit(data, Drug with { Initial = ["gut = 0; blood = 0"], Events = ["gut += 100 at 0:12:36"] });
        var forecast = fit.Model.Forecast(data, 30);
        Numbers.Close([.. forecast.Times.Select(Repeated)], forecast.Signal(0, 30).Values, 0.06);
        Assert.All(forecast.Std(0, 30).Values, std => Assert.InRange(std, 1e-4, 0.06));
    }

    [Fact]
    public void The_time_of_a_switch_and_a_ceiling_are_fitted()
    {
        // It rises at 2 until t = 3.3. It then falls at the ceiling of 1 down to x = 2, and from there at x/2.
        static double Clean(double time) =>
            time < 3.3 ? 3 + (2 * time)
            : time < 10.9 ? 12.9 - time
            : 2 * Math.Exp(-0.5 * (time - 10.9));
        var random = new Random(0);
        var data = Table(Even(100, 0.2), time => [Clean(time) + (0.03 * random.NextNormal())], "x");
        var fit = Fit(
            data,
            new() { Equations = "x' = a*step(off - t) - drain; drain = min(k*x, most)", Derived = ["corner = most/k"] }
        );
        Holds(fit, ("a", 3), ("off", 3.3), ("k", 0.5), ("most", 1));
    }

    [Fact]
    public void Rates_nine_decades_apart_are_fitted()
    {
        // The bound share is always on/(on + off) = 3/4, and only what is bound is lost.
        var random = new Random(0);
        double[] Row(double time) =>
            time == 0 ? [double.NaN] : [(0.75 * Math.Exp(-0.75e-3 * time)) + (0.003 * random.NextNormal())];
        var knowledge = new Knowledge
        {
            Equations = "free' = -on*free + 1e6*held; held' = on*free - 1e6*held - k*held",
            Initial = ["free = 1", "held = 0"],
        };
        Holds(Fit(Table(Even(30, 150), Row, "held"), knowledge), ("on", 3e6), ("k", 1e-3));
    }

    [Fact]
    public void Each_run_gets_its_own_constant_and_they_get_a_spread()
    {
        var random = new Random(3);
        double[] volumes = [.. Enumerable.Range(0, 10).Select(_ => 20 * Math.Exp(0.3 * random.NextNormal()))];
        var runs = volumes.Select(volume =>
            Table(Hours, time => [Level(time, volume: volume) + (0.03 * random.NextNormal())], "level")
        );
        var fit = Fit(Recording.Join([.. runs]), Drug with { PerRun = ["V"] });
        Holds(fit, [.. volumes.Select((volume, run) => ($"V[{run + 1}]", volume))]);
        Assert.Equal(
            MathNet.Numerics.Statistics.Statistics.StandardDeviation(volumes.Select(volume => Math.Log(volume))),
            Named(fit, "V").Spread.Value,
            0.02
        );

        // A new subject's own volume is fitted before its forecast.
        var forecast = fit.Model.Forecast(Table(Hours[..8], time => [Level(time, volume: 35)], "level"), 5);
        Numbers.Close([.. forecast.Times.Select(time => Level(time, volume: 35))], forecast.Signal(0, 5).Values, 0.03);
    }

    [Fact]
    public void Columns_may_be_measured_at_different_times()
    {
        var random = new Random(0);
        double[] Row(double time) =>
            (int)Math.Round(4 * time) % 2 == 0
                ? [(100 * Math.Exp(-1.2 * time)) + random.NextNormal(), double.NaN]
                : [double.NaN, Level(time) + (0.05 * random.NextNormal())];
        Holds(Fit(Table(Even(50, 0.25), Row, "gut", "level"), Drug with { Constraints = [] }), ("ka", 1.2), ("V", 20));
    }

    [Fact]
    public void A_missing_term_is_found_beside_a_hidden_state()
    {
        var fit = Fit(Levels(1), Drug with { Equations = "gut' = -1.2*gut; blood' = 1.2*gut + ...", Constraints = [] });
        Assert.Equal(["gut", "blood"], fit.Model.Equations.Terms[1].Select(term => term.Expression));
        Assert.Equal(-0.15, fit.Model.Equations.Terms[1][1].Coefficient, 0.01);
        Assert.Equal(Verdict.Approximate, fit.Model.Verdict);
    }

    [Fact]
    public void Chaos_is_followed_from_one_of_its_variables()
    {
        var data = new Simulation("x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - 5.7)", 4, 0.2, 700, 1)
        {
            Seed = 1,
        }.Record();
        var fit = Fit(data.WithChannels([0]), new() { Equations = "x' = -y - z; y' = x + a*y; z' = 0.2 + z*(x - c)" });
        Holds(fit, ("a", 0.2), ("c", 5.7));
    }

    [Fact]
    public void The_result_is_the_same_with_any_number_of_threads()
    {
        double[] With(int threads) =>
            [
                .. Sindy
                    .Fit(
                        Levels(1),
                        new() { Knowledge = Drug, Threads = threads },
                        null,
                        TestContext.Current.CancellationToken
                    )
                    .Model.Constants.Select(own => own.High),
            ];
        Assert.Equal(With(1), With(3));
    }

    [Theory]
    [InlineData(1.0)]
    [InlineData(1e7)]
    public void The_solver_gives_the_exact_path_and_its_derivative(double fast)
    {
        // x' = -fast (x - y) and y' = -k y, from x = y = 1. Then y = exp(-k t), and x follows it.
        Expression Read(string text) => ExpressionParser.Parse(text, ["x", "y", "t", "k"]);
        var mechanism = new Mechanism(
            ["x", "y"],
            1,
            DriverNames.None,
            ["k"],
            [Read($"-{fast}*(x - y)"), Read("-k*y")],
            []
        );
        var width = ShortRows.Padded(1);
        var solver = new SensitivitySolver(
            new(mechanism, [1, 1, 1, 1]),
            new([]) { Constants = [0.3] },
            [0, 0, 0, 0],
            width,
            1e-8
        );
        Array.Fill(solver.State, 1);
        Assert.True(solver.Reach(4, 5_000));
        double Exact(double k) => ((fast * Math.Exp(-4 * k)) - (k * Math.Exp(-4 * fast))) / (fast - k);
        Assert.Equal(Exact(0.3), solver.State[0], 1e-6);
        Assert.Equal((Exact(0.3001) - Exact(0.2999)) / 0.0002, solver.Sensitivity[0], 1e-5);
    }

    private static Recording Levels(int seed)
    {
        var random = new Random(seed);
        return Table(Hours, time => [Level(time) + (0.04 * random.NextNormal())], "level");
    }

    private static FitResult Fit(Recording data, Knowledge knowledge) =>
        Sindy.Fit(data, new() { Knowledge = knowledge }, null, TestContext.Current.CancellationToken);

    private static Constant Named(FitResult fit, string name) =>
        fit.Model.Constants.Concat(fit.Model.Derived).Single(own => own.Name == name);

    // Within twice its interval, which must itself be narrow.
    private static void Holds(FitResult fit, params (string Name, double Value)[] truth)
    {
        foreach (var (name, value) in truth)
        {
            var found = Named(fit, name);
            Assert.InRange(value, (2 * found.Low) - found.Value, (2 * found.High) - found.Value);
            Assert.InRange(found.High - found.Low, 0, 0.3 * value);
        }
    }
}
