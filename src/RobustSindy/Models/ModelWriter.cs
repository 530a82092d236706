using System.Text.Json;
using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Equations;

namespace RobustSindy.Models;

/// <summary>Writes <c>model.json</c>, whose first members are also those of <c>summary.json</c>.</summary>
internal static class ModelWriter
{
    /// <summary>The newest format. A model that format 1 can hold is saved as that.</summary>
    public const int Format = 2;
    public const string FileName = "model.json";

    // More channels than these all have normal noise, whose sizes are listed already.
    private const int MostListedChannels = 64;

    public static void Write(Model model, Stream stream) =>
        JsonWriting.Document(stream, json => WriteMembers(model, json));

    /// <param name="model">What to write.</param>
    /// <param name="json">Where.</param>
    /// <param name="isFull">Whether to add the members that follow from the others in a fit of the path.</param>
    public static void WriteSummary(Model model, Utf8JsonWriter json, bool isFull = true)
    {
        json.WriteNumber("format", model.Law is { NeedsFormulas: true } || model.IsProcess ? Format : 1);
        json.WriteString("recipe", model.Recipe);
        json.Strings("variables", model.Equations.Variables);
        json.WriteNumber("order", model.Equations.Order);
        json.Strings("state", model.Equations.State);
        json.Strings("parameters", model.Equations.Parameters);
        json.Strings("inputs", model.Equations.Inputs);
        json.Strings("channels", model.Channels);
        WriteEquations(model.Equations, json);
        if (model.IsProcess)
        {
            ProcessFile.Write(model, json);
        }

        WriteMaps(model.Equations, json);
        LawFile.WriteConstants(json, "constants", model.Constants, isFull);
        if (isFull)
        {
            LawFile.WriteConstants(json, "derived", model.Derived);
            LawFile.WriteNoise(
                json,
                "noiseModel",
                model.NoiseKinds.Count <= MostListedChannels ? model.NoiseKinds : []
            );
        }

        if (model.Law is { } law)
        {
            json.Object("law", () => LawFile.Write(law, json));
        }

        if (model.Layout.Inputs.Count > 0)
        {
            json.List(
                "inputRules",
                model.Layout.Inputs,
                rule =>
                    json.Object(
                        null,
                        () =>
                        {
                            json.WriteString("column", rule.Column);
                            json.WriteString("between", rule.Between.Name());
                            json.Number("delay", rule.Delay);
                        }
                    )
            );
        }

        json.Numbers("noiseStd", model.NoiseStd);
        json.Numbers("processNoiseStd", model.Noise.ProcessStd);
        json.WriteString("verdict", model.Verdict.Name());
        json.Strings("reasons", model.Reasons);
    }

    public static void WriteEquations(EquationSystem equations, Utf8JsonWriter json) =>
        WriteEquations(equations.Terms, json);

    public static void WriteEquations(
        IReadOnlyList<IReadOnlyList<Term>> equations,
        Utf8JsonWriter json,
        string name = "equations"
    ) =>
        json.List(
            name,
            equations,
            terms =>
                json.List(
                    null,
                    terms,
                    term =>
                        json.Object(
                            null,
                            () =>
                            {
                                json.WriteString("term", term.Expression);
                                json.Number("coefficient", term.Coefficient);
                                json.Number("standardError", term.StandardError);
                            }
                        )
                )
        );

    /// <summary>A choice as files and people spell it.</summary>
    public static string Name(this Enum choice) => JsonNamingPolicy.SnakeCaseLower.ConvertName(choice.ToString());

    private static void WriteMembers(Model model, Utf8JsonWriter json)
    {
        WriteSummary(model, json, model.Tracking is not null);
        json.Object(
            "layout",
            () =>
            {
                json.WriteBoolean("named", model.Layout.Named);
                json.Numbers("frameShape", model.Layout.FrameShape?.Select(length => (double)length));
                json.Number("step", model.Layout.Step);
            }
        );
        json.Object(
            "encoder",
            () =>
            {
                json.WriteString("kind", model.Encoder.Kind);
                json.Numbers("delays", model.Encoder.Delays.Select(delay => (double)delay));
                json.WriteNumber("velocityReach", model.Encoder.VelocityReach);
                WriteLayers(model.Encoder.Layers, json);
            }
        );
        json.Object(
            "decoder",
            () =>
            {
                json.WriteString("kind", model.Decoder.Kind);
                WriteLayers(model.Decoder.Layers, json);
            }
        );
        json.Object("noise", () => WriteNoise(model.Noise, json));
        if (model.Equations.Covariance is { Rows: > 0 } covariance && Numerics.Vectors.AllFinite(covariance.Values))
        {
            json.Rows("covariance", covariance);
        }

        if (model.Draws.Count > 0)
        {
            json.List("draws", model.Draws, drawn => json.Object(null, () => WriteEquations(drawn, json)));
        }

        if (model.Tracking is { } tracking)
        {
            json.Object("tracking", () => LawFile.Write(tracking, json));
        }

        if (model.Implicit is { } lines)
        {
            json.WriteString("implicitText", lines);
        }

        if (model.Wide is { } wide)
        {
            json.Object("wide", () => json.Numbers("phases", wide.Wrapped.Select(channel => (double)channel)));
        }

        if (model.Provenance is { } provenance)
        {
            json.Object("provenance", () => provenance.Write(json));
        }

        if (model.Coverage is { } coverage)
        {
            json.Numbers("lowest", coverage.Lowest);
            json.Numbers("highest", coverage.Highest);
        }

        json.Rows("landmarks", model.Landmarks);
        if (model.Settings.Columns > 0)
        {
            json.Rows("settings", model.Settings);
        }

        if (model.Approach is { } approach)
        {
            json.Object(
                "approach",
                () =>
                {
                    json.Object("free", () => WriteMembers(approach.Free, json));
                    json.Rows("weights", approach.Reach.Weights);
                    json.Numbers("bias", approach.Reach.Bias);
                }
            );
        }
    }

    // The equations above hold the maps' formulas, so that a reader needs to know nothing of maps.
    private static void WriteMaps(EquationSystem equations, Utf8JsonWriter json)
    {
        if (equations.Maps.Count == 0)
        {
            return;
        }

        json.Object(
            "mapped",
            () =>
            {
                json.List(
                    "maps",
                    equations.Maps.Zip(equations.Parameters),
                    pair =>
                        json.Object(
                            null,
                            () =>
                            {
                                json.WriteString("name", pair.First.Name);
                                json.WriteString("parameter", pair.Second);
                                json.WriteString("formula", pair.First.Formula.ToText([pair.Second]));
                                json.Strings("terms", pair.First.Basis.Select(term => term.ToText([pair.Second])));
                                json.Numbers("weights", pair.First.Weights);
                                json.Numbers("range", [pair.First.Low, pair.First.High]);
                            }
                        )
                );
                WriteEquations(equations.Written, json);
            }
        );
    }

    private static void WriteLayers(IReadOnlyList<Layer> layers, Utf8JsonWriter json) =>
        json.List(
            "layers",
            layers,
            layer =>
                json.Object(
                    null,
                    () =>
                    {
                        switch (layer)
                        {
                            case AffineLayer affine:
                                json.WriteString("kind", "affine");
                                json.Rows("weights", affine.Weights);
                                json.Numbers("bias", affine.Bias);
                                break;
                            case MonomialLayer monomials:
                                json.WriteString("kind", "monomials");
                                json.Rows(
                                    "powers",
                                    Numerics.Matrix.From(
                                        monomials.OutputCount,
                                        monomials.InputCount,
                                        (term, input) => monomials.Powers[term][input]
                                    )
                                );
                                break;
                            case ActivationLayer activation:
                                json.WriteString("kind", activation.Activation.Name());
                                break;
                            default:
                                throw new ArgumentOutOfRangeException(nameof(layers));
                        }
                    }
                )
        );

    private static void WriteNoise(NoiseModel noise, Utf8JsonWriter json)
    {
        json.Numbers("variances", noise.Variances);
        json.Numbers("misfit", noise.Misfit);
        json.Numbers("spread", noise.Spread);
        json.Number("rate", noise.Motion.Rate);
        json.Number("fastestRate", noise.Motion.Fastest);
        json.Number("slack", noise.ProcessScale);
        json.Number("memory", noise.CorrelationTime);
        if (noise.Projection is { } projection)
        {
            json.Object(
                "projection",
                () =>
                {
                    json.Numbers("mean", projection.Mean);
                    json.Rows("weights", projection.Weights);
                    json.Rows("patterns", projection.Patterns);
                }
            );
        }
    }
}
