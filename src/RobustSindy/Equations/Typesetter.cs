namespace RobustSindy.Equations;

/// <summary>Sets equations in a language of mathematics, which is given by how it writes each piece.</summary>
/// <remarks>Names are plain identifiers, so no markup can come in through them.</remarks>
internal sealed class Typesetter
{
    public required Func<string, string> Number { get; init; }

    /// <summary>From a name's stem and its closing digits.</summary>
    public required Func<string, string, string> Name { get; init; }

    public required Func<string, int, string> Dotted { get; init; }

    /// <summary>From +, - or ±.</summary>
    public required Func<char, string> Sign { get; init; }

    public required Func<string, string, string> Times { get; init; }

    public required Func<string, string, string> Fraction { get; init; }

    public required Func<string, string, string> Raised { get; init; }

    public required Func<string, string> Bracketed { get; init; }

    public required Func<string, string> Function { get; init; }

    /// <summary>Each equation's left side, and its terms with their signs. The maps of parameters follow.</summary>
    public IEnumerable<(string Left, string[] Terms)> Equations(EquationSystem system, bool withErrors) =>
        [
            .. system.Written.Terms.Select(
                (terms, equation) =>
                    (
                        Dotted(Named(system.Variables[equation]), system.Order),
                        Signed(terms.Zip(system.Written.Expressions(equation)), system.Written, withErrors)
                    )
            ),
            .. system.Maps.Select(
                (map, index) =>
                    (
                        Named(map.Name),
                        Signed(
                            map.Weights.Zip(
                                map.Basis,
                                (weight, term) =>
                                    (
                                        new Term("", weight, null),
                                        term.Substituted([new Symbol(system.State.Count + 1 + index)])
                                    )
                            ),
                            system,
                            withErrors
                        )
                    )
            ),
        ];

    private string[] Signed(
        IEnumerable<(Term Term, Expression Expression)> terms,
        EquationSystem system,
        bool withErrors
    ) =>
        [
            .. terms
                .Select(
                    (pair, index) =>
                        (
                            pair.Term.Coefficient < 0 ? Sign('-')
                            : index > 0 ? Sign('+')
                            : ""
                        ) + Weighted(pair.Term, pair.Expression, system, withErrors)
                )
                .DefaultIfEmpty(Number("0")),
        ];

    private string Weighted(Term term, Expression expression, EquationSystem system, bool withErrors)
    {
        var size = EquationText.Rounded(Math.Abs(term.Coefficient), term.StandardError);
        var factor =
            withErrors && term.StandardError is > 0 and var error
                ? Bracketed(Number(size) + Sign('±') + Number(EquationText.Rounded(error, error)))
                : Number(size);
        return expression is RobustSindy.Equations.Number ? factor
            : size == "1" ? Factor(expression, system)
            : Times(factor, Factor(expression, system));
    }

    private string Named(string name) =>
        name.TrimEnd("0123456789".ToCharArray()) is var stem ? Name(stem, name[stem.Length..]) : name;

    private string Factor(Expression expression, EquationSystem system) =>
        expression is Sum ? Bracketed(Set(expression, system)) : Set(expression, system);

    private string Set(Expression expression, EquationSystem system) =>
        expression switch
        {
            Number { Value: < 0 } negative => Bracketed(
                Sign('-') + Number(EquationText.Rounded(-negative.Value, null))
            ),
            Number number => Number(EquationText.Rounded(number.Value, null)),
            Symbol { Index: var index } when index >= system.Variables.Count && index < system.State.Count => Dotted(
                Named(system.Variables[index - system.Variables.Count]),
                1
            ),
            Symbol symbol => Named(system.Symbols[symbol.Index]),
            Sum { Right: Number { Value: < 0 } taken } sum => Set(sum.Left, system)
                + Sign('-')
                + Number(EquationText.Rounded(-taken.Value, null)),
            Sum sum => Set(sum.Left, system) + Sign('+') + Set(sum.Right, system),
            Product product => Times(Factor(product.Left, system), Factor(product.Right, system)),
            Quotient quotient => Fraction(Set(quotient.Left, system), Set(quotient.Right, system)),
            Power power => Raised(
                power.Base is Symbol ? Set(power.Base, system) : Bracketed(Set(power.Base, system)),
                Set(power.Exponent, system)
            ),
            Call call => Function(call.Function.Name) + Bracketed(Set(call.Argument, system)),
            _ => throw new ArgumentOutOfRangeException(nameof(expression)),
        };
}
