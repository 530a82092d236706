using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;
using RobustSindy.Refinements;
using RobustSindy.Search;
using RobustSindy.Verdicts;

namespace RobustSindy.Tests.Verdicts;

/// <summary>Each check of the verdict, on data that fail it, by its exact verdict and sentence.</summary>
public class CheckTests
{
    private static readonly Simulation Spiral = new("x' = -0.2*x + 2*y; y' = -2*x - 0.2*y", 2, 0.04, 200, 2);

    private static readonly Dictionary<string, Case> Cases = new()
    {
        ["noise alone"] = new(() => Table(300, 1, _ => [0], noise: 1), Verdict.Failed, Reasons.Motionless),
        ["a random walk"] = new(() => Walk(1), Verdict.Approximate, Reasons.NoDrift),
        ["a random walk taken for a flow"] = new(() => Walk(1), Verdict.Failed, Reasons.NoTerms)
        {
            Kind = DynamicsKind.Flow,
        },
        ["wrong typed equations"] = new(Spiral.Record, Verdict.Failed, Reasons.Unskilled)
        {
            Typed = "x' = -a*x; y' = -b*y",
        },
        ["one column that its equation cannot follow"] = new(
            () =>
                Table(600, 0.05, t => [Math.Cos(t), Math.Sin(t), Math.Cos(2 * t), Math.Sin(2 * t), Math.Sin(1.7 * t)]),
            Verdict.Failed,
            Reasons.WorseThanConstant
        )
        {
            Typed = "x1' = -x2; x2' = x1; x3' = -2*x4; x4' = 2*x3; x5' = 0*x5",
        },
        ["a law that linear terms beat"] = new(Spiral.Record, Verdict.Failed, Reasons.WorseThanLinear)
        {
            Typed = "x' = 1.4*y; y' = -1.4*x",
        },
        ["a missing term"] = new(Spiral.Record, Verdict.Approximate, Reasons.Misfit)
        {
            Typed = "x' = -0.1*x + 2*y; y' = -2*x - 0.2*y",
        },
        ["a change of frequency"] = new(
            () => Table(1200, 0.05, t => [Math.Exp(-0.02 * t) * Math.Cos(t < 40 ? 2 * t : (2.1 * t) - 4)]),
            Verdict.Approximate,
            Reasons.Disagreement
        ),
        ["few values"] = new(
            (Spiral with { Rows = 14, Step = 0.2, Runs = 1, Noise = 0.01 }).Record,
            Verdict.Approximate,
            Reasons.FewValues(28, 6)
        ),
        ["a sine or a cube"] = new(
            new Simulation("x'' = -4*x - 0.1*dx + 0.3*x^3", 0.7, 0.04, 400, 3).Record,
            Verdict.Approximate,
            Reasons.Rivals
        ),
        ["rates that can be swapped"] = new(
            () => Table(400, 0.05, t => [Math.Exp(-0.25 * t) - Math.Exp(-0.9 * t)], noise: 0.003),
            Verdict.Approximate,
            Reasons.OtherOptima
        )
        {
            Typed = "x1' = a*exp(-k*t) - g*x1",
        },
        ["a product of constants"] = new(Spiral.Record, Verdict.Approximate, Reasons.Open(["a", "b"], ["a*b"]))
        {
            Typed = "x' = -0.2*x + a*b*y; y' = -2*x - 0.2*y",
        },
        ["one cycle"] = new(
            () => Table(600, 0.05, t => [Math.Cos(2 * t), Math.Sin(2 * t)]),
            Verdict.Approximate,
            Reasons.OneCycle
        ),
        ["a constant sum"] = new(
            () => Table(200, 0.05, t => [Math.Exp(-t), 1 - Math.Exp(-t)], noise: 0.001),
            Verdict.Approximate,
            Reasons.Conserved
        ),
        ["one step of an input"] = new(
            () => Table(400, 0.05, t => t < 5 ? [0, 0] : [1 - Math.Exp(5 - t), 1], noise: 0.01, inputs: 1),
            Verdict.Approximate,
            Reasons.OneStep
        ),
        ["a draining tank"] = new(
            () => Table(200, 0.025, t => [Math.Pow(2 - (t / 4), 2)], noise: 0.02),
            Verdict.Approximate,
            Reasons.SmoothRival
        ),
        ["one logistic rise"] = new(
            () => Table(200, 0.05, t => [1 / (1 + (50 * Math.Exp(-t)))], noise: 0.002),
            Verdict.Approximate,
            Reasons.OnePass
        ),
        ["a stiffening spring that no power holds"] = new(
            new Simulation("x'' = -0.1*dx - x*exp(0.4*x^2)", 1.8, 0.04, 500, 4) { Noise = 0.02 }.Record,
            Verdict.Approximate,
            Reasons.Series
        )
        {
            Degree = 5,
        },
        ["a creeping stiffness"] = new(
            () => Table(400, 0.1, t => [Math.Exp(-0.05 * t) * Math.Cos(t + (0.0004 * t * t))], noise: 0.01),
            Verdict.Approximate,
            Reasons.Drift
        ),
        ["process noise"] = new(
            (Spiral with { ProcessStd = 0.15, Rows = 1500 }).Record,
            Verdict.Good,
            Reasons.ProcessNoise
        ),
        ["no noise"] = new((Spiral with { Noise = 0 }).Record, Verdict.Good, Reasons.Flawless),
        ["coloured noise"] = new(Specimens.All["colour"].Data, Verdict.Good, Reasons.Coloured),
    };

    public static TheoryData<string> Names => [.. Cases.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void The_verdict_names_the_check(string name)
    {
        var (data, verdict, reason) = Cases[name];
        var options = new FitOptions
        {
            Direct = true,
            Knowledge = new() { Equations = Cases[name].Typed },
            Degree = Cases[name].Degree,
            Kind = Cases[name].Kind,
        };

        var model = Sindy.Fit(data(), options, cancellation: TestContext.Current.CancellationToken).Model;

        Assert.True(
            model.Verdict == verdict && model.Reasons.Contains(reason),
            $"{model.Equations}\n{model.Verdict}: {string.Join('\n', model.Reasons)}"
        );
    }

    [Theory]
    [InlineData("x' = -x^2", false)]
    [InlineData("x' = x^2", true)]
    public void A_free_run_that_leaves_all_bounds_is_seen(string text, bool blowsUp)
    {
        var fit = Fitted(() => Table(100, 0.05, t => [1 / (1 + t)], noise: 0.001));
        var estimate = fit.Estimate with { Field = EquationParser.Parse(text).Field };
        Assert.Equal(blowsUp, Misfits.Of(With(fit, estimate), skill: 1).Contains(Reasons.BlowsUp));
    }

    [Fact]
    public void Colour_that_lasts_as_long_as_the_motion_may_be_motion()
    {
        var fit = Fitted(Spiral.Record);
        var estimate = fit.Estimate with { Noise = fit.Estimate.Noise with { CorrelationTime = 1 } };
        Assert.Equal([Reasons.SlowResiduals], Misfits.Of(With(fit, estimate), skill: 1));
    }

    [Fact]
    public void A_fit_that_has_not_converged_or_forecasts_poorly_says_so()
    {
        var fit = Fitted(Spiral.Record);
        Assert.Empty(Misfits.Of(fit, skill: 0.9));
        Assert.Equal([Reasons.PartOfChange(0.7)], Misfits.Of(fit, skill: 0.7));
        var stopped = fit with { Best = fit.Best with { Fit = fit.Best.Fit with { Stop = Stop.OutOfBudget } } };
        Assert.Equal([Reasons.Unconverged], Misfits.Of(stopped, skill: 0.9));
    }

    [Fact]
    public void Each_reason_is_one_sentence() =>
        Assert.All(
            typeof(Reasons).GetFields().Select(field => (string)field.GetValue(null)),
            reason => Assert.Matches(@"^[A-Z]((?!\. ).)*\.$", reason)
        );

    /// <summary>
    /// Rows from a formula of the time, with noise on all but the last few columns, which are inputs.
    /// </summary>
    internal static Recording Table(
        int rows,
        double step,
        Func<double, double[]> at,
        double noise = 0.02,
        int inputs = 0
    )
    {
        var random = new Random(1);
        var columns = at(0).Length;
        var values = Matrix.From(
            rows,
            columns,
            (row, column) => at(row * step)[column] + (column < columns - inputs ? noise * random.NextNormal() : 0)
        );
        var names = Identifiers.Numbered("x", columns);
        var data = Recording.FromArray(values.ToArray(), step, names);
        return inputs == 0 ? data : data.WithInputs(names[^inputs..]);
    }

    private static Recording Walk(int seed)
    {
        var random = new Random(seed);
        var place = 0.0;
        return Recording.FromArray(Matrix.From(400, 1, (_, _) => place += random.NextNormal()).ToArray(), 1);
    }

    private static SparseFit Fitted(Func<Recording> data) =>
        ModelSearch.Run(Sindy.Job(data(), new(), null, default)).Leader.Fit;

    private static SparseFit With(SparseFit fit, Estimate estimate)
    {
        var settled = fit.Best.Fit.Settled with { Filter = new(new(estimate)) };
        return fit with { Best = fit.Best with { Fit = fit.Best.Fit with { Settled = settled } } };
    }

    private sealed record Case(Func<Recording> Data, Verdict Verdict, string Reason)
    {
        public string Typed { get; init; }

        public int? Degree { get; init; }

        public DynamicsKind? Kind { get; init; }
    }
}
