using System.Globalization;
using System.Text.RegularExpressions;
using RobustSindy.Equations;
using RobustSindy.Models;

namespace RobustSindy.Sweeps;

/// <summary>What a sweep keeps of a fit's summary.</summary>
/// <param name="Verdict">The fit's.</param>
/// <param name="State">The names of its state. Only fits with the same ones can have the same terms.</param>
/// <param name="Equations">One line for each.</param>
/// <param name="Terms">
/// With the names of fitted constants in place of their values, so that a term reads alike in every fit.
/// </param>
/// <param name="HeldOutError">
/// Of a free run, as a share of the held-out data's spread: infinite after a blow-up, and null without such data.
/// </param>
internal sealed partial record Findings(
    Verdict Verdict,
    string State,
    string[] Equations,
    (string Equation, string Term, double Coefficient)[] Terms,
    double? HeldOutError
)
{
    /// <summary>Equal for fits that have the same terms.</summary>
    public string Structure =>
        string.Join(
            ';',
            Terms.Select(term => $"{term.Equation}={term.Term}").Order(StringComparer.Ordinal).Prepend(State)
        );

    public static Findings Of(JsonPart summary)
    {
        var sides = summary["variables"].Items(name => name.Text + new string('\'', summary["order"].Whole(1, 2)));
        var equations = summary["equations"]
            .Items(
                terms =>
                    terms.Items(term => new Term(
                        term["term"].Text,
                        term["coefficient"].Number,
                        term.Optional("standardError")?.Number
                    )),
                sides.Length
            );
        var constants = summary["constants"].Items(constant => (constant["name"].Text, constant["value"].Number));
        return new(
            Enum.TryParse<Verdict>(summary["verdict"].Text, ignoreCase: true, out var verdict)
                ? verdict
                : throw summary["verdict"].Wrong("is unknown"),
            string.Join(' ', summary["state"].Items(name => name.Text)),
            [.. sides.Zip(equations, (side, terms) => $"{side} = {EquationText.RightSide(terms)}")],
            [
                .. sides
                    .Zip(equations)
                    .SelectMany(equation =>
                        equation.Second.Select(term =>
                            (equation.First, WithNames(term.Expression, constants), term.Coefficient)
                        )
                    ),
            ],
            summary.Optional("holdOut") is { } errors
                ? (errors.Optional("model")?.Number / errors.Optional("spread")?.Number) ?? double.PositiveInfinity
                : null
        );
    }

    private static string WithNames(string term, (string Name, double Value)[] constants) =>
        Fraction()
            .Replace(
                term,
                number =>
                    Array
                        .Find(
                            constants,
                            constant =>
                                Math.Abs(
                                    (
                                        double.Parse(number.Value, CultureInfo.InvariantCulture)
                                        / Math.Abs(constant.Value)
                                    ) - 1
                                ) < 1e-5
                        )
                        .Name
                    ?? number.Value
            );

    [GeneratedRegex(@"[0-9]+\.[0-9]+([eE][-+]?[0-9]+)?")]
    private static partial Regex Fraction();
}
