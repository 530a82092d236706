using System.Text.Json.Nodes;
using RobustSindy.Equations;
using RobustSindy.Laws;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Recipes;

/// <summary>Laws beyond polynomials, and hidden variables, found with no hint.</summary>
public sealed class LawTests
{
    // Two unit arms, in the explicit form of the textbooks.
    private const string Arms = """
        x'' = (-2*sin(x) + cos(x - y)*sin(y) - sin(x - y)*(dy^2 + cos(x - y)*dx^2))/(2 - cos(x - y)^2)
        y'' = (-2*sin(y) + 2*cos(x - y)*sin(x) + sin(x - y)*(2*dx^2 + cos(x - y)*dy^2))/(2 - cos(x - y)^2)
        """;

    private const string ImplicitArms = """
        2*x'' + cos(x - y)*y'' + sin(x - y)*y'^2 = -2*sin(x)
        y'' + cos(x - y)*x'' = sin(x - y)*dx^2 - sin(y)
        """;

    [Theory]
    [InlineData("2*x/(0.5 + x) - 0.3*x", "a fraction")]
    [InlineData("3/(1 + x^4) - x", "a Hill curve")]
    [InlineData("1 - 2*x^0.7", "a power")]
    [InlineData("x - x*log(x)", "a logarithm")]
    [InlineData("5*x*exp(-1.3*x)", "an exponential")]
    [InlineData("x - 2*abs(x - 1.7)", "a corner")]
    [InlineData("sin(2.6*x) + 0.5*x", "a sine")]
    public void The_screen_finds_each_family_in_a_regression(string text, string family)
    {
        var truth = ExpressionParser.Parse(text, ["x"]);
        var screen = Screened(truth, 1, 600);
        Assert.Equal([family], screen.Best.Families);
        Assert.InRange(screen.Best.Terms.Length, 1, 2);

        // Only the true form holds beyond the data.
        Assert.Equal(truth.Evaluate([5]), screen.Best.RightSide.Evaluate([5]), 0.03);
    }

    [Fact]
    public void A_race_on_an_excerpt_ends_in_the_law_of_all_the_data()
    {
        var truth = ExpressionParser.Parse("1 - 3*x*y/(0.2 + y^4)", ["x", "y"]);
        var raced = Screened(truth, 2, 2000, piloted: 300).Best;
        Assert.Equal(["a Hill curve"], raced.Families);
        Assert.Equal(Screened(truth, 2, 2000).Best.Squares, raced.Squares, 0.1);
        Assert.Equal(truth.Evaluate([5, 0.5]), raced.RightSide.Evaluate([5, 0.5]), 0.05);
    }

    [Fact]
    public void A_corner_beyond_the_data_is_no_law()
    {
        var symbols = Matrix.From(1, 50, (_, point) => 1 + (point / 49.0));
        var corner = new Laws.Families.Corners().Shapes(Arguments.Among(symbols, [0], 1)).Single();
        bool IsSettledAt(double place) => new Factor(corner, [place]) { Errors = [0.01] }.IsSettled;
        Assert.True(IsSettledAt(1.9));
        Assert.False(IsSettledAt(2.1));
        Assert.False(IsSettledAt(0.9));
    }

    [Fact]
    public void A_term_that_two_equations_share_is_found_once_and_printed_once()
    {
        var simulation = new Simulation("x' = -x - 2*tanh(1.7*y); y' = x - 0.1*y + tanh(1.7*y)", 3, 0.04, 250, 8)
        {
            Noise = 0.02,
        };
        var model = Sindy.Fit(simulation.Record(), cancellation: TestContext.Current.CancellationToken).Model;
        Assert.Equal(Verdict.Good, model.Verdict);
        Assert.Equal(1.7, Assert.Single(model.Constants).Value, 0.03);
        var lines = ShortForm.Of(model);
        Assert.Matches(@"^f1 = tanh\(1\.\d+\*y\)$", lines[^1]);
        AssertSameField(simulation.Equations, EquationParser.Parse(string.Join('\n', lines)), 0.03);
    }

    [Fact]
    public void A_found_law_that_is_linear_in_the_velocity_may_be_a_derivative()
    {
        var simulation = new Simulation("x'' = -0.6*dx*abs(x - 0.3)", 2, 0.02, 250, 8) { Noise = 0.001 };
        var options = new FitOptions { Order = 2 };
        var fit = Sindy.Fit(simulation.Record(), options, cancellation: TestContext.Current.CancellationToken);
        Assert.Equal(Verdict.Approximate, fit.Model.Verdict);
        Assert.Contains(RobustSindy.Verdicts.Reasons.Derivative, fit.Model.Reasons);
    }

    [Fact]
    public void Implicit_lines_are_solved_for_their_highest_derivatives() =>
        AssertSameField(EquationParser.Parse(Arms), EquationParser.Parse(ImplicitArms), 1e-12);

    [Theory]
    [InlineData("x''*x'' = -x", "linear in the highest")]
    [InlineData("x'' + y'' = -x", "cannot give the highest")]
    [InlineData("x' + y' = x; 2*x' + 2*y' = y", "do not settle")]
    [InlineData("2*x' = x + ...", "no '+ ...'")]
    public void Faulty_implicit_lines_are_refused(string text, string words) =>
        Assert.Contains(
            words,
            Assert.Throws<InputException>(() => EquationParser.Parse(text)).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("")]
    [InlineData(
        "x'' + a*(cos(x - y)*y'' + sin(x - y)*dy^2) = -g*sin(x); y'' + cos(x - y)*x'' - sin(x - y)*dx^2 = -g*sin(y)"
    )]
    public void Coupled_arms_come_out_with_their_mass_matrix(string typed)
    {
        using var scratch = new Scratch();
        var data = new Simulation(Arms, 1, 0.04, 500, 4) { Noise = 0.01 }.Record();
        var fit = Sindy.Fit(
            data,
            new() { Knowledge = new() { Equations = typed is "" ? null : typed } },
            cancellation: TestContext.Current.CancellationToken
        );
        fit.Save(scratch["fit"]);
        string[] lines =
        [
            .. JsonNode
                .Parse(File.ReadAllText(scratch["fit/summary.json"]))["implicit"]
                .AsArray()
                .Select(line => (string)line),
        ];
        Assert.StartsWith("x'' + 0.", lines[0], StringComparison.Ordinal);
        Assert.Equal(lines, ShortForm.Of(Model.Load(scratch["fit"])));
        AssertSameField(EquationParser.Parse(Arms), fit.Model.Equations, 0.02);
        AssertSameField(EquationParser.Parse(Arms), EquationParser.Parse(string.Join('\n', lines)), 0.02);
    }

    [Fact]
    public void A_hidden_variable_is_found_and_the_saved_model_forecasts()
    {
        using var scratch = new Scratch();
        var random = new Random(0);
        var truth = EquationParser.Parse("x' = v; v' = 6.7*x - 2*v - x*z; z' = x^2 - z").Field;
        double[] times = [.. Enumerable.Range(0, 3_040).Select(row => 0.04 * row)];
        var clean = Integrator.Solve(truth, [1, 0.5, 4], 0, times).States.Column(0);
        var noisy = Matrix.From(3_000, 1, (row, _) => clean[row] + (0.05 * random.NextNormal()));
        var data = Recording.FromArray(noisy.ToArray(), 0.04, ["x"]);
        Sindy.Fit(data, cancellation: TestContext.Current.CancellationToken).Save(scratch["fit"]);
        var model = Model.Load(scratch["fit"]);
        Assert.Equal(["x", "h1", "h2"], model.Equations.Variables);
        Assert.Equal(6, model.Equations.Terms.Sum(terms => terms.Count));
        Assert.Equal(-1, model.Equations.Terms[2].Single(term => term.Expression == "h2").Coefficient, 0.02);
        Assert.Equal(Verdict.Approximate, model.Verdict);
        Assert.All(
            model.Forecast(data, 40).GetSignal().Cast<double>().Zip(clean[3_000..]),
            pair => Assert.Equal(pair.Second, pair.First, 0.15)
        );
    }

    private static LawScreen Screened(Expression truth, int variables, int points, int? piloted = null)
    {
        const double Noise = 0.01;
        var random = new Random(1);
        var symbols = Matrix.From(variables, points, (_, _) => 0.02 + (4 * random.NextDouble()));
        double[] target = [.. truth.Over(symbols).Select(value => (value / Noise) + random.NextNormal())];
        int[] used = [.. Enumerable.Range(0, variables)];
        var plain = Search.LawSearch.PlainTerms(new(variables));
        static double[] Column(double[] values) => [.. values.Select(value => value / Noise)];
        LawFit First(int count) => new(new(symbols.SliceColumns(0, count), Column, target[..count]), plain, used);
        var screen = new LawScreen(First(points), Workers.Serial)
        {
            Pilot = piloted is { } count ? new(First(count)) : null,
        };
        var arguments = Arguments.Among(symbols, used, variables);
        LawScreen.RunAll([screen], [.. IFamily.All.SelectMany(own => own.Shapes(arguments))], _ => true);
        return screen;
    }

    private static void AssertSameField(EquationSystem wanted, EquationSystem found, double share)
    {
        var random = new Random(0);
        var symbols = Matrix.From(wanted.Symbols.Count, 200, (_, _) => (2 * random.NextDouble()) - 1);
        var rates = wanted.Field.Derivatives(symbols);
        Assert.InRange(
            Statistics.Rms(found.Field.Derivatives(symbols).Add(-1, rates).Values) / Statistics.Rms(rates.Values),
            0,
            share
        );
    }
}
