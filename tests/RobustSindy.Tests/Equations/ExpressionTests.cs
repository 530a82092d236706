using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Equations;

public class ExpressionTests
{
    private static readonly string[] Names = ["x", "y"];

    public static TheoryData<string, double> Formulas =>
        new()
        {
            { "x - y - 1", 0.7 - 1.3 - 1 },
            { "-x^2", -0.49 },
            { "2^-x", Math.Pow(2, -0.7) },
            { "x**y^2", Math.Pow(0.7, 1.69) },
            { "x/y/2*3", 0.7 / 1.3 / 2 * 3 },
            { "x/(y*x - 2)", 0.7 / (0.91 - 2) },
            { "(-x)^3 + 1e-1*(x + y)^2", -0.343 + 0.4 },
            { "sin(x)*cos(pi*y) + cot(x)", (Math.Sin(0.7) * Math.Cos(Math.PI * 1.3)) + (1 / Math.Tan(0.7)) },
            {
                "exp(-x)*log(y) - sqrt(y)*tanh(x)",
                (Math.Exp(-0.7) * Math.Log(1.3)) - (Math.Sqrt(1.3) * Math.Tanh(0.7))
            },
            { "abs(x - y)*sign(x - y)", -0.6 },
        };

    [Theory]
    [MemberData(nameof(Formulas))]
    public void A_formula_has_its_value_its_slopes_and_a_text_that_reads_back(string text, double value)
    {
        var expression = ExpressionParser.Parse(text, Names);
        Assert.Equal(value, expression.Evaluate([0.7, 1.3]), 1e-12);
        Assert.Equal(value, ExpressionParser.Parse(expression.ToText(Names), Names).Evaluate([0.7, 1.3]), 1e-12);
        Assert.Equal(
            (expression.Evaluate([0.700001, 1.3]) - expression.Evaluate([0.699999, 1.3])) / 2e-6,
            expression.Derivative(0).Evaluate([0.7, 1.3]),
            1e-7
        );
        Assert.Equal(
            (expression.Evaluate([0.7, 1.300001]) - expression.Evaluate([0.7, 1.299999])) / 2e-6,
            expression.Derivative(1).Evaluate([0.7, 1.3]),
            1e-7
        );
    }

    [Theory]
    [InlineData("x' = 2 x", "operator")]
    [InlineData("x' = (x", "closing bracket")]
    [InlineData("x' = sinn(x)", "did you mean 'sin'")]
    [InlineData("x' = 1.2.3", "not a number")]
    [InlineData("x' = x/0", "not finite")]
    [InlineData("x = 1", "not an equation")]
    [InlineData("x' = 1; x' = 2", "two things")]
    [InlineData("x' = y; y'' = x", "first order")]
    public void A_mistake_is_named(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => EquationParser.Parse(text)).Message);

    [Fact]
    public void Deep_nesting_is_refused_without_a_stack_overflow() =>
        Assert.Contains(
            "nested",
            Assert.Throws<InputException>(() => ExpressionParser.Parse(new string('(', 5000), Names)).Message
        );

    [Fact]
    public void Equations_are_multiplied_out_and_printed_in_order() =>
        Assert.Equal(
            "x' = -10*x + 10*y\ny' = 1 - 2*x + x^2 + 0.5*x^2*y + sin(t)",
            EquationParser.Parse("dx/dt = 10*(y - x) # note\ny' = sin(t) + y*x*x/2 + (x - 1)^2").ToString()
        );

    [Theory]
    [InlineData(9.99871, 0.002, "9.999")]
    [InlineData(280.4, 3, "280")]
    [InlineData(0.02512, 0.03, "0.025")]
    [InlineData(1.234e-7, 1e-9, "1.23e-7")]
    [InlineData(1, 0, "1")]
    public void Coefficients_are_rounded_to_their_errors(double value, double error, string text) =>
        Assert.Equal(text, EquationText.Rounded(value, error));

    [Fact]
    public void Column_names_become_distinct_safe_names() =>
        Assert.Equal(
            ["Probe_A", "Probe_A_2", "x2nd", "theta", "sin_", "x6", "x", "dx_2", "cmd_x", "lambda_"],
            Identifiers.For(["Probe A (mV)", "Probe A [V]", "2nd", "θ", "sin", "量", "x", "dx", "=cmd|'x'", "lambda"])
        );

    [Fact]
    public void Batched_rates_and_Jacobians_match_those_of_single_points()
    {
        var field = EquationParser.Parse("x'' = x^2*dy - sin(y) + t; y'' = dx*abs(dx) + x*y^3").Field;
        var points = Numbers.Normal(5, 9, 1);
        var derivatives = field.Derivatives(points);
        var jacobians = field.Jacobians(field.Library.Table(points));
        double[] RateAt(int point, int state, double nudge)
        {
            var symbols = points.Column(point);
            var rate = new double[4];
            symbols[state] += nudge;
            field.Rate(symbols[4], symbols.AsSpan(0, 4), rate);
            return rate;
        }

        Numbers.Close(Matrix.From(4, 9, (state, point) => RateAt(point, 0, 0)[state]), derivatives, 1e-12);
        Numbers.Close(
            Matrix.From(
                16,
                9,
                (entry, point) =>
                    (RateAt(point, entry % 4, 1e-6)[entry / 4] - RateAt(point, entry % 4, -1e-6)[entry / 4]) / 2e-6
            ),
            jacobians,
            1e-6
        );
    }
}
