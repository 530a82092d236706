using RobustSindy.Equations;
using RobustSindy.Models;

namespace RobustSindy.Formats.Exporters;

/// <summary>Writes a map, a delay equation or a diffusion as code. Each lag is one more argument of its functions.</summary>
internal sealed class ProcessExport
{
    private readonly Model model;
    private readonly EquationSystem equations;
    private readonly string[] symbols;

    public ProcessExport(Model model)
    {
        this.model = model;
        equations = model.Equations;
        var lags = equations.Lags.Length;
        symbols =
        [
            .. equations.Symbols.SkipLast(lags),
            .. Identifiers.Numbered("lag", equations.Symbols.Count).Except(equations.Symbols).Take(lags),
        ];
    }

    /// <summary>Each exported function: its name, what it gives, and its formulas.</summary>
    public (string Name, string Summary, Expression[] Formulas)[] Functions =>
        equations.Kind switch
        {
            DynamicsKind.Map => [("next_state", "The state one step later.", equations.Derivatives())],
            DynamicsKind.Delay => [("field", "The rate of each state.", equations.Derivatives())],
            _ =>
            [
                ("field", "The drift of each state.", equations.Derivatives()),
                (
                    "variance",
                    "The variance that kicks add to each state in a unit of time, in the sense of Ito.",
                    model.Diffusion!.Derivatives()
                ),
            ],
        };

    private string[] Arguments => symbols[(equations.State.Count + 1)..];

    private string Heading =>
        $"{Code.Heading(model)} It is a {(equations.Kind == DynamicsKind.Delay ? "delay equation" : equations.Kind.Name())}.";

    private string Step => Code.Numbers([model.Layout.Step]);

    public string Text(string format, string name) =>
        format switch
        {
            "python" => NumPy(),
            "sympy" => SymPy(),
            "matlab" => Matlab(name),
            _ => CSharp(name),
        };

    private string Listed(string before = "") => string.Concat(Arguments.Select(argument => $", {before}{argument}"));

    private string Lags(Func<int, string, string> entry) =>
        string.Join(", ", equations.Lags.Select(lag => entry(lag.Variable, Code.Numbers([lag.Time]))));

    private string PythonLines(Expression[] formulas) =>
        string.Concat(formulas.Select(formula => $"        {PythonExport.Formula(formula, symbols)},\n"));

    private string NumPy()
    {
        var state = equations.State;
        var functions = Functions.Select(own =>
            $"def {own.Name}(t, state{Listed()}):\n    \"\"\"{own.Summary}\"\"\"\n    {string.Join(", ", state)}, = np.asarray(state, dtype=float)\n"
            + $"    return np.array(np.broadcast_arrays(\n{PythonLines(own.Formulas)}        {state[0]},\n    )[:-1], dtype=float)\n\n\n"
        );
        var (parts, move) = equations.Kind switch
        {
            DynamicsKind.Map => (1, "next_state(t, now, *given(t))"),
            DynamicsKind.Delay => (
                8,
                "now + h * field(t + h / 2, now + h / 2 * field(t, now, *given(t)), *given(t + h / 2))"
            ),
            _ => (
                20,
                "now + h * field(t, now, *given(t)) + np.sqrt(h * np.maximum(variance(t, now, *given(t)), 0)) * rng.normal(size=len(now))"
            ),
        };
        return $$""""
            """{{Heading}}"""

            import numpy as np
            from numpy import abs, cos, exp, log, sign, sin, sqrt, tanh
            from numpy import maximum as max

            CHANNELS = [{{Code.Strings(model.Channels)}}]
            STATE = [{{Code.Strings(state)}}]
            STEP = {{Step}}  # the time between rows
            LAGS = [{{Lags(
                (variable, time) => $"({variable}, {time})"
            )}}]  # the last arguments: which state, and how long before


            def cot(angle):
                return 1 / np.tan(angle)


            {{string.Concat(functions)}}def simulate(rows, state, *drivers, seed=0):
                """So many rows from a state, which also stands for all before it. A driver is a number, or one for each row."""
                parts, rng = {{parts}}, np.random.default_rng(seed)
                h = STEP / parts
                path = np.tile(np.asarray(state, dtype=float), ((rows - 1) * parts + 1, 1))

                def past(index, t):
                    place = np.maximum(t / h, 0)
                    first = int(place + 1e-9)
                    return path[first, index] + (place - first) * (path[min(first + 1, len(path) - 1), index] - path[first, index])

                def given(t):
                    held = [own if np.ndim(own) == 0 else own[int(t / STEP + 1e-9)] for own in drivers]
                    return [*held, *(past(index, t - late) for index, late in LAGS)]

                for count in range(len(path) - 1):
                    t, now = count * h, path[count]
                    path[count + 1] = {{move}}
                return path[::parts]

            """";
    }

    private string SymPy()
    {
        var names = string.Join(", ", symbols);
        var matrices = Functions.Select(own =>
            $"\n\ndef _{own.Name}({names}):\n    return [\n{PythonLines(own.Formulas)}    ]\n\n\n# {own.Summary}\n{own.Name} = sp.Matrix(_{own.Name}(*symbols))\n"
        );
        var count = equations.State.Count;
        return $$""""
            """{{Heading}}"""

            import sympy as sp
            from sympy import Abs as abs
            from sympy import Max as max
            from sympy import cos, cot, exp, log, sign, sin, sqrt, tanh

            symbols = [sp.Symbol(name, real=True) for name in [{{Code.Strings(symbols)}}]]
            state, t = sp.Matrix(symbols[:{{count}}]), symbols[{{count}}]
            lags = [{{Lags(
                (variable, time) => $"(state[{variable}], {time})"
            )}}]  # the last symbols: which state, and how long before
            {{string.Concat(matrices)}}
            """";
    }

    private string Matlab(string name)
    {
        MatlabExport.CheckName(name);
        var unpacking = string.Concat(equations.State.Select((symbol, index) => $"{symbol} = state({index + 1});\n"));
        var functions = Functions.Select(own =>
            $"\nfunction result = {own.Name}_at(t, state{Listed()})\n% {own.Summary}\n{unpacking}result = [\n{string.Concat(own.Formulas.Select(formula => $"    {formula.ToText(symbols)}\n"))}];\nend\n"
        );
        return $$"""
            function model = {{name}}()
            % {{Heading}}
            % Each function takes (t, state{{Listed()}}). A row of model.lags gives one of the last arguments: which state, and how long before.
            model.state = {{{MatlabExport.Strings(equations.State)}}};
            model.step = {{Step}};
            model.lags = reshape([{{Lags((variable, time) => $"{variable + 1}, {time}")}}], 2, [])';
            {{string.Concat(Functions.Select(own => $"model.{own.Name} = @{own.Name}_at;\n"))}}end
            {{string.Concat(functions)}}
            """;
    }

    private string CSharp(string name)
    {
        var unpacking =
            $"double {string.Join(", ", equations.State.Select((symbol, index) => $"{symbol} = state[{index}]"))};";
        var functions = Functions.Select(own =>
            $"    /// <summary>{own.Summary}</summary>\n    public static double[] {CSharpExport.Member(own.Name)}(double t, double[] state{Listed("double ")})\n    {{\n        {unpacking}\n"
            + $"        return\n        [\n{string.Concat(own.Formulas.Select(formula => $"            {formula.ToText(symbols, "Math.Pow")},\n"))}        ];\n    }}\n\n"
        );
        return $$"""
            using System;

            /// <summary>{{Heading}}</summary>
            public static class {{CSharpExport.ClassName(name)}}
            {
                /// <summary>The time between rows.</summary>
                public const double Step = {{Step}};

                public static readonly string[] State = [{{Code.Strings(equations.State)}}];

                /// <summary>The last arguments of each function: which state, and how long before.</summary>
                public static readonly (int State, double Time)[] Lags = [{{Lags(
                (variable, time) => $"({variable}, {time})"
            )}}];

            {{string.Concat(functions)}}{{CSharpExport.Functions}}
            }

            """;
    }
}
