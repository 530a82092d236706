using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Equations;

/// <summary>Evaluates a formula at many points, one operation at a time, with the digits that each point alone gives.</summary>
internal static class Tabulation
{
    [MethodImpl(Simd.Hot)]
    public static void Write(Expression formula, Matrix symbols, Span<double> values)
    {
        switch (formula)
        {
            case Number number:
                values.Fill(number.Value);
                break;
            case Symbol symbol:
                symbols.Row(symbol.Index)[..values.Length].CopyTo(values);
                break;
            case Sum(var left, var right):
                Write(left, symbols, values);
                Vectors.AddScaled(values, 1, Operand(right, symbols, values.Length));
                break;
            case Product(Number factor, var rest):
                Write(rest, symbols, values);
                Vectors.Scale(values, factor.Value);
                break;
            case Product(var left, var right):
                Write(left, symbols, values);
                Vectors.Multiply(values, values, Operand(right, symbols, values.Length));
                break;
            case Power(var body, Number { Value: 2 }):
                Write(body, symbols, values);
                Vectors.Multiply(values, values, values);
                break;
            case Power(var body, Number { Value: 3 }):
                var own = Operand(body, symbols, values.Length);
                Vectors.Multiply(values, own, own);
                Vectors.Multiply(values, values, own);
                break;
            case Power(var body, var exponent):
                Write(body, symbols, values);
                var exponents = Operand(exponent, symbols, values.Length);
                for (var point = 0; point < values.Length; point++)
                {
                    values[point] = Math.Pow(values[point], exponents[point]);
                }

                break;
            case Quotient(var left, var right):
                Write(left, symbols, values);
                var divisors = Operand(right, symbols, values.Length);
                for (var point = 0; point < values.Length; point++)
                {
                    values[point] /= divisors[point];
                }

                break;
            case Call call:
                Write(call.Argument, symbols, values);
                foreach (ref var value in values)
                {
                    value = call.Function.Apply(value);
                }

                break;
            default:
                throw new ArgumentOutOfRangeException(nameof(formula));
        }
    }

    private static ReadOnlySpan<double> Operand(Expression formula, Matrix symbols, int count) =>
        (formula is Symbol symbol ? symbols.Row(symbol.Index) : formula.Over(symbols))[..count];
}
