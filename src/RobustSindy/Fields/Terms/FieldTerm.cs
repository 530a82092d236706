using RobustSindy.Equations;

namespace RobustSindy.Fields.Terms;

/// <summary>Weight · ∂ᵒᵘᵗᵉʳ(Inner). The outer derivative moves onto the test functions, and so costs no noise.</summary>
internal sealed record TermPart(Expression Inner, Orders Outer = default, double Weight = 1);

/// <summary>A sum of parts under one coefficient, such as the Laplacian.</summary>
/// <param name="Parts">What is summed.</param>
/// <param name="Complexity">Each unit of it halves the term's prior probability.</param>
internal sealed record FieldTerm(TermPart[] Parts, double Complexity = 0)
{
    /// <summary>The name of its coefficient in typed equations.</summary>
    public string? Constant { get; init; }

    /// <summary>A derivative of a field in time, as the left side of its equation has it.</summary>
    public static FieldTerm Rate(FieldSymbols symbols, int field, int order) =>
        new([new(symbols.Of(field), new(order))]);

    /// <summary>A product as it is typed. One that is a total derivative, as 2·u·u_x is, is taken as such.</summary>
    public static TermPart PartOf(FieldSymbols symbols, double weight, Expression product)
    {
        foreach (var symbol in symbols.DerivativesIn(product).Where(own => symbols[own].Orders is { T: 0, InSpace: 1 }))
        {
            var (field, orders) = symbols[symbol];
            var inner = Polynomial.Sum(Polynomial.Expand(product.Derivative(symbol) * symbols.Of(field)));
            if (
                Polynomial.Expand(inner) is [var (_, power)]
                && power is Power { Base: Symbol root }
                && root == symbols.Of(field)
            )
            {
                var slope = Polynomial.Expand(symbols.Differentiated(power, orders));
                if (slope is [var (factor, whole)] && whole == product)
                {
                    return new(power, orders, weight / factor);
                }
            }
        }

        return new(product, default, weight);
    }

    /// <summary>The term as a sum of products, by the product rule.</summary>
    public (double Weight, Expression Product)[] Expanded(FieldSymbols symbols) =>
        Polynomial.Expand(
            Polynomial.Sum(Parts.Select(part => (part.Weight, symbols.Differentiated(part.Inner, part.Outer))))
        );

    /// <summary>The highest order of any derivative in space that it has when multiplied out.</summary>
    public int OrderInSpace(FieldSymbols symbols) =>
        Parts
            .Select(part =>
                part.Outer.InSpace
                + symbols.DerivativesIn(part.Inner).Select(own => symbols[own].Orders.InSpace).DefaultIfEmpty().Max()
            )
            .DefaultIfEmpty()
            .Max();
}
