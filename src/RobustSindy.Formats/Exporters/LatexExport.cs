using RobustSindy.Equations;

namespace RobustSindy.Formats.Exporters;

internal static class LatexExport
{
    private const int TermsOnLine = 4;

    public static readonly Typesetter Latex = new()
    {
        Number = text => text.Split('e') is [var digits, var exponent] ? $@"{digits}\times 10^{{{exponent}}}" : text,
        Name = Named,
        Dotted = (name, dots) => $@"\{new string('d', dots)}ot{{{name}}}",
        Sign = sign => $" {sign} ",
        Times = (left, right) => $@"{left}\,{right}",
        Fraction = (top, bottom) => $@"\frac{{{top}}}{{{bottom}}}",
        Raised = (body, exponent) => $"{{{body}}}^{{{exponent}}}",
        Bracketed = body => $@"\left({body}\right)",
        Function = name => $@"\operatorname{{{name}}}",
    };

    public static string Write(Model model)
    {
        var equations = Equations(model.Equations, Code.DeadTimes(model).ToDictionary());
        equations += string.Concat(
            (model.Diffusion is { } variance ? Latex.Variances(variance, withErrors: false) : []).Select(own =>
                $" \\\\\n  {own.Left} &= {string.Concat(own.Terms)}"
            )
        );
        return $"% {Code.Heading(model)} It needs amsmath.\n\\begin{{align}}\n{equations}\n\\end{{align}}\n{ByName(model)}";
    }

    /// <summary>The lines of an <c>align</c> block.</summary>
    public static string Equations(EquationSystem system, IReadOnlyDictionary<string, double> deadTimes)
    {
        var equations =
            from equation in (Latex with { DeadTimes = deadTimes }).Equations(system, withErrors: false)
            let lines = equation.Terms.Chunk(TermsOnLine).Select(line => string.Concat(line))
            select $"  {equation.Left} &= {string.Join(" \\nonumber \\\\\n    &\\quad", lines)}";
        return string.Join(" \\\\\n", equations);
    }

    // The typed equations, what the channels measure, and the constants' values.
    private static string ByName(Model model)
    {
        if (model.Law is not { Mechanism: var mechanism } law)
        {
            return "";
        }

        var setter = Latex with { DeadTimes = Code.DeadTimes(model).ToDictionary() };
        string Set(Expression formula) => setter.Formula(formula, model.Equations, mechanism.Symbols);
        var outputs = Identifiers
            .For(model.Channels)
            .Zip(mechanism.Outputs)
            .Where(own => own.Second.ToText(mechanism.Symbols) != own.First);
        string[] lines =
        [
            .. mechanism.RightSides.Select(
                (side, variable) => $"{Latex.Dotted(Set(new Symbol(variable)), mechanism.Order)} &= {Set(side)}"
            ),
            .. outputs.Select(own => $"{Named(MathName.Among(own.First, mechanism.Symbols))} &= {Set(own.Second)}"),
            .. law.Values.Select(
                (value, constant) => $"{Set(mechanism.SymbolOf(constant))} &= {Set(new Number(value))}"
            ),
        ];
        return $"% With the constants by name.\n\\begin{{align}}\n  {string.Join(" \\\\\n  ", lines)}\n\\end{{align}}\n";
    }

    private static string Named(MathName name)
    {
        var stem = name.Greek is null ? Word(name.Stem) : $@"\{name.Stem}";
        return name.Subscript.Length > 0 ? $"{stem}_{{{Word(name.Subscript)}}}" : stem;
    }

    private static string Word(string text) =>
        text.Length == 1 || text.All(char.IsAsciiDigit)
            ? text
            : $@"\mathrm{{{text.Replace("_", @"\_", StringComparison.Ordinal)}}}";
}
