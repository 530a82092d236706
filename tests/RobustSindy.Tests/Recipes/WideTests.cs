using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Recipes;

/// <summary>Many named variables, from equations that the tests integrate themselves.</summary>
public class WideTests
{
    private const int Size = 14;

    // A ring of bistable units, each with its own rate, and one law on all the links.
    private static readonly string Ring = string.Join(
        ';',
        Enumerable
            .Range(0, Size)
            .Select(own =>
                FormattableString.Invariant(
                    $"x{own}' = {0.5 + (0.05 * own)}*x{own} - x{own}^3 + 0.8*x{(own + 1) % Size}*x{(own + 5) % Size}"
                )
            )
    );

    [Fact]
    public void Every_equation_keeps_its_name_and_its_terms_with_no_flag()
    {
        var simulation = new Simulation(Ring, 1.5, 0.03, 80, 30) { Noise = 0.03, Gaps = 0.005 };
        var (data, clean) = simulation.Make();
        var fit = Fit(data);
        Assert.Equal(Numbers.Structure(simulation.Equations), Numbers.Structure(fit.Model.Equations));
        Assert.True(fit.Findings.ReachesNoise);
        Assert.All(
            fit.Model.Equations.Terms.SelectMany(terms => terms)
                .Zip(simulation.Equations.Terms.SelectMany(terms => terms)),
            pair => Assert.Equal(pair.Second.Coefficient, pair.First.Coefficient, 4 * pair.First.StandardError.Value)
        );
        Assert.Contains(fit.Shared, line => line.StartsWith($"{Size} terms such as x1*x5", StringComparison.Ordinal));
        Assert.InRange(
            Statistics.Rms(Matrix.FromArray(fit.GetDenoised()).Add(-1, clean).Values),
            0,
            0.3 * fit.Model.NoiseStd.Average()
        );

        using var scratch = new Scratch();
        fit.Model.Save(scratch["model.json"]);
        var forecast = Model.Load(scratch["model.json"]).Forecast(data.With([data.Runs[0].Slice(0, 60)]), 20);
        Numbers.Close(clean.SliceRows(60, 20).Values, forecast.Signal(0, 20).Values, 0.05);
    }

    [Fact]
    public void A_variable_that_was_not_measured_spoils_the_verdict_and_its_neighbours_are_named()
    {
        var data = new Simulation(Ring, 1.5, 0.03, 80, 30) { Noise = 0.03 }.Record();
        var model = Fit(data.WithChannels([.. Enumerable.Range(1, Size - 1)])).Model;
        Assert.Equal(Verdict.Approximate, model.Verdict);
        Assert.Contains("x13", model.Reasons[0], StringComparison.Ordinal);
        Assert.Contains("x9", model.Reasons[0], StringComparison.Ordinal);
    }

    [Fact]
    public void Noise_in_many_columns_fails()
    {
        var data = Recording.FromArray(Numbers.Normal(400, 60, 0).ToArray(), 0.1);
        Assert.Equal(
            Verdict.Failed,
            Sindy.Fit(data, new() { Direct = true }, null, TestContext.Current.CancellationToken).Model.Verdict
        );
    }

    [Fact]
    public void Wrapped_phases_are_coupled_by_the_sines_of_their_differences()
    {
        var text = string.Join(
            ';',
            Enumerable.Range(0, 7).Select(own => $"p{own}' = {1 + own}/2 + sin(p{(own + 1) % 7} - p{own})/2")
        );
        var simulation = new Simulation(text, 3, 0.05, 200, 6) { Noise = 0.004 };
        var runs = simulation.Record().Runs.Select(run => run.Read(0, run.RowCount));
        var wrapped = runs.Select(rows =>
            Matrix.From(rows.Rows, rows.Columns, (row, column) => Math.IEEERemainder(rows[row, column], Math.Tau))
        );
        var fit = Fit(
            Recording.Join([
                .. wrapped.Select(rows => Recording.FromArray(rows.ToArray(), 0.05, simulation.Equations.Variables)),
            ])
        );
        Assert.Equal(Numbers.Structure(simulation.Equations), Numbers.Structure(fit.Model.Equations));
        Assert.InRange(Vectors.LargestSize(Matrix.FromArray(fit.GetNoise()).Values), 0, 0.3);
    }

    [Fact]
    public void Reactions_are_printed_as_such_and_conserve_their_sums_to_rounding()
    {
        var system = EquationParser.Parse(
            "bind = 2*E*S; E' = -bind + 1.5*C; S' = -bind + 0.5*C; C' = bind - 1.5*C; P' = C - 1.4*P^2; D' = 0.7*P^2 - 0.4*D; W' = 0.4*D"
        );
        var random = new Random(0);
        Recording Run()
        {
            var times = ExperimentTests.Even(70, 0.04);
            var path = Integrator
                .Solve(system.Field, [.. system.State.Select(_ => 2 * random.NextDouble())], 0, times)
                .States;
            return Recording.FromArray(
                Matrix
                    .From(path.Rows, path.Columns, (row, column) => path[row, column] + (0.01 * random.NextNormal()))
                    .ToArray(),
                0.04,
                system.Variables
            );
        }

        var fit = Fit(Recording.Join([.. Enumerable.Range(0, 20).Select(_ => Run())]));
        var reactions = fit.Findings.Network.Law.Reactions.ToDictionary(
            own => own.Reaction.ToText(system.Variables),
            own => own.Rate.Value
        );
        Assert.Equal(
            ["2 P -> D", "C -> E + P", "C -> E + S", "D -> W", "E + S -> C"],
            reactions.Keys.Order(StringComparer.Ordinal)
        );
        Numbers.Close([2, 0.7], [reactions["E + S -> C"], reactions["2 P -> D"]], 0.03);
        Assert.Equal(Verdict.Good, fit.Model.Verdict);
        Assert.Contains("E + C stays constant", fit.Shared);
        Assert.Contains("S + C + P + 2*D + 2*W stays constant", fit.Shared);
    }

    private static FitResult Fit(Recording data) => Sindy.Fit(data, null, null, TestContext.Current.CancellationToken);
}
