using System.Globalization;
using System.Reflection;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.ML.OnnxRuntime;
using RobustSindy.Equations;
using RobustSindy.Formats.Exporters;
using RobustSindy.Numerics;

namespace RobustSindy.Tests.Formats;

public sealed class ExportTests : IDisposable
{
    private const string Hostile = "a\"); evil(\\'\n</script>量";

    private readonly Scratch scratch = new();
    private readonly Model model;
    private readonly Matrix states;
    private readonly Matrix rows;

    // The saved model, with a term of every function, a layer of every kind, and a name that tries to break out.
    public ExportTests()
    {
        var json = JsonNode.Parse(File.ReadAllText(Scratch.Fixture("model-format-1.json")));
        json["channels"][0] = Hostile;
        json["equations"]
            [0]
            .AsArray()
            .Add(
                JsonNode.Parse(
                    """{"term": "sin(z1)*cos(z2/99)+cot(2+tanh(z1))/sqrt(abs(z3))^3-exp(-z1^2)*log(z3^2)*sign(z2)+min(z1,z2)", "coefficient": -2}"""
                )
            );
        Array.ForEach(
            ["elu", "tanh", "relu", "sigmoid"],
            kind => json["decoder"]["layers"].AsArray().Add(new JsonObject { ["kind"] = kind })
        );
        model = Model.Load(scratch.Write("model.json", json.ToJsonString()));
        states = model.Landmarks.SliceRows(0, 4);
        rows = Numbers.Normal(4, 9, 0);
    }

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Exported_CSharp_computes_what_the_model_does()
    {
        var type = Compiled(model);
        Matrix Call(string name, Matrix input, params object[] first) =>
            Matrix.Stack([
                .. input
                    .Values.Chunk(input.Columns)
                    .Select(row => (double[])type.GetMethod(name).Invoke(null, [.. first, row]))
                    .Select(row => new Matrix(1, row.Length, row)),
            ]);
        AssertMatches(Call("Encode", rows), Call("Decode", states), Call("Field", states, 0.0), 1e-12);
        Assert.Equal(Hostile, ((string[])type.GetField("Channels").GetValue(null))[0]);
    }

    [Fact]
    public void Exported_ONNX_computes_what_the_model_does()
    {
        Scratch.Succeed("export", scratch["model.json"], "--out", scratch["m.onnx"]);
        AssertMatches(Run("encoder", rows), Run("decoder", states), Run("field", states), 1e-4);
    }

    [Fact]
    public void A_typed_model_runs_through_its_doses_in_CSharp_with_its_constants_by_name()
    {
        var type = Compiled(Model.Load(Scratch.Fixture("model-format-2.json")));
        foreach (var (name, value) in new[] { ("ka", 1.2), ("ke", 0.15), ("V", 20) })
        {
            type.GetNestedType("Constants").GetProperty(name).SetValue(null, value);
        }

        object Call(string name, params object[] arguments) => type.GetMethod(name).Invoke(null, arguments);
        var times = Recipes.ExperimentTests.Even(15, 1.7);
        var path = (double[][])Call("Simulate", times, Call("Start", 0.0, new double[2]), Array.Empty<double[]>());
        double[] levels = [.. path.Select(state => ((double[])Call("Decode", state))[0])];
        Numbers.Close(
            [.. times.Select(time => Recipes.ExperimentTests.Level(time) + Recipes.ExperimentTests.Level(time - 12))],
            levels,
            1e-4
        );
        Assert.Equal([-1.2, 0, 1.2, -0.15], ((double[,])Call("Jacobian", 0.0, path[1])).Cast<double>());
    }

    [Fact]
    public void A_typed_model_has_its_field_and_its_output_in_ONNX_and_no_encoder()
    {
        var path = Scratch.Fixture("model-format-2.json");
        var values = Model.Load(path).Constants.ToDictionary(constant => constant.Name, constant => constant.Value);
        Scratch.Succeed("export", path, "--out", scratch["m.onnx"]);
        var state = new Matrix(1, 2, [3, 5]);
        Numbers.Close([-3 * values["ka"], (3 * values["ka"]) - (5 * values["ke"])], Run("field", state).Values, 1e-5);
        Assert.Equal(5 / values["V"], Run("decoder", state)[0, 0], 1e-5);
        Assert.False(File.Exists(scratch["m.encoder.onnx"]));
    }

    [Theory]
    [InlineData("map", "NextState", "next_state", 0.925)]
    [InlineData("delay", "Field", "field", -0.5)]
    [InlineData("diffusion", "Variance", "variance", 0.3)]
    public void Each_kind_of_process_runs_in_CSharp_and_ONNX(string kind, string method, string graph, double wanted)
    {
        var path = Cli.ProcessCommandTests.Saved(kind);
        double[] state = [0.5];
        double[] lags = kind == "delay" ? [2] : [];
        var result = Compiled(Model.Load(path)).GetMethod(method).Invoke(null, [0.0, state, .. lags.Cast<object>()]);
        Assert.Equal(wanted, ((double[])result)[0], 0.02);
        Scratch.Succeed("export", path, "--out", scratch["m.onnx"]);
        Assert.Equal(wanted, Run(graph, new Matrix(1, 1 + lags.Length, [.. state, .. lags]))[0, 0], 0.02);
        Assert.Matches(@"\{next\}|x\\left\(t - 1\.8|\{variance\}", Export.Text(Model.Load(path), "latex", "m"));
    }

    [Fact]
    public void LaTeX_sets_the_terms() =>
        Assert.Matches(
            @"\\dot\{z_\{3\}\} &= +- 2\.66\d*\\,z_\{3\} \+ z_\{1\}\\,z_\{2\}\n\\end\{align\}",
            Export.Text(model, "latex", "m")
        );

    [Theory]
    [InlineData("x' = sin(x - y); y' = x", @"\left(x - y\right)")]
    [InlineData("x' = sin(x - 2*x*y); y' = x", @"\left(x - 2\,x\,y\right)")]
    [InlineData("x' = sin(x - x/y); y' = x", @"\left(x - \frac{x}{y}\right)")]
    [InlineData("x' = sin(x - (y + 1)); y' = x", @"\left(x - \left(y + 1\right)\right)")]
    [InlineData("x' = exp(-x*y/763); y' = x", @"\left( - \frac{x\,y}{763}\right)")]
    [InlineData("x' = exp(-x)", @"\left( - x\right)")]
    [InlineData("theta' = Omega; Omega' = theta", @"\dot{\theta} &= \Omega")]
    [InlineData("T_1' = omega0; omega0' = T_1", @"\dot{T_{1}} &= \omega_{0}")]
    [InlineData("c_in' = prey_count; prey_count' = c_in", @"\dot{c_{\mathrm{in}}} &= \mathrm{prey\_count}")]
    [InlineData("T_1' = T1; T1' = T_1", @"\dot{\mathrm{T\_1}} &= T_{1}")]
    public void LaTeX_is_what_one_would_write(string equations, string expected) =>
        Assert.Contains(
            expected,
            LatexExport.Equations(EquationParser.Parse(equations), new Dictionary<string, double>())
        );

    // The saved model's input acts after about 0.3.
    [Theory]
    [InlineData("python", @"DEAD_TIMES = \[([\d.]+)\]")]
    [InlineData("sympy", @"DEAD_TIMES = \[([\d.]+)\]")]
    [InlineData("matlab", @"model\.dead_times = \[([\d.]+)\];")]
    [InlineData("csharp", @"DeadTimes = \[([\d.]+)\];")]
    [InlineData("latex", @"u\\left\(t - ([\d.]+)\\right\)")]
    public void An_export_carries_the_dead_time(string format, string pattern)
    {
        var driven = Model.Load(Scratch.Fixture("model-format-1-driven.json"));
        var written = Regex.Match(Export.Text(driven, format, "m"), pattern).Groups[1].Value;
        Assert.Equal(driven.Constants[^1].Value, double.Parse(written, CultureInfo.InvariantCulture), 1e-5);
    }

    [Fact]
    public void An_ONNX_field_carries_the_dead_time()
    {
        var saved = Scratch.Fixture("model-format-1-driven.json");
        Scratch.Succeed("export", saved, "--out", scratch["m.onnx"]);
        using var session = new InferenceSession(scratch["m.field.onnx"]);
        var written = session.ModelMetadata.CustomMetadataMap["dead_time.u"];
        Assert.Equal(Model.Load(saved).Constants[^1].Value, double.Parse(written, CultureInfo.InvariantCulture));
    }

    private void AssertMatches(Matrix encoded, Matrix decoded, Matrix derivatives, double tolerance) =>
        Assert.All(
            [
                (model.Encoder.Variables(rows), encoded),
                (model.Decoder.Decode(states), decoded),
                (model.Equations.Field.Derivatives(states.Transposed()).Transposed(), derivatives),
            ],
            pair => Assert.InRange(Numbers.RelativeError(pair.Item1, pair.Item2), 0, tolerance)
        );

    private static Type Compiled(Model model)
    {
        var references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES"))
            .Split(Path.PathSeparator)
            .Where(path =>
                Path.GetFileName(path)
                    is "System.Runtime.dll"
                        or "System.Linq.dll"
                        or "System.Collections.dll"
                        or "System.Private.CoreLib.dll"
            );
        var cancellation = TestContext.Current.CancellationToken;
        using var image = new MemoryStream();
        var result = CSharpCompilation
            .Create(
                "exported",
                [CSharpSyntaxTree.ParseText(Export.Text(model, "csharp", "Fitted"), cancellationToken: cancellation)],
                references.Select(path => MetadataReference.CreateFromFile(path)),
                new(OutputKind.DynamicallyLinkedLibrary)
            )
            .Emit(image, cancellationToken: cancellation);
        Assert.Empty(result.Diagnostics);
        return Assembly.Load(image.ToArray()).GetType("Fitted");
    }

    private Matrix Run(string part, Matrix input)
    {
        using var session = new InferenceSession(scratch[$"m.{part}.onnx"]);
        using var tensor = OrtValue.CreateTensorValueFromMemory(
            Array.ConvertAll(input.Values, value => (float)value),
            [input.Rows, input.Columns]
        );
        using var options = new RunOptions();
        using var outputs = session.Run(options, ["input"], [tensor], ["output"]);
        var values = Array.ConvertAll(outputs[0].GetTensorDataAsSpan<float>().ToArray(), value => (double)value);
        return new(input.Rows, values.Length / input.Rows, values);
    }
}
