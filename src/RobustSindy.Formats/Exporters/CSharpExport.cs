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
        "Constants",
        "Jacobian",
        "InputJacobian",
        "Observe",
        "Start",
        "Events",
        "Step",
        "Simulate",
        "Drivers",
        "Encoder",
        "Decoder",
        "Math",
        "Enumerable",
        "NextState",
        "Variance",
        "Lags",
    ];

    /// <summary>The members that formulas call.</summary>
    public static string Functions =>
        """
                private static double sin(double x) => Math.Sin(x);
                private static double cos(double x) => Math.Cos(x);
                private static double cot(double x) => 1 / Math.Tan(x);
                private static double exp(double x) => Math.Exp(x);
                private static double log(double x) => Math.Log(x);
                private static double sqrt(double x) => Math.Sqrt(x);
                private static double tanh(double x) => Math.Tanh(x);
                private static double max(double x, double y) => Math.Max(x, y);
                private static double abs(double x) => Math.Abs(x);
                private static double sign(double x) => x > 0 ? 1 : x < 0 ? -1 : x;
            """;

    public static string ClassName(string name) =>
        Identifiers.IsPlain(name) && char.IsUpper(name[0]) && !Members.Contains(name) ? name : "FittedModel";

    /// <summary>From a name in lower case with underscores.</summary>
    public static string Member(string name) =>
        string.Concat(name.Split('_').Select(word => char.ToUpperInvariant(word[0]) + word[1..]));

    public static string Write(Model model, string name)
    {
        var law = new ExportedLaw(model);
        var drivers = Code.Drivers(model, "double ");
        var held = string.Concat(law.Drivers.Select((_, index) => $", drivers[{index}]"));
        string[] symbols = [.. model.Equations.Symbols, .. law.Constants.Select(own => $"{law.Class}.{own.Spelled}")];
        var unpacking =
            $"double {string.Join(", ", model.Equations.State.Select((symbol, index) => $"{symbol} = state[{index}]"))};";
        string Function(FormulaTable table) =>
            $"    /// <summary>{table.Summary}</summary>\n"
            + $"    public static double[{(table.Columns is null ? "" : ",")}] {Member(table.Name)}(double t, double[] state{drivers})\n    {{\n        {unpacking}\n"
            + $"        var _table = new double[{table.Rows}{(table.Columns is { } columns ? $", {columns}" : "")}];\n"
            + string.Concat(
                table.Entries.Select(entry =>
                    $"        _table[{entry.Row}{(table.Columns is null ? "" : $", {entry.Column}")}] = {entry.Formula.ToText(symbols, "Math.Pow")};\n"
                )
            )
            + "        return _table;\n    }\n\n";
        var encode = model.Encoder.IsByPath
            ? $"throw new NotSupportedException(\"{ExportedLaw.NoEncoder}\")"
            : "Encoder.Aggregate(row, Run)";
        var decode =
            model.Decoder.Formulas is null ? "Decoder.Aggregate(state, Run)"
            : law.DecodesStates ? $"Observe(0, state{string.Concat(law.Drivers.Select(_ => ", 0"))})"
            : $"throw new NotSupportedException(\"{ExportedLaw.NoDecoder}\")";
        return $$"""
            using System;
            using System.Linq;

            /// <summary>{{Code.Heading(model)}}</summary>
            public static class {{ClassName(name)}}
            {
                public static readonly string[] Channels = [{{Code.Strings(model.Channels)}}];
                public static readonly string[] State = [{{Code.Strings(model.Equations.State)}}];{{Inputs(model)}}

                /// <summary>The offsets of the rows that Encode takes, side by side.</summary>
                public static readonly int[] Delays = [{{string.Join(", ", model.Encoder.Delays)}}];

                private static readonly (string Kind, double Late)[] Drivers = [{{string.Join(
                ", ",
                law.Drivers.Select(own => $"(\"{own.Kind}\", {Code.Numbers([own.DeadTime])})")
            )}}];

                /// <summary>Every function reads these when it is called.</summary>
                public static class {{law.Class}}
                {
            {{string.Concat(
                law.Constants.Select(own =>
                    $"        public static double {own.Spelled} {{ get; set; }} = {Code.Numbers([own.Value])};\n"
                )
            )}}    }

                /// <summary>The rate of each state.</summary>
                public static double[] Field(double t, double[] state{{drivers}})
                {
                    {{unpacking}}
                    return
                    [
            {{string.Concat(law.Rates.Select(rate => $"            {rate.ToText(symbols, "Math.Pow")},\n"))}}        ];
                }

            {{string.Concat(
                law.Tables.Select(Function)
            )}}    /// <summary>The state after dt, with the parameters and the inputs held.</summary>
                public static double[] Step(double t, double[] state, double dt, params double[] drivers)
                {
                    static double[] Moved(double[] from, double by, double[] rate) => [.. from.Zip(rate, (x, r) => x + by * r)];
                    var count = (int)(dt / {{Code.Numbers([law.LongestStep])}}) + 1;
                    var h = dt / count;
                    for (var index = 0; index < count; index++, t += h)
                    {
                        var k1 = Field(t, state{{held}});
                        var k2 = Field(t + h / 2, Moved(state, h / 2, k1){{held}});
                        var k3 = Field(t + h / 2, Moved(state, h / 2, k2){{held}});
                        var k4 = Field(t + h, Moved(state, h, k3){{held}});
                        state = Moved(Moved(Moved(Moved(state, h / 6, k1), h / 3, k2), h / 3, k3), h / 6, k4);
                    }

                    return state;
                }

                /// <summary>
                /// The state at each time, through the events. A parameter is one value, and an input is its samples at
                /// those times, before its dead time.
                /// </summary>
                public static double[][] Simulate(double[] times, double[] state, params double[][] samples)
                {
                    double Sample(double[] own, string kind, double t)
                    {
                        var found = Array.BinarySearch(times, t);
                        var row = Math.Max(found < 0 ? ~found - 1 : found, 0);
                        return kind == "parameter" ? own[0]
                            : kind != "linear" || row + 1 == times.Length || t < times[0] ? own[row]
                            : own[row] + (own[row + 1] - own[row]) * (t - times[row]) / (times[row + 1] - times[row]);
                    }

                    double[] Acting(double t) => [.. Drivers.Zip(samples, (driver, own) => Sample(own, driver.Kind, t - driver.Late))];
                    double[,] EventsAt(double t, double[] drivers) => Events(t, state{{held}});
                    var listed = EventsAt(times[0], Acting(times[0]));
                    var due = Enumerable.Range(0, listed.GetLength(0)).Select(row => listed[row, 0]).ToArray();
                    var stops = times.Concat(due).Concat(Drivers.SelectMany(driver => times.Select(t => t + driver.Late)))
                        .Where(t => t >= times[0] && t <= times[^1]).Distinct().Order().ToArray();
                    var states = new double[stops.Length][];
                    for (var stop = 0; ; stop++)
                    {
                        states[stop] = state;
                        if (stop + 1 == stops.Length)
                        {
                            return [.. times.Select(t => states[Array.BinarySearch(stops, t)])];
                        }

                        state = [.. state];
                        foreach (var row in Enumerable.Range(0, due.Length).Where(row => due[row] == stops[stop]))
                        {
                            state[(int)listed[row, 1]] = EventsAt(stops[stop], Acting(stops[stop]))[row, 2];
                        }

                        var h = (stops[stop + 1] - stops[stop]) / {{ExportedLaw.Parts}};
                        for (var part = 0; part < {{ExportedLaw.Parts}}; part++)
                        {
                            state = Step(stops[stop] + part * h, state, h, Acting(stops[stop] + (part + 0.5) * h));
                        }
                    }
                }

                /// <summary>
                /// From a row of channels, or the delayed rows side by side, to the variables, without velocities.
                /// </summary>
                public static double[] Encode(double[] row) => {{encode}};

                /// <summary>From a state to a row of channels.</summary>
                public static double[] Decode(double[] state) => {{decode}};

                private static double[] Run(double[] x, (string Kind, double[][] Numbers) layer) => layer.Kind switch
                {
                    "affine" => [.. layer.Numbers[^1].Select((bias, output) => bias + x.Select((value, input) => value * layer.Numbers[input][output]).Sum())],
                    "monomials" => [.. layer.Numbers.Select(powers => x.Zip(powers, Math.Pow).Aggregate((a, b) => a * b))],
                    "sigmoid" => [.. x.Select(value => 1 / (1 + exp(-value)))],
                    "relu" => [.. x.Select(value => Math.Max(value, 0))],
                    "elu" => [.. x.Select(value => value > 0 ? value : exp(value) - 1)],
                    _ => [.. x.Select(tanh)],
                };

            {{Functions}}

                private static readonly (string, double[][])[] Encoder = [{{Layers(model.Encoder.Layers)}}];
                private static readonly (string, double[][])[] Decoder = [{{Layers(model.Decoder.Layers)}}];
            }

            """;
    }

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
