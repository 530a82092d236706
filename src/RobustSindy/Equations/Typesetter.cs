namespace RobustSindy.Equations;

/// <summary>Sets equations in a language of mathematics, which is given by how it writes each piece.</summary>
/// <remarks>Names are plain identifiers, so no markup can come in through them.</remarks>
internal sealed record Typesetter
{
    public required Func<string, string> Number { get; init; }

    public required Func<MathName, string> Name { get; init; }

    public required Func<string, int, string> Dotted { get; init; }

    /// <summary>From +, -, ± or a comma.</summary>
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
                        system.Kind == DynamicsKind.Map
                            ? Function("next") + Bracketed(Named(system.Variables[equation], Names.Of(system)))
                            : Dotted(Named(system.Variables[equation], Names.Of(system)), system.Order),
                        Signed(terms.Zip(system.Written.Expressions(equation)), system.Written, withErrors)
                    )
            ),
            .. system.Maps.Select(
                (map, index) =>
                    (
                        Named(map.Name, Names.Of(system)),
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

    /// <summary>The same for the variances of a diffusion.</summary>
    public IEnumerable<(string Left, string[] Terms)> Variances(EquationSystem system, bool withErrors) =>
        Equations(system, withErrors)
            .Zip(
                system.Variables,
                (own, name) => (Function("variance") + Bracketed(Named(name, Names.Of(system))), own.Terms)
            );

    /// <summary>One formula.</summary>
    /// <param name="formula">Over the symbols.</param>
    /// <param name="system">Tells the velocities among them.</param>
    /// <param name="symbols">Those of the system, and then any constants.</param>
    public string Formula(Expression formula, EquationSystem system, IReadOnlyList<string> symbols) =>
        Set(formula, Names.Of(system) with { Symbols = symbols });

    /// <summary>One formula, over symbols that are set already.</summary>
    public string Formula(Expression formula, IReadOnlyList<string> symbols) =>
        (this with { Name = name => symbols[int.Parse(name.Subscript, provider: null) - 1] }).Set(
            formula,
            new([], [], Identifiers.Numbered("s", symbols.Count))
        );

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
            : size == "1" ? Factor(expression, Names.Of(system))
            : Times(factor, Factor(expression, Names.Of(system)));
    }

    private string Named(string name, Names names)
    {
        var lag = Lag.PartsOf(name) is null ? null : Lag.Of(name, names.Variables);
        var set = Name(MathName.Among(lag is null ? name : names.Variables[lag.Variable], names.Symbols));
        return (lag?.Time ?? DeadTimes.GetValueOrDefault(name)) is > 0 and var deadTime
            ? set + Bracketed(Name(new("t", "")) + Sign('-') + Number(EquationText.Rounded(deadTime, null)))
            : set;
    }

    // A difference is stored as a sum whose second part has a negative factor.
    private static bool IsNegated(Expression expression) =>
        expression switch
        {
            Number number => number.Value < 0,
            Product { Left: Number { Value: > 0 } } scaled => IsNegated(scaled.Right),
            Product product => IsNegated(product.Left),
            Quotient quotient => IsNegated(quotient.Left),
            _ => false,
        };

    private static Expression Unsigned(Expression negated) =>
        negated switch
        {
            Product { Left: Number { Value: > 0 } } scaled => scaled.Left * Unsigned(scaled.Right),
            Product product => Unsigned(product.Left) * product.Right,
            Quotient quotient => Unsigned(quotient.Left) / quotient.Right,
            _ => -negated,
        };

    private string Factor(Expression expression, Names names) =>
        expression is Sum || IsNegated(expression) ? Bracketed(Set(expression, names)) : Set(expression, names);

    private string Set(Expression expression, Names names) =>
        expression switch
        {
            _ when IsNegated(expression) => Sign('-') + Factor(Unsigned(expression), names),
            Number number => Number(EquationText.Rounded(number.Value, null)),
            Symbol { Index: var index } when index >= names.Variables.Count && index < names.State.Count => Dotted(
                Named(names.Variables[index - names.Variables.Count], names),
                1
            ),
            Symbol symbol => Named(names.Symbols[symbol.Index], names),
            Sum { Right: Sum later } sum => Set(new Sum(new Sum(sum.Left, later.Left), later.Right), names),
            Sum sum when IsNegated(sum.Right) => Set(sum.Left, names) + Set(sum.Right, names),
            Sum sum => Set(sum.Left, names) + Sign('+') + Set(sum.Right, names),

            // A division by a whole number is stored as a factor.
            Product { Left: Number { Value: < 0.5 and var factor } } scaled
                when double.IsInteger(Math.Round(1 / factor, 9)) && Math.Round(factor, 6) != factor => Fraction(
                Set(scaled.Right, names),
                Set(new Number(Math.Round(1 / factor)), names)
            ),
            Product product => Times(Factor(product.Left, names), Factor(product.Right, names)),
            Quotient quotient => Fraction(Set(quotient.Left, names), Set(quotient.Right, names)),
            Power power => Raised(
                power.Base is Symbol ? Set(power.Base, names) : Bracketed(Set(power.Base, names)),
                Set(power.Exponent, names)
            ),
            Call { Function.Name: "max" } call => Function("max")
                + Bracketed(Set(call.Argument, names) + Sign(',') + Number("0")),
            Call call => Function(call.Function.Name) + Bracketed(Set(call.Argument, names)),
            _ => throw new ArgumentOutOfRangeException(nameof(expression)),
        };

    private sealed record Names(
        IReadOnlyList<string> Variables,
        IReadOnlyList<string> State,
        IReadOnlyList<string> Symbols
    )
    {
        public static Names Of(EquationSystem system) => new(system.Variables, system.State, system.Symbols);
    }
}
