using RobustSindy.Equations;

namespace RobustSindy.Formats.Exporters;

internal static class LatexExport
{
    private const int TermsOnLine = 4;

    private static readonly Typesetter Latex = new()
    {
        Number = text => text.Split('e') is [var digits, var exponent] ? $@"{digits}\times 10^{{{exponent}}}" : text,
        Name = (stem, index) =>
            (stem.Length == 1 ? stem : $@"\mathrm{{{stem.Replace("_", @"\_", StringComparison.Ordinal)}}}")
            + (index.Length > 0 ? $"_{{{index}}}" : ""),
        Dotted = (name, dots) => $@"\{new string('d', dots)}ot{{{name}}}",
        Sign = sign => $" {sign} ",
        Times = (left, right) => $@"{left}\,{right}",
        Fraction = (top, bottom) => $@"\frac{{{top}}}{{{bottom}}}",
        Raised = (body, exponent) => $"{{{body}}}^{{{exponent}}}",
        Bracketed = body => $@"\left({body}\right)",
        Function = name => $@"\operatorname{{{name}}}",
    };

    public static string Write(Model model) =>
        $"% {Code.Heading(model)} It needs amsmath.\n\\begin{{align}}\n"
        + string.Join(
            " \\\\\n",
            Latex
                .Equations(model.Equations, withErrors: false)
                .Select(equation =>
                    $"  {equation.Left} &= {string.Join(" \\nonumber \\\\\n    &\\quad", equation.Terms.Chunk(TermsOnLine).Select(line => string.Concat(line)))}"
                )
        )
        + "\n\\end{align}\n";
}
