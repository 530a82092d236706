using RobustSindy.Analysis;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Analysis;

public class ComparisonTests
{
    [Theory]
    [InlineData(
        "a' = 10*b - 10*a; b' = -b - 2*a*c; c' = -2.5*c + 0.5*a*b - 35",
        "x' = 10*(y - x); y' = 28*x - y - x*z; z' = x*y - 2.5*z",
        new double[] { 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 2, 28 }
    )]
    [InlineData("a'' = -0.5*sin(2*a) - 0.1*da", "x'' = -sin(x) - 0.1*dx", new double[] { 2, 0, 0, 0, 2, 0 })]
    public void A_known_change_of_variables_is_found(string own, string given, double[] map)
    {
        var system = EquationParser.Parse(own);
        var found = Comparison.Of(
            system,
            Numbers.Normal(60, system.State.Count, 0),
            EquationParser.Parse(given),
            Workers.Serial
        );
        Numbers.Close(map, found.Map.Values, 1e-5);
        Assert.Equal(0, found.Mismatch, 1e-6);
        Assert.Equal(EquationParser.Parse(given).ToString(), found.Transformed.ToString());
    }

    [Fact]
    public void Other_dynamics_leave_a_mismatch() =>
        Assert.InRange(
            Comparison
                .Of(
                    EquationParser.Parse("a' = b; b' = -a"),
                    Numbers.Normal(60, 2, 0),
                    EquationParser.Parse("x' = -x; y' = -2*y"),
                    Workers.Serial
                )
                .Mismatch,
            0.5,
            10
        );
}
