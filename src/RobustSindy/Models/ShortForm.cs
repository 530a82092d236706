using System.Text.RegularExpressions;
using RobustSindy.Equations;

namespace RobustSindy.Models;

/// <summary>Equations in a form that is shorter to read than the explicit one, and that can be typed again.</summary>
internal static partial class ShortForm
{
    // A term of fewer letters is as quickly read as its name.
    private const int LongTerm = 12;

    /// <summary>The implicit lines, or those in which a long term that equations share has a name. Null if there are none.</summary>
    public static string[]? Of(Model model) =>
        model.Implicit is { } text ? WithNumbers(text, model.Constants) : WithSharedTerms(model.Equations);

    private static string[] WithNumbers(string text, IReadOnlyList<Constant> constants)
    {
        string Value(Match name) =>
            constants.FirstOrDefault(own => own.Name == name.Value) is { } constant
            && EquationText.Rounded(constant.Value, constant.StandardError) is var number
                ? (constant.Value < 0 ? $"({number})" : number)
                : name.Value;
        return [.. EquationParser.AllLines(text).Select(line => Name().Replace(line, Value))];
    }

    private static string[]? WithSharedTerms(EquationSystem system)
    {
        string[] shared =
        [
            .. system
                .Variables.SelectMany((_, equation) => system.Expressions(equation))
                .Where(term => term.Contains(part => part is Number number && !double.IsInteger(number.Value)))
                .CountBy(term => term.ToText(system.Symbols))
                .Where(own => own.Value > 1 && EquationText.Shortened(own.Key).Length >= LongTerm)
                .Select(own => own.Key),
        ];
        string[] names = [.. Identifiers.Numbered("f", shared.Length + system.Symbols.Count).Except(system.Symbols)];
        Term Named(Term term) =>
            Array.IndexOf(shared, term.Expression) is >= 0 and var place
                ? new(names[place], term.Coefficient, term.StandardError)
                : term;
        return shared.Length == 0 || system.Maps.Count > 0
            ? null
            :
            [
                .. system.Terms.Select(
                    (terms, equation) => EquationText.Line(system, equation, [.. terms.Select(Named)])
                ),
                .. shared.Zip(names, (term, name) => $"{name} = {EquationText.Shortened(term)}"),
            ];
    }

    [GeneratedRegex(@"\b[A-Za-z_]\w*")]
    private static partial Regex Name();
}
