using System.Runtime.CompilerServices;
using RobustSindy.Equations;
using RobustSindy.Fields.Grids;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Terms;

/// <summary>Evaluates expressions on whole arrays of points. Each symbol's array is asked for once.</summary>
/// <param name="count">Of the points.</param>
/// <param name="source">Gives a symbol's values.</param>
internal sealed class Pointwise(int count, Func<int, double[]> source)
{
    private readonly System.Collections.Concurrent.ConcurrentDictionary<int, Lazy<double[]>> symbols = new();

    /// <summary>The result may be a symbol's own array, so it must not be changed.</summary>
    public double[] Of(Expression expression) =>
        expression switch
        {
            Symbol symbol => symbols.GetOrAdd(symbol.Index, index => new(() => source(index))).Value,
            Number number => Filled(number.Value),
            Sum(var left, Product(Number factor, var right)) => Tensor.Sum(Of(left), factor.Value, Of(right)),
            Sum(var left, var right) => Tensor.Sum(Of(left), 1, Of(right)),
            Product(var left, var right) => Tensor.Product(Of(left), Of(right)),
            Power(var root, Number { Value: 2 or 3 or 4 or 5 } power) => Raised(Of(root), (int)power.Value),
            Power(var root, var power) => Combined(Of(root), Of(power), Math.Pow),
            Quotient(var left, var right) => Combined(Of(left), Of(right), (above, below) => above / below),
            Call call => Array.ConvertAll(Of(call.Argument), call.Function.Apply.Invoke),
            _ => throw new InputException(
                "a field's term may hold only sums, products, quotients, powers and functions"
            ),
        };

    private static double[] Raised(double[] values, int power) =>
        power == 1 ? values : Tensor.Product(Raised(values, power - 1), values);

    [MethodImpl(Simd.Hot)]
    private static double[] Combined(double[] left, double[] right, Func<double, double, double> combine)
    {
        var values = new double[left.Length];
        for (var point = 0; point < values.Length; point++)
        {
            values[point] = combine(left[point], right[point]);
        }

        return values;
    }

    private double[] Filled(double value)
    {
        var values = GC.AllocateUninitializedArray<double>(count);
        Array.Fill(values, value);
        return values;
    }
}
