using System.Numerics;
using RobustSindy.Analysis;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Analysis;

public sealed class ReductionTests
{
    [Fact]
    public void The_papers_example_has_its_known_manifold_and_cubic_coefficient()
    {
        var reduction = AtOrigin(
            "x' = y + m*x + x^2 - y^2 - x*(x^2+y^2); y' = -x + m*y + 2*x*y + z^2 - y*(x^2+y^2); z' = -z + x*y"
        );
        var height = reduction.Manifold.Offsets[2];
        var form = reduction.Form;
        Numbers.Close([0.2, 0.2, -0.2], [height.Of(2, 0).Real, height.Of(1, 1).Real, height.Of(0, 2).Real], 1e-10);
        Numbers.Close([-1, 0], [reduction.Cubic.Value.Value.Real, reduction.Cubic.Value.Value.Imaginary], 1e-10);

        // x = Re w and y = Im w, so w = x + iy.
        Numbers.Close(
            [0, 0],
            [(form.Change[0].Of(1) - 0.5).Magnitude, (form.Change[1].Of(1) - new Complex(0, -0.5)).Magnitude],
            1e-12
        );
        Assert.Equal("supercritical Hopf bifurcation", reduction.Naming.Title);
    }

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 18)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void On_random_systems_the_residuals_fall_at_the_order_claimed(int seed)
    {
        var random = new Random(seed);
        var order = 3 + (seed / 3 % 3);
        var flow = RandomFlow(random, zero: seed % 3 != 0, pair: seed % 3 != 1);
        var reduction = Reduction.Of(flow, UnitRegion(flow), new double[flow.States], new([0], 1, order));
        var manifold = reduction.Manifold;
        var form = reduction.Form;
        Assert.Equal(
            (
                seed % 3 == 0 ? 2
                : seed % 3 == 1 ? 1
                : 3,
                1,
                1
            ),
            reduction.Split
        );
        Complex[] direction =
        [
            .. Enumerable
                .Range(0, form.Derivatives.Length + 1)
                .Select(_ => new Complex(random.NextNormal(), random.NextNormal())),
        ];
        direction =
        [
            .. direction.Select(
                (value, mode) =>
                    mode == form.Derivatives.Length || form.Eigenvalues[mode].Imaginary == 0 ? value.Real
                    : form.IsConjugate(mode) ? Complex.Conjugate(direction[mode - 1])
                    : value
            ),
        ];

        // The field itself is the truth: it must move a point of the manifold as the reduced equations do, and as the
        // normal form does.
        (double Invariance, double Conjugacy) Residuals(double size)
        {
            Complex[] modes = [.. direction.Select(value => size * value)];
            Complex[] kept = [.. form.Change.Select(change => change.At(modes)), modes[^1]];
            var rate = flow.With(0, modes[^1].Real).Rate([.. manifold.Offsets.Select(offset => offset.At(kept).Real)]);
            return (
                manifold
                    .Offsets.Select(
                        (offset, state) =>
                            (
                                rate[state]
                                - Along(offset, kept, [.. manifold.Kept.Select(index => (Complex)rate[index])])
                            ).Magnitude
                    )
                    .Max(),
                form.Change.Select(
                        (change, index) =>
                            (
                                rate[manifold.Kept[index]]
                                - Along(change, modes, [.. form.Derivatives.Select(own => own.At(modes))])
                            ).Magnitude
                    )
                    .Max()
            );
        }

        var far = Residuals(0.004);
        var near = Residuals(0.002);
        Assert.InRange(Math.Log2(far.Invariance / near.Invariance), order + 0.7, order + 2.3);
        Assert.InRange(Math.Log2(far.Conjugacy / near.Conjugacy), order + 0.7, order + 2.3);
        Assert.All(
            form.Derivatives.Index(),
            rate =>
                Assert.All(
                    rate.Item.Space.Powers.Zip(rate.Item.Coefficients).Where(term => term.Second != 0),
                    term =>
                        Assert.Equal(
                            form.Eigenvalues[rate.Index].Imaginary,
                            form.Eigenvalues.Zip(term.First, (value, power) => power * value.Imaginary).Sum(),
                            1e-9
                        )
                )
        );
    }

    [Fact]
    public void Other_functions_enter_through_their_Taylor_series()
    {
        var rate = AtOrigin(
            "x' = (1 + m)*tanh(x) - x/(1 + x^2) + log(1 + x)*sin(x) - x^2*exp(x) + (2 + x)^x - 1 - log(2)*x - cos(y) + 1; y' = -y + sqrt(1 + x) - 1"
        ).Manifold.Reduced[0];

        // y = x/2 + … adds 1/8 to the x² of 2^x (1 + x/2)^x.
        Numbers.Close([1, (Math.Log(2) * Math.Log(2) / 2) + 0.5 + 0.125], [rate.Of(1, 1).Real, rate.Of(2).Real], 1e-12);
    }

    [Theory]
    [InlineData("x' = m - x^2", "fold bifurcation", "above")]
    [InlineData("x' = m*x + x^2", "transcritical bifurcation", "exchange")]
    [InlineData("x' = m*x + x*y; y' = -y + x^2", "subcritical pitchfork bifurcation", "below")]
    [InlineData("x' = m*x - x*y; y' = -y + x^2", "supercritical pitchfork bifurcation", "above")]
    [InlineData("x' = y; y' = -x + m*y + y^3", "subcritical Hopf bifurcation", "below")]
    [InlineData("x' = -x + m", "degenerate point", "no centre part")]
    [InlineData("x' = m - x^3", "degenerate point", "cusp")]
    [InlineData("x' = m*x - x^5", "degenerate point", "higher order")]
    [InlineData("x' = m^2 + x^2", "degenerate point", "finite speed")]
    [InlineData("x' = y; y' = m + x^2 + x*y", "degenerate point", "Bogdanov")]
    [InlineData("x' = y; y' = m*y - sin(x)", "degenerate point", "no real part")]
    [InlineData("x' = m*x + x*abs(x)", "degenerate point", "no Taylor series")]
    [InlineData("x' = y; y' = -x + x*u; u' = 2.01*v; v' = -2.01*u + x^2", "degenerate point", "near a resonance")]
    public void A_point_is_named_or_explained(string equations, string title, string words)
    {
        var reduction = AtOrigin(equations);
        Assert.Equal(title, reduction.Naming.Title);
        Assert.Contains(words, string.Join(' ', StudyText.Remarks(reduction)));
    }

    private static Complex Along(Jet series, Complex[] point, Complex[] derivatives) =>
        derivatives.Select((rate, variable) => series.Derivative(variable).At(point) * rate).Aggregate(Complex.Add);

    private static Region UnitRegion(Flow flow) =>
        new(new double[flow.States], [.. Enumerable.Repeat(1.0, flow.States)], 1, []);

    private static Reduction AtOrigin(string equations)
    {
        var flow = new Flow(EquationParser.Parse(equations, new(["m"], [])), [0]);
        return Reduction.Of(flow, UnitRegion(flow), new double[flow.States], new([0], 1, 3));
    }

    // A stable mode, an unstable one and the chosen centre modes, mixed at random, with every other term up to cubic in
    // them and a parameter.
    private static Flow RandomFlow(Random random, bool zero, bool pair)
    {
        var states = 2 + (zero ? 1 : 0) + (pair ? 2 : 0);
        var frequency = 0.5 + random.NextDouble();
        var blocks = new Matrix(states, states)
        {
            [0, 0] = -0.5 - random.NextDouble(),
            [1, 1] = 0.5 + random.NextDouble(),
        };
        if (pair)
        {
            blocks[2, 3] = frequency;
            blocks[3, 2] = -frequency;
        }

        var mix = SymmetricEigen
            .Orthonormalised(Matrix.From(states, states, (_, _) => random.NextNormal()))
            .Plus(Matrix.From(states, states, (_, _) => 0.1 * random.NextNormal()));
        var linear = mix.Times(blocks).Times(mix.Inverse());
        var terms =
            from equation in Enumerable.Range(0, states)
            from powers in Monomials.UpTo(states + 1, 3)[1..]
            select (
                equation,
                Monomials.Of([.. powers[..states], 0, powers[states]]),
                powers.Sum() == 1 && powers[states] == 0
                    ? linear[equation, Array.IndexOf(powers, 1)]
                    : 0.5 * random.NextNormal(),
                (double?)null
            );
        return new(EquationSystem.Of(Identifiers.Numbered("x", states), 1, [.. terms], new(["m"], [])), [0]);
    }
}
