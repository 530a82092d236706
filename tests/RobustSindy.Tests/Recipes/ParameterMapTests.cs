using RobustSindy.Analysis;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Tests.Cli;

namespace RobustSindy.Tests.Recipes;

public sealed class ParameterMapTests : IDisposable
{
    private const string Pitchfork = "x' = m*x - x^3; y' = -1.5*y + x^2";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>
    /// Three runs at each of six values of m from −0.5 to 1, recorded as control parameter(m), in their own columns or
    /// in 12 mixed channels.
    /// </summary>
    public static Recording Runs(
        string equations,
        Func<double, double> control,
        bool mixed,
        double duration = 5,
        int seed = 0
    )
    {
        var random = new Random(seed);
        var system = EquationParser.Parse(equations, new(["m"], []));
        var mix = mixed ? Numbers.Normal(system.State.Count, 12, seed) : Matrix.Identity(system.State.Count);
        double[] times = [.. Enumerable.Range(0, 100).Select(row => row * duration / 100)];
        return Recording.Join([
            .. Enumerable
                .Range(0, 18)
                .Select(run =>
                {
                    var setting = -0.5 + (0.3 * (run / 3));
                    var path = Enumerable
                        .Range(0, 200)
                        .Select(_ =>
                            Integrator
                                .Solve(
                                    system.Field.Under(new([setting])),
                                    [.. system.State.Select(_ => (2 * random.NextDouble()) - 1)],
                                    0,
                                    times
                                )
                                .States
                        )
                        .First(states => Vectors.AllFinite(states.Values) && Vectors.LargestSize(states.Values) < 3);
                    return Recording
                        .FromSamples(
                            path.Times(mix)
                                .Add(0.02, Matrix.From(times.Length, mix.Columns, (_, _) => random.NextNormal()))
                                .ToArray(),
                            times,
                            mixed ? null : system.State
                        )
                        .WithParameters(
                            ["knob"],
                            new[,]
                            {
                                { control(setting) },
                            }
                        );
                }),
        ]);
    }

    [Theory]
    [InlineData(Pitchfork, "supercritical pitchfork")]
    [InlineData("x' = m*x - x^2; y' = -1.5*y + x^2", "transcritical")]
    public void Hidden_coordinates_and_a_curved_knob_give_the_bifurcation_within_its_error(
        string equations,
        string name
    )
    {
        var model = Sindy
            .Fit(
                Runs(equations, m => 4 + m + (0.2 * m * m * m), mixed: true),
                null,
                null,
                TestContext.Current.CancellationToken
            )
            .Model;
        Assert.Equal(4, model.Equations.Terms.Sum(terms => terms.Count));
        model.Save(scratch["model.json"]);
        var result = AnalyseTests.Analysed(scratch["model.json"]);
        Assert.Equal(name, AnalyseTests.Names(result));
        var error = AnalyseTests.Figures(result, "bifurcations", "standardError")[0];
        Assert.InRange(error, 1e-4, 0.01);
        Assert.Equal(4, AnalyseTests.Figures(result, "bifurcations", "value")[0], 3 * error);
        Assert.Equal(model.Equations.ToString(), Model.Load(scratch["model.json"]).Equations.ToString());
    }

    [Fact]
    public void A_direct_fit_maps_the_knob_only_where_the_data_ask_for_it()
    {
        EquationSystem Fitted(Func<double, double> control) =>
            Sindy
                .Fit(
                    Runs(Pitchfork, control, mixed: false),
                    new() { Direct = true },
                    null,
                    TestContext.Current.CancellationToken
                )
                .Model.Equations;
        Assert.Equal("x x*knob x^3 | y x^2", Numbers.Structure(Fitted(m => 3 + (2 * m))));

        var mapped = Fitted(m => 300 / (2 - m));
        Assert.Equal("x*beta x^3 | y x^2", Numbers.Structure(mapped.Written));
        Assert.Matches(@"beta = [12]\.\d+ - [23]\d\d[.\d]*/knob", mapped.ToString());
        Numbers.Close([-0.3, 0.8], [mapped.Maps[0].Encode(300 / 2.3), mapped.Maps[0].Encode(300 / 1.2)], 0.01);
        var found = Study
            .Of(new(mapped, [0]) { Ranges = [(0, 120, 300)], AtSetting = false }, Workers.Serial)
            .Bifurcations.Single();
        Assert.Equal(150, found.Value, 3 * found.StandardError.Value);
    }

    [Fact]
    public void At_one_setting_a_map_becomes_a_number()
    {
        var map = new ParameterMap("beta", [Expression.Unit, new Call(Function.Log, new Symbol(0))], [1, 2], 1, 3);
        Assert.Equal(
            "x' = 3*x - x^3",
            EquationParser
                .Parse("x' = beta*x - x^3", new(["beta"], []))
                .Through([map], ["knob"])
                .At([Math.E])
                .ToString()
        );
    }

    [Fact]
    public void A_map_is_decoded_as_far_as_it_is_monotone()
    {
        var map = new ParameterMap("beta", [Expression.Unit, new Symbol(0).RaisedTo(new Number(2))], [4, -1], 1, 3);
        Numbers.Close(
            [0.5, 1, 2, 10, double.NaN],
            [map.Decode(3.75), map.Decode(3), map.Decode(0), map.Decode(-96), map.Decode(5)],
            1e-12
        );
    }
}
