using System.Numerics;
using System.Text.Json;
using RobustSindy.Formats;
using RobustSindy.Numerics;
using RobustSindy.Reports;

namespace RobustSindy.Tests.Models;

/// <summary>The library as a user has it, against closed solutions.</summary>
public sealed class PublicApiTests
{
    private const int Rows = 600;
    private const double Step = 0.05;

    private static readonly double[] Times = [.. Enumerable.Range(0, Rows).Select(row => row * Step)];

    // x' = -0.1 x - y and y' = x - 0.1 y.
    private static readonly Recording Spiral = Noisy(["x", "y"], (time, column) => SpiralAt(time)[column]);
    private static readonly Lazy<FitResult> SpiralFit = new(() => Sindy.Fit(Spiral));

    // x' = -2 x + 3 u.
    private static readonly Lazy<Model> Plant = new(() =>
        Sindy
            .Fit(
                Noisy(["x", "u"], (time, column) => column == 0 ? PlantAt(time) : Math.Sin(time), exact: 1)
                    .WithInputs(["u"]),
                new() { Knowledge = new() { Equations = "x' = -k*x + g*u" } }
            )
            .Model
    );

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public void A_simulation_follows_the_closed_solution()
    {
        var spiral = SpiralFit.Value.Model.Simulate([1, 0], Times);
        Near(SpiralAt(Times[200]), [spiral.GetSignal()[200, 0], spiral.GetStates()[200, 1]], 0.005);
        Assert.Empty(spiral.Warnings);

        var inputs = Matrix.From(Rows, 1, (row, _) => Math.Sin(Times[row])).ToArray();
        Near([PlantAt(Times[90])], [Plant.Value.Simulate(null, Times, inputs).GetSignal()[90, 0]], 0.005);
        var free = Plant.Value.Simulate([9], Times, inputs, Values(("k", 1), ("g", 0)));
        Near([9 / Math.E], [free.GetStates()[20, 0]], 1e-5);
        Assert.Contains("well outside", Assert.Single(free.Warnings));
    }

    [Fact]
    public void The_field_and_its_Jacobian_are_those_of_the_equations()
    {
        var model = SpiralFit.Value.Model;
        Near([-2.1, 0.8], model.GetRates([1, 2]), 0.01);
        Near([-0.1, -1, 1, -0.1], model.GetJacobian([1, 2]).Cast<double>(), 0.005);
        Near([(-5 * 2) + (3 * 4)], Plant.Value.GetRates([2], setting: Values(("u", 4), ("k", 5))), 0.05);
    }

    [Fact]
    public void The_covariance_has_the_terms_in_their_order()
    {
        var data = Noisy(["x", "y"], (time, column) => SpiralAt(time)[column] * (column == 0 ? 1 : 5));
        var equations = Sindy.Fit(data, cancellation: Cancellation).Model.Equations;
        var covariance = equations.GetCovariance();
        Near(
            [.. equations.Terms.SelectMany(terms => terms).Select(term => term.StandardError.Value)],
            Enumerable.Range(0, 4).Select(term => Math.Sqrt(covariance[term, term])),
            1e-9
        );
    }

    [Fact]
    public void The_analysis_finds_what_theory_says()
    {
        var focus = Assert.Single(SpiralFit.Value.Model.Analyse(cancellation: Cancellation).Equilibria);
        Near([-0.1, 1], [focus.Eigenvalues[0].Real, Math.Abs(focus.Eigenvalues[0].Imaginary)], 0.002);

        const string Hopf = "x' = m*x - y - x*(x^2 + y^2); y' = x + m*y - y*(x^2 + y^2)";
        var ranges = new Dictionary<string, (double, double)> { ["m"] = (-1, 1) };
        var analysis = ModelAnalysis.Of(Hopf, new() { Setting = Values(("m", 0.25)), Ranges = ranges }, Cancellation);
        var cycle = Assert.Single(analysis.Cycles);
        Near([Math.Tau, 0.5], [cycle.Period, double.Hypot(cycle.GetPath()[0, 0], cycle.GetPath()[0, 1])], 1e-4);
        Near([0, -0.5], analysis.LyapunovExponents.Select(own => own.Value), 0.01);
        Assert.True(
            analysis.Bifurcations is [{ Kind: NormalFormKind.Hopf, IsSupercritical: true, Value: > -1e-6 and < 1e-6 }]
        );
        Assert.Equal(
            Scratch.Succeed("analyse", Hopf, "--set", "m=0.25", "--vary", "m=-1:1", "--json").Trim(),
            analysis.ToJson().Trim()
        );
    }

    [Fact]
    public void A_plant_has_its_operating_point_and_its_response()
    {
        var linear = Plant.Value.Linearise(Values(("u", 0.5)));
        var (a, b, c, d) = linear.GetMatrices();
        Near([0.75, -2, 3, 1, 0], [linear.State[0], a[0, 0], b[0, 0], c[0, 0], d[0, 0]], 0.02);
        Assert.True((linear.GetResponse(1 / Math.Tau)[0, 0] - (3 / new Complex(2, 1))).Magnitude < 0.005);
        var analysis = Plant.Value.Analyse(new() { Setting = Values(("u", 0.5), ("g", 1)) }, Cancellation);
        Near([0.25], analysis.Equilibria[0].State, 0.005);
    }

    [Fact]
    public void Equations_in_other_variables_match_and_faster_ones_do_not()
    {
        var model = SpiralFit.Value.Model;
        Assert.True(model.CompareWith("p' = q; q' = -1.01*p - 0.2*q", cancellation: Cancellation).Mismatch < 0.005);
        Assert.True(model.CompareWith("p' = q; q' = -4*p - 0.2*q", cancellation: Cancellation).Mismatch > 0.2);
    }

    [Fact]
    public void Denoising_and_holding_out_come_down_to_the_noise()
    {
        var clean = Spiral.Denoise(cancellation: Cancellation);
        var truth = SpiralAt(Times[50]);
        Near([truth[0], truth[0] - (0.1 * truth[1])], [clean.GetSignal()[50, 0], clean.GetDerivatives()[50, 1]], 0.002);
        Near([0.005], [Statistics.Rms([.. clean.GetNoise().Cast<double>()])], 0.0003);

        var tested = Spiral.FitHoldingOut("25%", cancellation: Cancellation);
        var (times, measured, forecast) = tested.Validation.GetSeries();
        Near(Times[450..], times, 1e-9);
        var errors = measured.Cast<double>().Zip(forecast.Cast<double>(), (one, other) => one - other);
        Near([0.005, 0.005], [tested.Error, Statistics.Rms([.. errors])], 0.0005);
        using var summary = JsonDocument.Parse(tested.Fit.ToJson());
        Assert.Equal(
            tested.ConstantError,
            summary.RootElement.GetProperty("holdOut").GetProperty("constant").GetDouble()
        );
        Assert.Contains("On the held-out data", tested.Fit.ToHtml());
        Assert.Contains("A free run over 150 rows", tested.Validation.ToHtml());
    }

    [Fact]
    public void Exports_are_those_of_the_tool()
    {
        using var scratch = new Scratch();
        SpiralFit.Value.SaveWithReport(scratch["fit"]);
        Assert.True(File.Exists(scratch["fit/report.html"]));
        var model = Model.Load(scratch["fit"]);
        foreach (var format in Enum.GetValues<ExportFormat>().Except([ExportFormat.Onnx]))
        {
            var printed = Scratch.Succeed("export", scratch["fit"], "--format", $"{format}".ToLowerInvariant());
            Assert.Equal(printed.Trim(), model.ToText(format).Trim());
        }

        Assert.Equal(3, model.ExportTo(scratch["model.onnx"]).Count(File.Exists));
    }

    [Fact]
    public void A_field_is_exported_and_reported()
    {
        var random = new Random(0);
        double Heat(int frame, int cell) =>
            Enumerable.Range(1, 4).Sum(k => Math.Exp(-0.005 * k * k * frame) * Math.Sin((k * cell * Math.Tau / 48) + k))
            + (0.01 * random.NextNormal());
        var options = new FieldReadOptions { Step = Step, Space = [$"{Math.Tau / 48}"] };
        var data = FieldRecording.FromArray(Matrix.From(80, 48, Heat).Values, [80, 48], options);
        var fit = Sindy.FitField(data, cancellation: Cancellation);
        Assert.Matches(@"\{u\}_\{t\} &= 0\.(1|099)\d*\\,\{u\}_\{xx\}", fit.Model.ToText(ExportFormat.Latex));
        Assert.Contains("The field u of the first run", fit.ToHtml());
    }

    [Fact]
    public void Bad_arguments_are_refused_with_their_cause()
    {
        var model = SpiralFit.Value.Model;
        (string Words, Action Call)[] mistakes =
        [
            ("2 finite numbers", () => model.Simulate([1], Times)),
            ("2 finite numbers", () => model.GetJacobian([1, double.NaN])),
            ("times that rise", () => model.Simulate([1, 0], [1, 0])),
            ("times that rise", () => model.Simulate([1, 0], [])),
            ("no parameters, so 'k' cannot be set", () => model.Simulate([1, 0], Times, setting: Values(("k", 1)))),
            ("no inputs", () => model.Simulate([1, 0], [0], new double[1, 1])),
            ("driven by u", () => Plant.Value.Simulate([1], Times)),
            ("its input 'u'", () => Plant.Value.GetRates([1])),
            ("order of the series", () => model.Analyse(new() { Order = 99 })),
            ("needs a file", () => model.ToText(ExportFormat.Onnx)),
            ("give a format", () => model.ExportTo("model.doc")),
        ];
        Assert.All(mistakes, own => Assert.Contains(own.Words, Assert.Throws<InputException>(own.Call).Message));
    }

    private static double[] SpiralAt(double time) =>
        [Math.Exp(-0.1 * time) * Math.Cos(time), Math.Exp(-0.1 * time) * Math.Sin(time)];

    private static double PlantAt(double time) => (0.6 * ((2 * Math.Sin(time)) - Math.Cos(time))) + Math.Exp(-2 * time);

    private static Recording Noisy(string[] names, Func<double, int, double> clean, int exact = -1)
    {
        var random = new Random(0);
        double At(int row, int column) =>
            clean(Times[row], column) + (column == exact ? 0 : 0.005 * random.NextNormal());
        return Recording.FromArray(Matrix.From(Rows, names.Length, At).ToArray(), Step, names);
    }

    private static Dictionary<string, double> Values(params (string, double)[] values) => values.ToDictionary();

    private static void Near(double[] expected, IEnumerable<double> actual, double tolerance) =>
        Assert.Equal(expected, actual, (one, other) => Math.Abs(one - other) <= tolerance);
}
