using RobustSindy.Fields;
using RobustSindy.Fields.Grids;

namespace RobustSindy.Tests.Fields;

public class FieldSolverTests
{
    [Fact]
    public void Splines_have_the_derivatives_of_a_polynomial_on_an_uneven_grid()
    {
        var basis = new AxisBasis(new([.. Enumerable.Range(0, 50).Select(index => Math.Pow(index / 49.0, 1.3))]), 15);
        var modes = Tensor.Apply(
            Array.ConvertAll(basis.Samples, x => Math.Pow(x, 7)),
            [basis.AtSamples],
            transposed: true
        );
        for (var (order, factor) = (0, 1.0); order <= 6; factor *= 7 - order++)
        {
            Assert.All(
                basis.Nodes.Zip(Tensor.Apply(modes, [basis.AtNodes(order)])),
                own => Assert.Equal(factor * Math.Pow(own.First, 7 - order), own.Second, 1e-4 * factor)
            );
        }
    }

    [Fact]
    public void Burgers_follows_its_exact_solution() =>
        AssertFollows(Solution.Burgers(30), 1, true, 1e-3, [("u_xx", 0.1), ("u*u_x", -1)]);

    [Fact]
    public void A_very_stiff_equation_takes_long_steps()
    {
        // An explicit method would need a billion steps for each frame.
        static (double, double) Rates(int[] k) => (-0.01 * Math.Pow(k[0], 6), 0);
        AssertFollows(
            Solution.Of([12, 256], [0.1, Math.PI / 128], point => Solution.Waves(point, Rates)),
            1,
            true,
            1e-3,
            [("u_xxxxxx", 0.01)]
        );
    }

    [Fact]
    public void A_plane_with_a_mixed_derivative_is_solved()
    {
        static (double, double) Rates(int[] k) => (-(k[0] * k[0]) - (k[1] * k[1]) - (0.5 * k[0] * k[1]), k[1]);
        var exact = Solution.Of(
            [12, 24, 20],
            [0.05, Math.PI / 12, Math.PI / 10],
            point => Solution.Waves(point, Rates)
        );
        AssertFollows(exact, 1, true, 1e-3, [("u_xx", 1), ("u_yy", 1), ("u_xy", 0.5), ("u_y", -1)]);
    }

    [Fact]
    public void A_string_with_held_ends_rings() =>
        AssertFollows(
            Solution.Of(
                [20, 41],
                [0.1, Math.PI / 40],
                p => (Math.Cos(2 * p[0]) * Math.Sin(p[1])) + (Math.Cos(6 * p[0]) * Math.Sin(3 * p[1]))
            ),
            2,
            false,
            5e-3,
            [("u_xx", 4)]
        );

    [Fact]
    public void An_ill_posed_equation_blows_up()
    {
        var start = Solution.Burgers(12).Noisy(0.01);
        Assert.All(
            Run(start, Model(start, 1, true, [("u_xxxx", 1)]))[^96..],
            value => Assert.True(double.IsNaN(value))
        );
    }

    [Fact]
    public void The_dispersion_relation_is_that_of_the_linear_terms_at_rest()
    {
        var model = Model(
            Solution.Burgers(12),
            1,
            true,
            [("u", 1), ("u^2", -0.5), ("u_xx", -1), ("u_xxxx", -1), ("u*u_x", -3)]
        );
        var dispersion = new Dispersion(model, new Dictionary<string, double>());
        Assert.Equal(2, dispersion.State[0], 1e-9);
        Assert.All(
            dispersion.Along(1).Select(waves => waves.Single()),
            wave =>
            {
                Assert.Equal(-1 + Math.Pow(wave.Wavenumber, 2) - Math.Pow(wave.Wavenumber, 4), wave.Growth, 1e-6);
                Assert.Equal(6 * wave.Wavenumber, wave.Frequency, 1e-6);
            }
        );
        var sound = new Dispersion(
            Model(Solution.Burgers(12), 2, true, [("u_xx", 4)]),
            new Dictionary<string, double>()
        );
        Assert.All(sound.Along(1), waves => Assert.Equal(2 * waves[0].Wavenumber, waves[0].Frequency, 1e-8));
        Assert.All(sound.Along(1), waves => Assert.Equal(0, waves[0].Growth));
        var ringing = new Dispersion(
            Model(Solution.Burgers(12), 2, true, [("u_xx", 1), ("sin(u)", -1)]),
            new Dictionary<string, double> { ["u"] = 0 }
        );
        Assert.All(
            ringing.Along(1),
            waves => Assert.Equal(double.Hypot(1, waves[0].Wavenumber), waves[0].Frequency, 1e-9)
        );
    }

    private static FieldModel Model(Solution grid, int order, bool isPeriodic, (string Term, double Value)[] terms) =>
        new(
            new(["u"], grid.Steps.Length - 1),
            [],
            order,
            [
                [.. terms.Select(own => new Term(own.Term, own.Value, 0))],
            ],
            [.. grid.Shape.Zip(grid.Steps, (count, step) => GridAxis.Even(count, step))]
        )
        {
            Periodic = [.. grid.Steps.Skip(1).Select(_ => isPeriodic)],
            Means = [1.7],
        };

    private static double[] Run(Solution exact, FieldModel model)
    {
        var first = exact.Values[..(exact.Values.Length / exact.Shape[0])];
        double[][] start = model.Order == 1 ? [first] : [first, new double[first.Length]];
        return
        [
            .. FieldRuns
                .From(model, model.Axes[1..], start, 0, model.Axes[0].Places, TestContext.Current.CancellationToken)
                .SelectMany(frame => frame[0]),
        ];
    }

    private static void AssertFollows(
        Solution exact,
        int order,
        bool isPeriodic,
        double tolerance,
        (string, double)[] terms
    ) => Assert.InRange(exact.Distance(Run(exact, Model(exact, order, isPeriodic, terms))), 0, tolerance);
}
