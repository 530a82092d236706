using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Coordinates;

public class CanonicalFormTests
{
    [Theory]
    [InlineData("a' = 10*(b - a); b' = 28*a - b - a*c; c' = a*b - 2.5*c", new double[] { 0, 0, 3 })]
    [InlineData("a' = -2.5*a + 6*b*c; b' = -b - 56*c - 8*a*c; c' = -5*b - 10*c", new double[] { -3, 0, 0 })]
    public void Any_order_scale_and_sign_give_the_same_form(string equations, double[] means)
    {
        var field = EquationParser.Parse(equations).Field.Over(TermLibrary.Polynomial(3, 2));
        var form = CanonicalForm.Of(field, new Matrix(7, 7), means);
        Assert.Equal(
            "x' = -10*x + y\ny' = 280*x - y - x*z\nz' = -2.5*z + x*y",
            new EquationSystem(["x", "y", "z"], form.Field).ToString()
        );

        // The change of coordinates carries one field into the other.
        var points = Numbers.Normal(3, 5, 1);
        Numbers.Close(
            form.Change.Times(field.Derivatives(points)),
            form.Field.Derivatives(form.Change.Times(points)),
            1e-8
        );
    }
}
