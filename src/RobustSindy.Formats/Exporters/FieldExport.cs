using RobustSindy.Equations;
using RobustSindy.Fields.Terms;
using RobustSindy.Models;

namespace RobustSindy.Formats.Exporters;

/// <summary>Writes the model of a field. Code gives the right sides as functions of the derivatives, for any solver.</summary>
/// <remarks>Every name in such a model is a plain identifier, so no text can break out of the code.</remarks>
internal static class FieldExport
{
    public static string Text(FieldModel model, string? format, string name) =>
        format switch
        {
            "latex" => Latex(model),
            "python" => Python(model),
            "sympy" => SymPy(model),
            "matlab" => Matlab(model, Identifiers.For([name])[0]),
            "csharp" => CSharp(model, Identifiers.For([name])[0]),
            _ => throw new InputException(
                "the model of a field is exported with --format latex, python, sympy, matlab or csharp, or an --out that ends in .tex, .py, .m or .cs"
            ),
        };

    private static string Heading(FieldModel model) =>
        $"A model of fields fitted by RobustSindy. Its verdict is {model.Verdict.Name()}.";

    private static string Gives(FieldModel model) =>
        string.Join(", ", model.Variables.Select(variable => $"{variable}_{new string('t', model.Order)}"));

    private static int[] Used(FieldModel model) =>
        [.. model.RightSides.SelectMany(right => right.Symbols()).Distinct().Order()];

    private static string Arguments(FieldModel model, string type = "") =>
        string.Join(", ", Used(model).Select(symbol => type + model.Symbols.Names[symbol]));

    private static IEnumerable<string> Formulas(FieldModel model, string? power = null) =>
        model.RightSides.Select(right => right.ToText(model.Symbols.Names, power));

    private static string PythonFormulas(FieldModel model) =>
        string.Join(", ", Formulas(model)).Replace("^", "**", StringComparison.Ordinal);

    private static string Latex(FieldModel model)
    {
        var symbols = model.Symbols;
        string Subscripted(int field, Orders orders) =>
            string.Concat(FieldSymbols.AxisNames.Select((letter, axis) => new string(letter, orders[axis])))
                is var letters
            && LatexExport.Latex.Name(MathName.Among(model.Fields[field], model.Fields)) is var stem
            && letters.Length > 0
                ? $"{{{stem}}}_{{{letters}}}"
                : stem;
        string[] names =
        [
            .. symbols.Names.Select(
                (name, symbol) =>
                    symbol < symbols.Axes ? name : Subscripted(symbols[symbol].Field, symbols[symbol].Orders)
            ),
        ];
        var lines = model.Places.Zip(
            model.RightSides,
            (field, right) =>
                $"  {Subscripted(field, new(model.Order))} &= {LatexExport.Latex.Formula(right, names).Trim()}"
        );
        return $"% {Heading(model)} It needs amsmath.\n\\begin{{align}}\n{string.Join(" \\\\\n", lines)}\n\\end{{align}}\n";
    }

    private static string Python(FieldModel model)
    {
        var symbols = model.Symbols;
        string Value(int symbol) =>
            symbol == 0 ? "t"
            : symbol < symbols.Axes ? $"np.meshgrid(*GRID, indexing=\"ij\")[{symbol - 1}]"
            : $"derivative({(symbols[symbol].Orders.T > 0 ? "rates" : "fields")}[{symbols[symbol].Field}], ({string.Join(", ", symbols[symbol].Orders.First(symbols.Axes)[1..])},))";
        var grid = model
            .Axes[1..]
            .Select(axis =>
                axis.IsEven
                    ? $"{Code.Numbers([axis.Places[0]])} + {Code.Numbers([axis.Step])} * np.arange({axis.Count})"
                    : $"np.array([{Code.Numbers(axis.Places)}])"
            );
        return $$""""
            """{{Heading(model)}}"""

            import numpy as np
            from numpy import abs, cos, exp, log, sign, sin, sqrt, tanh
            from numpy import maximum as max

            FIELDS = [{{Code.Strings(model.Fields)}}]
            GRID = [{{string.Join(", ", grid)}}]
            PERIODIC = [{{string.Join(", ", model.Periodic)}}]


            def cot(angle):
                return 1 / np.tan(angle)


            def right_side({{Arguments(model)}}):
                """{{Gives(model)}}, from numbers or arrays."""
                return [{{PythonFormulas(model)}}]


            def derivative(values, orders):
                """By Fourier series along a periodic axis, and by differences along another."""
                for axis, (places, periodic, order) in enumerate(zip(GRID, PERIODIC, orders)):
                    if periodic and order:
                        waves = 2j * np.pi * np.fft.rfftfreq(len(places), places[1] - places[0])
                        modes = np.fft.rfft(np.moveaxis(values, axis, -1)) * waves**order
                        values = np.moveaxis(np.fft.irfft(modes, len(places)), -1, axis)
                    for _ in range(0 if periodic else order):
                        values = np.gradient(values, places, axis=axis, edge_order=2)
                return values


            def field(t, fields{{(model.Order == 2 ? ", rates" : "")}}):
                """{{Gives(
                model
            )}} on the grid, from one array for each of FIELDS. It sets no condition at an open end."""
                values = right_side({{string.Join(", ", Used(model).Select(Value))}})
                return np.array([np.broadcast_to(own, np.shape(fields[0])) for own in values])

            """";
    }

    private static string SymPy(FieldModel model)
    {
        var symbols = model.Symbols;
        var coordinates = string.Join(", ", symbols.Names[..symbols.Axes]);
        string Derivative(int field, Orders orders) =>
            orders == default
                ? model.Fields[field]
                : $"{model.Fields[field]}.diff({string.Join(", ", FieldSymbols.AxisNames.SelectMany((letter, axis) => new string(letter, orders[axis])))})";
        var fields = model.Fields.Select(name => $"{name} = _sympy.Function(\"{name}\")({coordinates})");
        var derivatives = Used(model)
            .Where(symbol => symbol >= symbols.Axes && symbols[symbol].Orders != default)
            .Select(symbol => $"{symbols.Names[symbol]} = {Derivative(symbols[symbol].Field, symbols[symbol].Orders)}");
        return $$""""
            """{{Heading(model)}}"""

            import sympy as _sympy
            from sympy import Max as max
            from sympy import cos, cot, exp, log, sign, sin, sqrt, tanh

            {{coordinates}} = _sympy.symbols("{{coordinates}}", real=True)
            {{string.Join('\n', fields.Concat(derivatives))}}
            _left = [{{string.Join(", ", model.Places.Select(field => Derivative(field, new(model.Order))))}}]
            _right = [{{PythonFormulas(model)}}]
            equations = list(map(_sympy.Eq, _left, _right))

            """";
    }

    private static string Matlab(FieldModel model, string name)
    {
        static string Elementwise(string formula) =>
            string.Concat(formula.Select(letter => letter is '*' or '/' or '^' ? $" .{letter} " : $"{letter}"));
        var lines = Gives(model).Split(", ").Zip(Formulas(model), (left, right) => $"{left} = {Elementwise(right)};\n");
        return $"function [{Gives(model)}] = {name}({Arguments(model)})\n% {Heading(model)}\n{string.Concat(lines)}end\n";
    }

    private static string CSharp(FieldModel model, string name)
    {
        static string Body(Function function) =>
            function == Function.Ramp ? "max(double x, double y) => System.Math.Max(x, y)"
            : function == Function.Cot ? "cot(double x) => 1 / System.Math.Tan(x)"
            : $"{function.Name}(double x) => System.Math.{char.ToUpperInvariant(function.Name[0])}{function.Name[1..]}(x)";
        var functions = model
            .RightSides.SelectMany(right => right.Parts())
            .OfType<Call>()
            .Select(call => call.Function)
            .Distinct();
        return $$"""
            // {{Heading(model)}}
            public static class @{{name}}
            {
                /// <summary>{{Gives(model)}} at one place.</summary>
                public static double[] RightSide({{Arguments(model, "double ")}}) =>
                    [{{string.Join(", ", Formulas(model, "System.Math.Pow"))}}];
            {{string.Concat(functions.Select(function => $"\n    private static double {Body(function)};\n"))}}}

            """;
    }
}
