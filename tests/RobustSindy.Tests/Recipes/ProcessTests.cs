using RobustSindy.Numerics;

namespace RobustSindy.Tests.Recipes;

/// <summary>Maps, delay equations and diffusions, from data that plain loops make.</summary>
public sealed class ProcessTests
{
    /// <summary>A map of one variable, which may look one more row back.</summary>
    internal static double[] Iterated(Func<double, double, int, double> next, int rows)
    {
        List<double> values = [0.3, 0.31];
        while (values.Count < rows + 2)
        {
            values.Add(next(values[^1], values[^2], values.Count - 3));
        }

        return [.. values.Skip(2)];
    }

    /// <summary>x′ = x − x·x(t − 1.83), by Euler's rule on a fine grid, from a level history. Rows are 0.1 apart.</summary>
    internal static double[] Delayed(double history, int rows)
    {
        const int Lag = 18_300;
        var values = Enumerable.Repeat(history, Lag + (1_000 * rows)).ToArray();
        for (var index = Lag; index < values.Length - 1; index++)
        {
            values[index + 1] = values[index] * (1 + (1e-4 * (1 - values[index - Lag])));
        }

        return [.. Enumerable.Range(0, rows).Select(row => values[Lag + (1_000 * row)])];
    }

    /// <summary>dx = −rate·x dt + √(0.3 + curve·x²) dW. Rows are 0.1 apart.</summary>
    internal static double[] Diffused(double rate, double curve, int rows, int seed)
    {
        var random = new Random(seed);
        var values = new double[rows];
        for (var row = 1; row < rows; row++)
        {
            values[row] = Enumerable
                .Range(0, 50)
                .Aggregate(
                    values[row - 1],
                    (x, _) =>
                        x - (0.002 * rate * x) + (Math.Sqrt(0.002 * (0.3 + (curve * x * x))) * random.NextNormal())
                );
        }

        return values;
    }

    internal static Recording Measured(double noise, double step, params double[][] runs)
    {
        var random = new Random(0);
        return Recording.Join([
            .. runs.Select(run =>
                Recording.FromArray(
                    Matrix.From(run.Length, 1, (row, _) => run[row] + (noise * random.NextNormal())).ToArray(),
                    step,
                    ["x"]
                )
            ),
        ]);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.01)]
    public void The_logistic_map_is_found_with_no_hint(double noise)
    {
        var clean = Iterated((x, _, _) => 3.7 * x * (1 - x), 300);
        var fit = Fit(Measured(noise, 1, clean));
        AssertLaw(fit.Model, DynamicsKind.Map, ("x", 3.7), ("x^2", -3.7));
        Assert.InRange(
            Statistics.Rms([.. fit.GetDenoised().Cast<double>().Zip(clean, (own, truth) => own - truth)]),
            0,
            (0.6 * noise) + 1e-6
        );
    }

    [Fact]
    public void A_map_may_look_several_rows_back() =>
        AssertLaw(
            Fit(
                Measured(0.01, 2, Iterated((x, before, _) => 1 - (1.4 * x * x) + (0.3 * before), 400)),
                new() { Kind = DynamicsKind.Map }
            ).Model,
            DynamicsKind.Map,
            ("1", 1),
            ("delay(x, 2)", 0.3),
            ("x^2", -1.4)
        );

    [Fact]
    public void A_map_takes_inputs_and_gaps()
    {
        var random = new Random(3);
        double[] input = [.. Enumerable.Range(0, 300).Select(_ => random.NextNormal())];
        var clean = Iterated((x, _, row) => (-0.6 * x) + (0.5 * input[Math.Max(0, row)]), 300);
        var table = Matrix.From(
            300,
            2,
            (row, column) =>
                column == 1 ? input[row]
                : row % 17 == 5 ? double.NaN
                : clean[row] + (0.02 * random.NextNormal())
        );
        var data = Recording.FromArray(table.ToArray(), 1, ["x", "u"]).WithInputs(["u"]);
        AssertLaw(Fit(data, new() { Kind = DynamicsKind.Map }).Model, DynamicsKind.Map, ("x", -0.6), ("u", 0.5));
    }

    [Theory]
    [InlineData("")]
    [InlineData("x' = a*x - b*x*delay(x, tau)")]
    public void A_lag_between_rows_is_found_with_its_error(string typed)
    {
        var data = Measured(0.02, 0.1, Delayed(0.2, 300), Delayed(1.9, 300));
        var model = Fit(data, new() { Knowledge = new() { Equations = typed is "" ? null : typed } }).Model;
        var lag = model.Constants.Single(constant => constant.Name.StartsWith("tau", StringComparison.Ordinal));
        Assert.InRange(lag.StandardError.Value, 1e-4, 0.005);
        Assert.Equal(1.83, lag.Value, 4 * lag.StandardError.Value);
        AssertLaw(model, DynamicsKind.Delay, ("x", 1), (FormattableString.Invariant($"x*delay(x, {lag.Value:R})"), -1));
        var forecast = model.Forecast(Measured(0.02, 0.1, Delayed(0.6, 150)), 100).GetSignal();
        Assert.All(
            forecast.Cast<double>().Zip(Delayed(0.6, 250)[150..]),
            pair => Assert.Equal(pair.Second, pair.First, 0.05)
        );
    }

    // Read from increments, the variance would be a tenth too low for the step and a sixth too high for the noise.
    [Fact]
    public void A_diffusion_is_told_from_the_noise_and_corrected_for_its_step()
    {
        var model = Fit(Measured(0.05, 0.1, Diffused(1, 0.2, 20_000, 0))).Model;
        Assert.Equal((DynamicsKind.Diffusion, Verdict.Good), (model.Equations.Kind, model.Verdict));
        Assert.Equal(
            ["x", "1", "x^2"],
            model.Equations.Terms[0].Concat(model.Diffusion.Terms[0]).Select(term => term.Expression)
        );
        Assert.All(
            model.Equations.Terms[0].Concat(model.Diffusion.Terms[0]).Zip([-1, 0.3, 0.2]),
            pair => Assert.Equal(pair.Second, pair.First.Coefficient, 3 * pair.First.StandardError.Value)
        );
        Assert.Equal(0.05, model.NoiseStd[0], 0.01);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void A_random_walk_is_a_diffusion_and_never_good(int seed)
    {
        var model = Fit(Measured(0.1, 0.1, Diffused(0, 0, 3_000, seed))).Model;
        Assert.Equal((DynamicsKind.Diffusion, Verdict.Approximate), (model.Equations.Kind, model.Verdict));
        Assert.Empty(model.Equations.Terms[0]);
        Assert.Equal(0.3, Assert.Single(model.Diffusion.Terms[0]).Coefficient, 0.05);
    }

    [Fact]
    public void A_flow_that_is_sampled_coarsely_stays_a_flow()
    {
        double[] swing = [.. Enumerable.Range(0, 200).Select(row => Math.Exp(-0.01 * row) * Math.Cos(1.2 * row))];
        Assert.Equal(DynamicsKind.Flow, Fit(Measured(0.01, 1, swing)).Model.Equations.Kind);
    }

    private static FitResult Fit(Recording data, FitOptions options = null) =>
        Sindy.Fit(data, options, cancellation: TestContext.Current.CancellationToken);

    private static void AssertLaw(Model model, DynamicsKind kind, params (string Term, double Coefficient)[] terms)
    {
        Assert.Equal(kind, model.Equations.Kind);
        Assert.Equal(
            terms.Select(term => term.Term).Order(),
            model.Equations.Terms[0].Select(term => term.Expression).Order()
        );
        Assert.All(
            terms,
            term =>
                Assert.Equal(
                    term.Coefficient,
                    model.Equations.Terms[0].Single(own => own.Expression == term.Term).Coefficient,
                    0.02
                )
        );
        Assert.True(model.Verdict == Verdict.Good, string.Join(' ', model.Reasons));
    }
}
