using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Grids;

/// <summary>Clamped B-splines along one axis, as functions of the distance from its first sample.</summary>
internal sealed class Splines
{
    /// <summary>One above the highest derivative that a term may have.</summary>
    public const int Degree = 7;

    public const int Span = Degree + 1;

    private readonly double[] knots;

    /// <summary>The end intervals hold half a span of samples or more, which keeps a least-squares fit stable.</summary>
    public Splines(GridAxis axis, int count)
    {
        Count = count;
        var last = axis.Count - 1.0;
        var intervals = count - Degree;
        var margin = Math.Min(Math.Max(last / intervals, Span / 2), last / 2);
        knots = new double[count + Span];
        for (var knot = 1; knot < intervals; knot++)
        {
            var index = margin + ((last - (2 * margin)) * (knot - 1) / Math.Max(intervals - 2, 1));
            knots[Degree + knot] = axis.Distance(index);
        }

        knots.AsSpan(count).Fill(axis.Distance(last));
    }

    public int Count { get; }

    public double Length => knots[^1];

    /// <summary>So many places, as dense as the splines' own centres are, and so denser near the ends.</summary>
    public double[] Nodes(int count)
    {
        double Centre(int spline) => Statistics.Mean(knots.AsSpan(spline + 1, Degree));
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(node => node * (Count - 1.0) / (count - 1))
                .Select(place => (Before: Math.Min((int)place, Count - 2), Place: place))
                .Select(own => double.Lerp(Centre(own.Before), Centre(own.Before + 1), own.Place - own.Before)),
        ];
    }

    /// <summary>A derivative of every spline, with one row for each place.</summary>
    public Matrix At(double[] places, int order = 0)
    {
        var values = new Matrix(places.Length, Count);
        Span<double> own = stackalloc double[Span];
        for (var row = 0; row < places.Length; row++)
        {
            own.CopyTo(values.Row(row)[Evaluate(places[row], order, own)..]);
        }

        return values;
    }

    /// <summary>∫ Bᵢ⁽ᵃ⁾ Bⱼ⁽ᵇ⁾ over the axis, by a Gauss rule that is exact.</summary>
    [MethodImpl(Simd.Hot)]
    public Matrix Integrals(int leftOrder, int rightOrder)
    {
        var rule = new MathNet.Numerics.Integration.GaussLegendreRule(0, 1, Span);
        var (abscissas, weights) = (rule.Abscissas, rule.Weights);
        var integrals = new Matrix(Count, Count);
        Span<double> left = stackalloc double[Span];
        Span<double> right = stackalloc double[Span];
        for (var knot = Degree; knot < Count; knot++)
        {
            var width = knots[knot + 1] - knots[knot];
            for (var node = 0; node < Span; node++)
            {
                var place = knots[knot] + (width * abscissas[node]);
                var first = Evaluate(place, leftOrder, left);
                Evaluate(place, rightOrder, right);
                for (var row = 0; row < Span; row++)
                {
                    Vectors.AddScaled(
                        integrals.Row(first + row).Slice(first, Span),
                        width * weights[node] * left[row],
                        right
                    );
                }
            }
        }

        return integrals;
    }

    /// <summary>De Boor's recursion, for the splines that do not vanish at the place.</summary>
    /// <returns>The index of the first of them.</returns>
    [MethodImpl(Simd.Hot)]
    public int Evaluate(double place, int order, Span<double> values)
    {
        var found = Array.BinarySearch(knots, Degree, Count - Degree, place);
        var knot = Math.Clamp(found < 0 ? ~found - 1 : found, Degree, Count - 1);
        values[0] = order <= Degree ? 1 : 0;
        for (var degree = 1; degree <= Degree; degree++)
        {
            var differentiates = degree > Degree - order;
            var carried = 0.0;
            for (var index = 0; index < degree; index++)
            {
                var low = knots[knot - degree + index + 1];
                var high = knots[knot + index + 1];
                var share = values[index] / (high - low);
                values[index] = carried + (share * (differentiates ? -degree : high - place));
                carried = share * (differentiates ? degree : place - low);
            }

            values[degree] = carried;
        }

        return knot - Degree;
    }
}
