using RobustSindy.Equations;

namespace RobustSindy.Analysis;

/// <summary>Expands expressions as power series.</summary>
internal static class Taylor
{
    /// <summary>
    /// The series of an expression whose symbols are these series. Where it has none, its coefficients are not finite.
    /// </summary>
    public static Jet Expand(this Expression expression, IReadOnlyList<Jet> symbols) =>
        expression switch
        {
            Number number => symbols[0].Space.Constant(number.Value),
            Symbol symbol => symbols[symbol.Index],
            Sum sum => sum.Left.Expand(symbols) + sum.Right.Expand(symbols),
            Product product => product.Left.Expand(symbols) * product.Right.Expand(symbols),
            Quotient quotient => quotient.Left.Expand(symbols)
                * Through(new Power(new Symbol(0), new Number(-1)), quotient.Right.Expand(symbols)),
            Power { Exponent: Number } power => Through(
                power with
                {
                    Base = new Symbol(0),
                },
                power.Base.Expand(symbols)
            ),
            Power power => new Call(Function.Exp, power.Exponent * new Call(Function.Log, power.Base)).Expand(symbols),
            Call call when call.Argument.Expand(symbols) is var argument => (call.Function.HasCorner)
            && argument.Coefficients[0] == 0
                ? double.NaN * argument
                : Through(call with { Argument = new Symbol(0) }, argument),
            _ => throw new ArgumentOutOfRangeException(nameof(expression)),
        };

    // f(a + δ) = Σ f⁽ᵏ⁾(a) δᵏ / k!, for a formula f of one symbol.
    private static Jet Through(Expression formula, Jet argument)
    {
        var space = argument.Space;
        var centre = argument.Coefficients[0].Real;
        var offset = argument - space.Constant(centre);
        var power = space.Constant(1);
        var sum = space.Constant(0);
        for (var order = 0; order <= space.Order && formula is not Number { Value: 0 }; order++)
        {
            sum += formula.Evaluate([centre]) * power;
            power = 1.0 / (order + 1) * (power * offset);
            formula = order < space.Order ? formula.Derivative(0) : formula;
        }

        return sum;
    }
}
