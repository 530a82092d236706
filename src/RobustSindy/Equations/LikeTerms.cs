namespace RobustSindy.Equations;

/// <summary>Multiplies a formula out and adds up the products that differ only in the order of their factors.</summary>
internal static class LikeTerms
{
    public static Expression Collected(Expression formula) =>
        EquationParser
            .Expand(formula)
            .GroupBy(part => Ordered(part.Term), part => part.Factor)
            .Aggregate(Expression.Zero, (sum, same) => sum + (new Number(same.Sum()) * same.Key));

    // Functions come before symbols, as in cos(x)*y^2.
    private static Expression Ordered(Expression product) =>
        Factors(product)
            .GroupBy(factor => factor.Base, factor => factor.Power)
            .OrderBy(same => same.Key is Symbol symbol ? symbol.Index : -1)
            .ThenBy(
                same => same.Key.ToText([.. Enumerable.Range(0, same.Key.SymbolCount).Select(index => $"s{index}")]),
                StringComparer.Ordinal
            )
            .Aggregate(Expression.Unit, (whole, same) => whole * same.Key.RaisedTo(new Number(same.Sum())));

    private static IEnumerable<(Expression Base, double Power)> Factors(Expression product) =>
        product switch
        {
            Product(var left, var right) => Factors(left).Concat(Factors(right)),
            Power(var body, Number power) => [(body, power.Value)],
            _ => [(product, 1)],
        };
}
