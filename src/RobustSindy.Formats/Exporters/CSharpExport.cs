using RobustSindy.Coordinates;
using RobustSindy.Equations;

namespace RobustSindy.Formats.Exporters;

internal static class CSharpExport
{
    private static readonly string[] Members =
    [
        "Channels",
        "State",
        "Delays",
        "Inputs",
        "DeadTimes",
        "Field",
        "Encode",
        "Decode",
        "Run",
        "Encoder",
        "Decoder",
        "Math",
        "Enumerable",
    ];

    public static string Write(Model model, string name) =>
        $$"""
            using System;
            using System.Linq;

            /// <summary>{{Code.Heading(model)}}</summary>
            public static class {{(
                Identifiers.IsPlain(name) && char.IsUpper(name[0]) && !Members.Contains(name) ? name : "FittedModel"
            )}}
            {
                public static readonly string[] Channels = [{{Code.Strings(model.Channels)}}];
                public static readonly string[] State = [{{Code.Strings(model.Equations.State)}}];{{Inputs(model)}}

                /// <summary>The offsets of the rows that Encode takes, side by side.</summary>
                public static readonly int[] Delays = [{{string.Join(", ", model.Encoder.Delays)}}];

                /// <summary>The rate of each state.</summary>
                public static double[] Field(double t, double[] state{{Code.Drivers(model, "double ")}})
                {
                    double {{string.Join(
                ", ",
                model.Equations.State.Select((symbol, index) => $"{symbol} = state[{index}]")
            )}};
                    return
                    [
            {{string.Concat(
                model.Equations.Derivatives().Select(rate =>
                    $"            {rate.ToText(model.Equations.Symbols, "Math.Pow")},\n"
                )
            )}}        ];
                }

                /// <summary>
                /// From a row of channels, or the delayed rows side by side, to the variables, without velocities.
                /// </summary>
                public static double[] Encode(double[] row) => Encoder.Aggregate(row, Run);

                /// <summary>From a state to a row of channels.</summary>
                public static double[] Decode(double[] state) => Decoder.Aggregate(state, Run);

                private static double[] Run(double[] x, (string Kind, double[][] Numbers) layer) => layer.Kind switch
                {
                    "affine" => [.. layer.Numbers[^1].Select((bias, output) => bias + x.Select((value, input) => value * layer.Numbers[input][output]).Sum())],
                    "monomials" => [.. layer.Numbers.Select(powers => x.Zip(powers, Math.Pow).Aggregate((a, b) => a * b))],
                    "sigmoid" => [.. x.Select(value => 1 / (1 + exp(-value)))],
                    "relu" => [.. x.Select(value => Math.Max(value, 0))],
                    "elu" => [.. x.Select(value => value > 0 ? value : exp(value) - 1)],
                    _ => [.. x.Select(tanh)],
                };

                private static double sin(double x) => Math.Sin(x);
                private static double cos(double x) => Math.Cos(x);
                private static double cot(double x) => 1 / Math.Tan(x);
                private static double exp(double x) => Math.Exp(x);
                private static double log(double x) => Math.Log(x);
                private static double sqrt(double x) => Math.Sqrt(x);
                private static double tanh(double x) => Math.Tanh(x);
                private static double abs(double x) => Math.Abs(x);
                private static double sign(double x) => x > 0 ? 1 : x < 0 ? -1 : x;

                private static readonly (string, double[][])[] Encoder = [{{Layers(model.Encoder.Layers)}}];
                private static readonly (string, double[][])[] Decoder = [{{Layers(model.Decoder.Layers)}}];
            }

            """;

    private static string Inputs(Model model) =>
        Code.InputLines(
            model,
            (names, times, comment) =>
                $"\n    public static readonly string[] Inputs = [{Code.Strings(names)}];\n"
                + $"\n    /// <summary>{comment}</summary>"
                + $"\n    public static readonly double[] DeadTimes = [{times}];"
        );

    private static string Layers(IReadOnlyList<Layer> layers) =>
        string.Concat(
            Code.Layers(layers)
                .Select(layer =>
                    $"\n        (\"{layer.Kind}\", [{(layer.Numbers is { } numbers ? string.Concat(Code.Rows(numbers).Select(row => $"\n            [{row}],")) : "")}]),"
                )
        );
}
