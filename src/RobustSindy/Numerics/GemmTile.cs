using System.Numerics;
using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>The innermost loop of a product: up to six rows by four vectors of C += A B, held in registers.</summary>
internal readonly unsafe struct GemmTile<T, TSimd, TVector>(Strided<T> a, Strided<T> b, Strided<T> c, int height, int steps)
    where T : unmanaged, INumber<T>
    where TSimd : ISimd<TVector, T>
    where TVector : struct
{
    [MethodImpl(Simd.Inline)]
    public void Add(int vectors)
    {
        switch (vectors)
        {
            case 1: Add<One>(); break;
            case 2: Add<Two>(); break;
            case 3: Add<Three>(); break;
            default: Add<Four>(); break;
        }
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Add<TVectors>()
        where TVectors : ICount
    {
        // Rows past the tile's height repeat its last row, and their sums are not stored.
        var last = (height - 1) * a.RowStride;
        nint row1 = Math.Min(a.RowStride, last), row2 = Math.Min(2 * a.RowStride, last), row3 = Math.Min(3 * a.RowStride, last);
        nint row4 = Math.Min(4 * a.RowStride, last), leftStep = a.ColumnStride, rightStep = b.RowStride;
        Row<TVectors> sum0 = default, sum1 = default, sum2 = default, sum3 = default, sum4 = default, sum5 = default;
        T* left = a.Start, right = b.Start;
        for (var step = steps; step > 0; step--, left += leftStep, right += rightStep)
        {
            var panel = new Row<TVectors>(right);
            sum0.Add(left[0], panel);
            sum1.Add(left[row1], panel);
            sum2.Add(left[row2], panel);
            sum3.Add(left[row3], panel);
            sum4.Add(left[row4], panel);
            sum5.Add(left[last], panel);
        }

        sum0.AddTo(c.Start, true);
        sum1.AddTo(c.At(1, 0), height > 1);
        sum2.AddTo(c.At(2, 0), height > 2);
        sum3.AddTo(c.At(3, 0), height > 3);
        sum4.AddTo(c.At(4, 0), height > 4);
        sum5.AddTo(c.At(5, 0), height > 5);
    }

    private struct Row<TVectors>
        where TVectors : ICount
    {
        private TVector first, second, third, fourth;

        [MethodImpl(Simd.Inline)]
        public Row(T* source)
        {
            first = TSimd.Load(source);
            second = TVectors.Of(0) > 1 ? TSimd.Load(source + TSimd.Count) : default;
            third = TVectors.Of(0) > 2 ? TSimd.Load(source + (2 * TSimd.Count)) : default;
            fourth = TVectors.Of(0) > 3 ? TSimd.Load(source + (3 * TSimd.Count)) : default;
        }

        [MethodImpl(Simd.Inline)]
        public void Add(T factor, in Row<TVectors> row)
        {
            var spread = TSimd.Broadcast(factor);
            first = TSimd.MultiplyAdd(spread, row.first, first);
            second = TVectors.Of(0) > 1 ? TSimd.MultiplyAdd(spread, row.second, second) : default;
            third = TVectors.Of(0) > 2 ? TSimd.MultiplyAdd(spread, row.third, third) : default;
            fourth = TVectors.Of(0) > 3 ? TSimd.MultiplyAdd(spread, row.fourth, fourth) : default;
        }

        [MethodImpl(Simd.Inline)]
        public readonly void AddTo(T* target, bool wanted)
        {
            if (wanted)
            {
                AddTo(target, 0, first);
                AddTo(target, 1, second);
                AddTo(target, 2, third);
                AddTo(target, 3, fourth);
            }
        }

        [MethodImpl(Simd.Inline)]
        private static void AddTo(T* target, int index, TVector value)
        {
            if (index < TVectors.Of(0))
            {
                TSimd.Store(TSimd.Add(TSimd.Load(target + (index * TSimd.Count)), value), target + (index * TSimd.Count));
            }
        }
    }
}
