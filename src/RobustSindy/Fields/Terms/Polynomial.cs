using RobustSindy.Equations;

namespace RobustSindy.Fields.Terms;

/// <summary>Multiplies expressions out into products that have one spelling, so that equal products are equal.</summary>
internal static class Polynomial
{
    public static (double Weight, Expression Product)[] Expand(Expression expression) =>
        [
            .. EquationParser
                .Expand(expression)
                .GroupBy(part => Sorted(part.Term), part => part.Factor)
                .Select(group => (Weight: group.Sum(), Product: group.Key))
                .Where(part => part.Weight != 0),
        ];

    public static Expression Sum(IEnumerable<(double Weight, Expression Product)> parts) =>
        parts.Aggregate(Expression.Zero, (sum, part) => sum + (new Number(part.Weight) * part.Product));

    private static Expression Sorted(Expression product) =>
        Factors(product)
            .GroupBy(own => own.Factor, own => own.Power)
            .OrderBy(group => group.Key is Symbol symbol ? symbol.Index : int.MaxValue)
            .Aggregate(Expression.Unit, (whole, group) => whole * group.Key.RaisedTo(new Number(group.Sum())));

    private static IEnumerable<(Expression Factor, double Power)> Factors(Expression product) =>
        product switch
        {
            Product(var left, var right) => Factors(left).Concat(Factors(right)),
            Power(Symbol symbol, Number power) => [(symbol, power.Value)],
            _ => [(product, 1)],
        };
}
