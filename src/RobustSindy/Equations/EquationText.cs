using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace RobustSindy.Equations;

/// <summary>Writes equations for people, in a form that <see cref="EquationParser"/> reads back.</summary>
internal static partial class EquationText
{
    private const int DigitsWithoutError = 5;
    private const int MostDigits = 7;

    public static IEnumerable<string> Lines(EquationSystem system) =>
        system.Terms.Select((terms, equation) => Line(system, equation, terms));

    public static string Line(EquationSystem system, int equation, IReadOnlyList<Term> terms) =>
        system.Kind == DynamicsKind.Map
            ? $"next({system.Variables[equation]}) = {RightSide(terms)}"
            : $"{system.Variables[equation]}{new string('\'', system.Order)} = {RightSide(terms)}";

    /// <summary>One line for the variance of each variable of a diffusion.</summary>
    public static IEnumerable<string> VarianceLines(EquationSystem variance) =>
        variance.Variables.Zip(variance.Terms, (name, terms) => $"variance({name}) = {RightSide(terms)}");

    public static IEnumerable<string> MapLines(EquationSystem system) =>
        system.Maps.Select(
            (map, index) =>
                $"{map.Name} = {RightSide([.. map.Basis.Zip(map.Weights, (term, weight) => new Term(term is Sum ? $"({term.ToText([system.Parameters[index]])})" : term.ToText([system.Parameters[index]]), weight, null))])}"
        );

    /// <summary>The value down to the first digit of its error, with at least two digits.</summary>
    public static string Rounded(double value, double? error)
    {
        if (error is not > 0 || value == 0 || !double.IsFinite(value))
        {
            return Tidy(value.ToString("G" + DigitsWithoutError, CultureInfo.InvariantCulture));
        }

        var exponent = (int)Math.Floor(Math.Log10(Math.Abs(value)));
        var digits = Math.Clamp(exponent - (int)Math.Floor(Math.Log10(error.Value)) + 1, 2, MostDigits);
        var scientific = value.ToString("E" + (digits - 1), CultureInfo.InvariantCulture);
        return exponent is < -4 or > 5
            ? Tidy(scientific)
            : double.Parse(scientific, CultureInfo.InvariantCulture)
                .ToString("F" + Math.Max(0, digits - 1 - exponent), CultureInfo.InvariantCulture);
    }

    public static string WithError(double value, double? error) =>
        Rounded(value, error) + (error > 0 ? $" ± {Rounded(error.Value, error)}" : "");

    private static string Tidy(string number) =>
        number.Split('E') is [var digits, var exponent]
            ? $"{digits}e{int.Parse(exponent, CultureInfo.InvariantCulture)}"
            : number;

    public static string RightSide(IReadOnlyList<Term> terms)
    {
        var text = new StringBuilder();
        foreach (var term in terms)
        {
            var size = Rounded(Math.Abs(term.Coefficient), term.StandardError);
            text.Append(text.Length == 0 ? (term.Coefficient < 0 ? "-" : "") : (term.Coefficient < 0 ? " - " : " + "));
            text.Append(
                term.Expression == "1" ? size
                : size == "1" ? Shortened(term.Expression)
                : term.Expression.StartsWith("1/", StringComparison.Ordinal) ? size + Shortened(term.Expression[1..])
                : $"{size}*{Shortened(term.Expression)}"
            );
        }

        return text.Length == 0 ? "0" : text.ToString();
    }

    /// <summary>A fitted constant inside a term has all its digits, which only a file needs.</summary>
    public static string Shortened(string term) =>
        LongNumber().Replace(term, match => Rounded(double.Parse(match.Value, CultureInfo.InvariantCulture), null));

    /// <summary>A term without the values of its fitted constants, which differ from fit to fit.</summary>
    public static string Shape(string term) => LongNumber().Replace(term, "#");

    [GeneratedRegex(@"(?<![\w.])\d+\.\d{7,}(e[+-]?\d+)?")]
    private static partial Regex LongNumber();
}
