using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>Quintic B-splines on even knots, a set for each run, numbered through.</summary>
internal sealed class SplineBasis
{
    public const int Support = 6;

    // Row j, column p: 120 times the coefficient of u^p in the j-th spline that is alive in an interval, at u from 0 to
    // 1.
    private static readonly double[] Polynomials =
    [
        1,
        -5,
        10,
        -10,
        5,
        -1,
        26,
        -50,
        20,
        20,
        -20,
        5,
        66,
        0,
        -60,
        0,
        30,
        -10,
        26,
        50,
        20,
        -20,
        -20,
        10,
        1,
        5,
        10,
        10,
        5,
        -5,
        0,
        0,
        0,
        0,
        0,
        1,
    ];

    private readonly (double Start, double Spacing, int Intervals)[] runs;

    public SplineBasis(Timeline timeline, double spacing)
    {
        runs = new (double, double, int)[timeline.RunCount];
        Starts = new int[timeline.RunCount + 1];
        for (var run = 0; run < runs.Length; run++)
        {
            var times = timeline.Of(run);
            var span = times.Length > 1 ? times[^1] - times[0] : spacing;
            var intervals = (int)Math.Clamp(Math.Round(span / spacing), 1, 4.0 * times.Length);
            runs[run] = (times[0], span / intervals, intervals);
            Starts[run + 1] = Starts[run] + intervals + Support - 1;
        }
    }

    /// <summary>Each run's first spline, then the count.</summary>
    public int[] Starts { get; }

    public int Count => Starts[^1];

    /// <summary>
    /// For each time, the first spline that is alive there, and a row with the chosen derivative of all six.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public (int[] First, Matrix Values) At(Timeline timeline, int derivative)
    {
        var first = new int[timeline.Count];
        var values = Matrix.Uninitialised(timeline.Count, Support);
        Span<double> factors = stackalloc double[Support * Support];
        for (var run = 0; run < runs.Length; run++)
        {
            var (start, spacing, intervals) = runs[run];
            for (var entry = 0; entry < factors.Length; entry++)
            {
                factors[entry] = Polynomials[entry] / 120;
                for (var order = 0; order < derivative; order++)
                {
                    factors[entry] *= ((entry % Support) - order) / spacing;
                }
            }

            for (var index = timeline.Starts[run]; index < timeline.Starts[run + 1]; index++)
            {
                var place = (timeline.Times[index] - start) / spacing;
                var interval = Math.Clamp((int)place, 0, intervals - 1);
                first[index] = Starts[run] + interval;
                for (var spline = 0; spline < Support; spline++)
                {
                    var sum = 0.0;
                    for (var power = Support - 1; power >= derivative; power--)
                    {
                        sum = (sum * (place - interval)) + factors[(spline * Support) + power];
                    }

                    values[index, spline] = sum;
                }
            }
        }

        return (first, values);
    }
}
