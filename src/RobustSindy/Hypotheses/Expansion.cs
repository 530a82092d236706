using RobustSindy.Equations;

namespace RobustSindy.Hypotheses;

/// <summary>Multiplies a typed formula out into terms, whose coefficients are formulas of the constants.</summary>
internal static class Expansion
{
    /// <summary>Each term once, in the order of the text.</summary>
    public static (Expression Factor, Expression Term)[] Of(Expression formula, Func<Expression, bool> isOfConstants) =>
        [
            .. from part in EquationParser.Expand(formula)
            let split = Factored(part.Term, isOfConstants)
            group new Number(part.Factor) * split.Factor by split.Term into same
            let factor = same.Aggregate((sum, part) => sum + part)
            where factor is not Number { Value: 0 }
            select (factor, same.Key),
        ];

    /// <summary>A product or a quotient, with the factors that are free of variables pulled out.</summary>
    public static (Expression Factor, Expression Term) Factored(
        Expression product,
        Func<Expression, bool> isOfConstants
    )
    {
        (Expression Factor, Expression Term) Split(Expression part) =>
            isOfConstants(part)
                ? (part, Expression.Unit)
                : part switch
                {
                    Product(var left, var right) when (Split(left), Split(right)) is var (first, second) => (
                        first.Factor * second.Factor,
                        first.Term * second.Term
                    ),
                    Quotient(var left, var right) when (Split(left), Split(right)) is var (first, second) => (
                        first.Factor / second.Factor,
                        first.Term / second.Term
                    ),
                    _ => (Expression.Unit, part),
                };
        var (factor, term) = Split(product);
        return (factor, EquationParser.Normalised(term, term.SymbolCount));
    }
}
