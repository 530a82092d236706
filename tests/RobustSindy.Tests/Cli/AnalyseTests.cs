using System.Text.Json;
using System.Xml.Linq;
using RobustSindy.Analysis;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Cli;

public sealed class AnalyseTests : IDisposable
{
    private const string Lorenz = "x' = 10*(y - x); y' = x*(rho - z) - y; z' = x*y - 8/3*z";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    public static JsonElement Analysed(params string[] arguments) =>
        JsonDocument.Parse(Scratch.Succeed(["analyse", .. arguments, "--json"])).RootElement;

    public static string Names(JsonElement result) =>
        string.Join(
            ", ",
            result
                .GetProperty("bifurcations")
                .EnumerateArray()
                .Select(found => $"{found.GetProperty("criticality")} {found.GetProperty("kind")}".Trim())
        );

    public static double[] Figures(JsonElement result, string list, string member) =>
        [.. result.GetProperty(list).EnumerateArray().Select(item => item.GetProperty(member).GetDouble())];

    [Fact]
    public void Lorenz_has_its_pitchfork_and_its_two_Hopf_points()
    {
        var result = Analysed(Lorenz, "--vary", "rho=0:2");
        Assert.Equal("supercritical pitchfork", Names(result));
        Numbers.Close([1], Figures(result, "bifurcations", "value"), 1e-9);
        result = Analysed(Lorenz, "--vary", "rho=24:26");
        Assert.Equal("subcritical hopf, subcritical hopf", Names(result));
        Numbers.Close([470.0 / 19, 470.0 / 19], Figures(result, "bifurcations", "value"), 1e-8);
    }

    [Fact]
    public void Lorenz_has_its_known_exponents()
    {
        var result = Analysed(Lorenz, "--set", "rho=28");
        var exponents = Figures(result, "lyapunov", "value");
        Assert.Equal(0.906, exponents[0], 0.018);
        Assert.Equal(0, exponents[1], 0.01);
        Assert.Equal(-14.57, exponents[2], 0.02);
        Assert.Equal(
            ["saddle", "saddle-focus", "saddle-focus"],
            result.GetProperty("equilibria").EnumerateArray().Select(point => point.GetProperty("kind").GetString())
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1.7)]
    public void The_Brusselator_starts_to_oscillate_where_theory_says(double a)
    {
        var result = Analysed(
            "x' = a - (b + 1)*x + x^2*y; y' = b*x - x^2*y",
            "--set",
            $"a={a}",
            "--vary",
            $"b=1:{1.1 + (a * a)}"
        );
        Assert.Equal("supercritical hopf", Names(result));
        Numbers.Close([1 + (a * a)], Figures(result, "bifurcations", "value"), 1e-9);
    }

    [Fact]
    public void Cycles_of_both_stabilities_are_found_with_their_periods()
    {
        // In polar form r′ = −r (r² − 1)(r² − 4)/10, and the angle turns at 1 + r².
        var result = Analysed(
            "x' = -x*(x^2+y^2-1)*(x^2+y^2-4)/10 - y*(1+x^2+y^2); y' = -y*(x^2+y^2-1)*(x^2+y^2-4)/10 + x*(1+x^2+y^2)",
            "--start",
            "1.5,0"
        );
        Numbers.Close([Math.Tau / 5, Math.PI], Figures(result, "cycles", "period"), 1e-7);
        Assert.Equal(
            ["stable", "unstable"],
            result.GetProperty("cycles").EnumerateArray().Select(cycle => cycle.GetProperty("stability").GetString())
        );
    }

    [Fact]
    public void A_diagram_is_written_as_a_table_and_a_plot()
    {
        var printed = Scratch.Succeed(
            "analyse",
            "x' = r + x - x^3",
            "--vary",
            "r=-1:1",
            "--out",
            scratch["diagram.csv"],
            "--plot",
            scratch["diagram.svg"]
        );
        Assert.Matches(@"A fold bifurcation at r = -0\.3849002(?s:.*)A fold bifurcation at r = 0\.3849002", printed);
        var rows = File.ReadAllLines(scratch["diagram.csv"])
            .Skip(1)
            .Select(line => line.Split(','))
            .Select(cells =>
                (Value: double.Parse(cells[1], null), Stable: cells[2] == "1", State: double.Parse(cells[4], null))
            )
            .ToArray();
        Assert.Equal((-1, 1), (Math.Round(rows.Min(row => row.Value), 9), Math.Round(rows.Max(row => row.Value), 9)));
        Assert.All(
            rows,
            row =>
                Assert.Equal(
                    (0, 3 * row.State * row.State > 1),
                    (Math.Round(row.Value + row.State - Math.Pow(row.State, 3), 7), row.Stable)
                )
        );
        Assert.Contains("unstable", XDocument.Load(scratch["diagram.svg"]).Root.Value);
    }

    [Fact]
    public void The_cycles_of_a_diagram_have_the_radius_of_theory()
    {
        var cycles = Analysed("x' = m*x - y - x*(x^2+y^2); y' = x + m*y - y*(x^2+y^2)", "--vary", "m=-0.2:0.3")
            .GetProperty("diagrams")[0]
            .GetProperty("branches")[1];
        double[] values = [.. cycles.GetProperty("values").EnumerateArray().Select(value => value.GetDouble())];
        Assert.Equal(0.3, values[^1], 1e-6);
        Numbers.Close(
            values,
            [.. cycles.GetProperty("highest").EnumerateArray().Select(state => Math.Pow(state[0].GetDouble(), 2))],
            1e-5
        );
    }

    [Fact]
    public void Errors_are_carried_with_their_correlations()
    {
        // x′ = (a + b m) x − x³ branches at m = −a/b = 2, whose variance is var a + 4 var b + 4 cov(a, b) where b = 1.
        Expression state = new Symbol(0);
        Expression parameter = new Symbol(2);
        var system = EquationSystem.Of(
            ["x"],
            1,
            [(0, state.RaisedTo(new Number(3)), -1, 0), (0, state * parameter, 1, 0.01), (0, state, -2, 0.02)],
            new(["m"], []),
            new(3, 3, [0, 0, 0, 0, 1e-4, -1.5e-4, 0, -1.5e-4, 4e-4])
        );
        var found = Study
            .Of(new(system, [0]) { Ranges = [(0, 0, 3)], AtSetting = false }, Workers.Serial)
            .Bifurcations.Single();
        Assert.Equal(Math.Sqrt(4e-4 + 4e-4 - 6e-4), found.StandardError.Value, 1e-4);
    }

    [Theory]
    [InlineData("m*x - x^2 + 0.001", "transcritical bifurcation")]
    [InlineData("m*x - x^2 - 0.001", "transcritical bifurcation")]
    [InlineData("m*x - x^3 + 0.001 + 0.001*x^2", "supercritical pitchfork bifurcation")]
    [InlineData("m*x - x^2 - 0.01", "fold bifurcation, fold bifurcation")]
    [InlineData("m*x - x^2 + 0.01", "")]
    public void Branches_that_pass_within_their_errors_are_taken_to_meet(string rate, string names)
    {
        var exact = EquationParser.Parse($"x' = {rate}", new(["m"], []));
        var uncertain = new EquationSystem(
            exact.Variables,
            exact.Field,
            Matrix.From(1, exact.Field.CoefficientCount, (_, _) => 0.001),
            exact.Drivers
        );
        var study = Study.Of(new(uncertain, [0]) { Ranges = [(0, -1, 1)], AtSetting = false }, Workers.Serial);
        Assert.Equal(names, string.Join(", ", study.Bifurcations.Select(found => found.Reduction.Naming.Title)));
        Assert.Equal(rate.Contains("0.001"), study.Notes.Any(note => note.Contains("within the errors")));
    }

    [Theory]
    [InlineData("x' = sin(t) - x", "depend on the time")]
    [InlineData("x' = 1 + x^2", "blows up")]
    [InlineData("x' = -x", "no centre manifold")]
    [InlineData("x' = 0; y' = -y", "more than 12 equilibria")]
    public void What_cannot_be_found_is_explained(string equations, string words) =>
        Assert.Contains(words, Scratch.Succeed("analyse", equations));

    [Theory]
    [InlineData("--vary", "r=1:0", "LOW below HIGH")]
    [InlineData("--vary", "r", "needs a range")]
    [InlineData("--set", "q=1", "'r' is not known")]
    public void A_parameter_without_a_usable_value_is_refused(string flag, string value, string cause) =>
        Scratch.Refuse(["analyse", "x' = r - x^2", flag, value], cause);

    [Theory]
    [InlineData("--order", "2", "from 3 to 9")]
    [InlineData("--at", "1,2", "needs 1 number")]
    [InlineData("--at", "1", "no equilibrium")]
    [InlineData("--plot", "diagram.svg", "--vary")]
    public void A_flag_that_cannot_be_met_is_refused(string flag, string value, string cause) =>
        Scratch.Refuse(["analyse", "x' = 1 + x^2", flag, value], cause);
}
