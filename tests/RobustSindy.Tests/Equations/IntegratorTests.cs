using RobustSindy.Equations;

namespace RobustSindy.Tests.Equations;

public class IntegratorTests
{
    [Fact]
    public void An_oscillator_follows_its_closed_form() =>
        Numbers.Close(
            [Math.Cos(100), -2 * Math.Sin(100)],
            Integrator.Solve(EquationParser.Parse("x'' = -4*x").Field, [1, 0], 0, [50]).States.Values,
            1e-7
        );

    [Theory]
    [InlineData(true, 5)]
    [InlineData(false, 2)]
    public void Each_stepper_converges_at_its_order(bool isExplicit, int order)
    {
        var field = EquationParser.Parse("x' = x*cos(t)").Field;
        double Error(int steps)
        {
            IStepper stepper = isExplicit
                ? new RungeKuttaStepper(field, Tableau.DormandPrince)
                : new RosenbrockStepper(field);
            double[] state = [1];
            double[] next = [0];
            double[] error = [0];
            for (var step = 0; step < steps; step++, state[0] = next[0])
            {
                stepper.Step(2.0 * step / steps, 2.0 / steps, state, next, error);
            }

            return Math.Abs(state[0] - Math.Exp(Math.Sin(2)));
        }

        Assert.Equal(order, Math.Log2(Error(32) / Error(64)), 0.3);
    }

    [Fact]
    public void A_stiff_field_is_followed()
    {
        var path = Integrator.Solve(EquationParser.Parse("x' = -1e8*(x - y); y' = -y").Field, [0, 1], 0, [1, 2]);
        Numbers.Close([Math.Exp(-2), Math.Exp(-2)], path.States.Row(1).ToArray(), 1e-4);
    }

    [Fact]
    public void A_blow_up_is_timed_and_later_rows_are_NaN()
    {
        var path = Integrator.Solve(EquationParser.Parse("x' = x^2").Field, [0.5], 0, [1, 3, 4]);
        Assert.Equal(2, path.BlowUpTime.Value, 1e-6);
        Numbers.Close([1, double.NaN, double.NaN], path.States.Values, 1e-8);
    }

    [Fact]
    public void Dry_friction_brings_a_mass_to_rest() =>
        Numbers.Close(
            [0.5, 0],
            Integrator
                .Solve(
                    EquationParser.Parse("x'' = -sign(dx)").Field,
                    [0, 1],
                    0,
                    [.. Enumerable.Range(1, 30).Select(row => 0.1 * row)]
                )
                .States.Row(29)
                .ToArray(),
            1e-3
        );
}
