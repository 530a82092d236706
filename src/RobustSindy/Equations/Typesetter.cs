namespace RobustSindy.Equations;

/// <summary>Sets equations in a language of mathematics, which is given by how it writes each piece.</summary>
/// <remarks>Names are plain identifiers, so no markup can come in through them.</remarks>
internal sealed record Typesetter
{
    public required Func<string, string> Number { get; init; }

    public required Func<MathName, string> Name { get; init; }

    public required Func<string, int, string> Dotted { get; init; }

    /// <summary>From +, - or ±.</summary>
    public required Func<char, string> Sign { get; init; }

    public required Func<string, string, string> Times { get; init; }

    public required Func<string, string, string> Fraction { get; init; }

    public required Func<string, string, string> Raised { get; init; }

    public required Func<string, string> Bracketed { get; init; }

    public required Func<string, string> Function { get; init; }

    /// <summary>By an input's name. An input that has one is set as a function of an earlier time.</summary>
    public IReadOnlyDictionary<string, double> DeadTimes { get; init; } = new Dictionary<string, double>();

    /// <summary>Each equation's left side, and its terms with their signs. The maps of parameters follow.</summary>
    public IEnumerable<(string Left, string[] Terms)> Equations(EquationSystem system, bool withErrors) =>
        [
            .. system.Written.Terms.Select(
                (terms, equation) =>
                    (
                        Dotted(Named(system.Variables[equation], system), system.Order),
                        Signed(terms.Zip(system.Written.Expressions(equation)), system.Written, withErrors)
                    )
            ),
            .. system.Maps.Select(
                (map, index) =>
                    (
                        Named(map.Name, system),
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

    private string Named(string name, EquationSystem system)
    {
        var set = Name(MathName.Among(name, system.Symbols));
        return DeadTimes.GetValueOrDefault(name) is > 0 and var deadTime
            ? set + Bracketed(Name(new("t", "")) + Sign('-') + Number(EquationText.Rounded(deadTime, null)))
            : set;
    }

    // A difference is stored as a sum whose second part has a negative factor.
    private static bool IsNegated(Expression expression) =>
        expression switch
        {
            Number number => number.Value < 0,
            Product product => IsNegated(product.Left),
            Quotient quotient => IsNegated(quotient.Left),
            _ => false,
        };

    private static Expression Unsigned(Expression negated) =>
        negated switch
        {
            Product product => Unsigned(product.Left) * product.Right,
            Quotient quotient => Unsigned(quotient.Left) / quotient.Right,
            _ => -negated,
        };

    private string Factor(Expression expression, EquationSystem system) =>
        expression is Sum || IsNegated(expression) ? Bracketed(Set(expression, system)) : Set(expression, system);

    private string Set(Expression expression, EquationSystem system) =>
        expression switch
        {
            _ when IsNegated(expression) => Sign('-') + Factor(Unsigned(expression), system),
            Number number => Number(EquationText.Rounded(number.Value, null)),
            Symbol { Index: var index } when index >= system.Variables.Count && index < system.State.Count => Dotted(
                Named(system.Variables[index - system.Variables.Count], system),
                1
            ),
            Symbol symbol => Named(system.Symbols[symbol.Index], system),
            Sum { Right: Sum later } sum => Set(new Sum(new Sum(sum.Left, later.Left), later.Right), system),
            Sum sum when IsNegated(sum.Right) => Set(sum.Left, system) + Set(sum.Right, system),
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
