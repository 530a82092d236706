using System.Text.RegularExpressions;

namespace RobustSindy.Equations;

/// <summary>
/// Solves lines such as <c>x'' + a*cos(x - y)*y'' = -b*sin(x)</c>, which are linear in the highest derivatives, for those.
/// </summary>
internal static partial class ImplicitLines
{
    // The solution by determinants grows with the factorial.
    private const int MostCoupled = 4;

    /// <summary>Whether any line has a derivative elsewhere than alone on its left.</summary>
    public static bool AreIn(string text) => EquationParser.Lines(text).Any(IsImplicit);

    /// <summary>The same equations with one highest derivative alone on each left side. Other lines stay as they are.</summary>
    public static string Solved(string text)
    {
        if (!AreIn(text))
        {
            return text;
        }

        var lines = EquationParser.Lines(text);
        var marks = lines.SelectMany(line => Derivative().Matches(line)).ToArray();
        var order = marks.Max(mark => mark.Groups[2].Length);
        string[] variables =
        [
            .. marks.Where(mark => mark.Groups[2].Length == order).Select(mark => mark.Groups[1].Value).Distinct(),
        ];
        Limits.Check(
            variables.Length != lines.Length
                ? $"{Listing.Count(lines.Length, "implicit equation")} cannot give the highest derivatives of {Listing.Of(variables)}"
                : null,
            order > 2 ? "equations are of first or second order" : null,
            variables.Length > MostCoupled ? $"implicit equations may couple {MostCoupled} variables at most" : null
        );

        // A stand-in is as long as what it replaces, so that a mistake is shown in its place.
        List<string> names = [.. variables.Select(variable => variable + new string('_', order))];
        var balances = Array.ConvertAll(lines, line => Balance(line, names, order));
        var masses = Array.ConvertAll(
            balances,
            balance => variables.Select((_, column) => balance.Derivative(column)).ToArray()
        );
        if (
            lines
                .Zip(masses)
                .FirstOrDefault(own => own.Second.Any(mass => mass.Symbols().Any(symbol => symbol < variables.Length)))
                .First is
            { } curved
        )
        {
            throw ExpressionParser.Mistake(curved, 0, "an implicit equation must be linear in the highest derivatives");
        }

        var forces = Array.ConvertAll(
            balances,
            balance => -balance.Substituted([.. variables.Select(_ => Expression.Zero)])
        );
        var below = Determinant(masses);
        Limits.Check(
            below is Number { Value: 0 } ? "the implicit equations do not settle the highest derivatives" : null
        );
        string Line(string variable, int column)
        {
            var above = Determinant([
                .. masses.Select(
                    (row, index) => row.Select((mass, own) => own == column ? forces[index] : mass).ToArray()
                ),
            ]);
            return $"{variable}{new string('\'', order)} = {(above / below).ToText(names)}";
        }

        return string.Join(
            '\n',
            variables.Select(Line).Concat(EquationParser.AllLines(text).Where(Intermediates.IsOne))
        );
    }

    private static bool IsImplicit(string line) =>
        line.Split('=', StringSplitOptions.TrimEntries) is [var left, var right]
        && (
            Derivative().IsMatch(right)
            || (Derivative().Match(left) is { Success: true } mark && mark.Length < left.Length)
        );

    // The left side less the right.
    private static Expression Balance(string line, List<string> names, int order)
    {
        var plain = Derivative()
            .Replace(
                line,
                mark =>
                    mark.Groups[2].Length == order
                        ? mark.Groups[1].Value + new string('_', order)
                        : Identifiers.Velocity(mark.Groups[1].Value)
            );
        var sign = plain.IndexOf('=', StringComparison.Ordinal);
        string? Admit(string name)
        {
            names.Add(name);
            return null;
        }

        return sign < 0 || plain.Contains("...", StringComparison.Ordinal)
            ? throw ExpressionParser.Mistake(
                line,
                0,
                "beside implicit equations each line is a whole equation, with one = and no '+ ...'"
            )
            : ExpressionParser.Parse(plain, ..sign, names, Admit)
                - ExpressionParser.Parse(plain, (sign + 1).., names, Admit);
    }

    private static Expression Determinant(Expression[][] rows) =>
        rows.Length == 0
            ? Expression.Unit
            : LikeTerms.Collected(
                rows[0]
                    .Select(
                        (entry, column) =>
                            new Number(column % 2 == 0 ? 1 : -1)
                            * entry
                            * Determinant([
                                .. rows.Skip(1).Select(row => row.Where((_, own) => own != column).ToArray()),
                            ])
                    )
                    .Aggregate((sum, part) => sum + part)
            );

    [GeneratedRegex(@"\b([A-Za-z_]\w*)(['′’]+)")]
    private static partial Regex Derivative();
}
