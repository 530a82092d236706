using System.Runtime.CompilerServices;
using RobustSindy.Fields.Grids;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Solving;

/// <summary>Central differences for one derivative along one axis: of eighth order, and narrower towards an open end.</summary>
internal sealed class Stencils
{
    private const int Accuracy = 8;

    private readonly double[][] weights;

    public Stencils(GridAxis axis, int order, bool isPeriodic)
    {
        var widest = Math.Min(Reach(order), (axis.Count - 1) / 2);
        var even = new Dictionary<int, double[]>();
        weights = new double[axis.Count][];
        for (var cell = 0; cell < axis.Count; cell++)
        {
            var reach = isPeriodic ? widest : Math.Min(widest, Math.Min(cell, axis.Count - 1 - cell));
            double[] offsets =
            [
                .. Enumerable
                    .Range(-reach, (2 * reach) + 1)
                    .Select(step =>
                        axis.IsEven || isPeriodic ? step * axis.Step : axis.Places[cell + step] - axis.Places[cell]
                    ),
            ];
            weights[cell] =
                axis.IsEven && even.TryGetValue(reach, out var known) ? known : even[reach] = Weights(offsets, order);
        }
    }

    /// <summary>The weights of a cell's neighbours, with its own in the middle.</summary>
    public double[] this[int cell] => weights[cell];

    /// <summary>How many neighbours on each side a derivative uses.</summary>
    public static int Reach(int order) => (Accuracy / 2) + (Math.Max(order - 1, 0) / 2);

    /// <summary>The derivative of an array in which neighbours along this axis lie a stride apart.</summary>
    [MethodImpl(Simd.Hot)]
    public double[] Apply(double[] values, int stride)
    {
        var length = weights.Length;
        var result = new double[values.Length];
        for (var block = 0; block < values.Length; block += length * stride)
        {
            for (var cell = 0; cell < length; cell++)
            {
                var own = weights[cell];
                var target = block + (cell * stride);
                for (var index = 0; index < own.Length; index++)
                {
                    var other = cell + index - (own.Length / 2);
                    var source =
                        block
                        + (
                            (
                                other < 0 ? other + length
                                : other >= length ? other - length
                                : other
                            ) * stride
                        );
                    for (var line = 0; line < stride; line++)
                    {
                        result[target + line] += own[index] * values[source + line];
                    }
                }
            }
        }

        return result;
    }

    /// <summary>The derivative at zero of each Lagrange polynomial, which is n! times its coefficient of xⁿ.</summary>
    private static double[] Weights(double[] offsets, int order) =>
        [
            .. offsets.Select(
                (own, index) =>
                {
                    var series = new double[order + 1];
                    series[0] = MathNet.Numerics.SpecialFunctions.Factorial(order);
                    foreach (var other in offsets.Where((_, place) => place != index))
                    {
                        for (var power = order; power >= 0; power--)
                        {
                            series[power] =
                                ((power > 0 ? series[power - 1] : 0) - (other * series[power])) / (own - other);
                        }
                    }

                    return series[order];
                }
            ),
        ];
}
