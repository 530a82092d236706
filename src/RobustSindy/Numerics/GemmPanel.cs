using System.Numerics;
using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>
/// The inner loops of C += A B for a few vectors of columns. Six rows at a time are held in registers.
/// </summary>
internal readonly unsafe struct GemmPanel<T, TSimd, TVector>(
    Strided<T> a,
    Strided<T> b,
    Strided<T> c,
    int rows,
    int steps,
    bool overwrites
)
    where T : unmanaged, INumber<T>
    where TSimd : ISimd<TVector, T>
    where TVector : struct
{
    private const int TileRows = 6;

    /// <summary>
    /// In columns. Only AVX-512 is sure to have the 32 registers that a tile four vectors wide needs.
    /// </summary>
    public static int Widest => (TSimd.Count * sizeof(T) == 64 ? 4 : 2) * TSimd.Count;

    [MethodImpl(Simd.Inline)]
    public void Add(int columns)
    {
        switch (columns / TSimd.Count)
        {
            case 1:
                Add<One>();
                break;
            case 2:
                Add<Two>();
                break;
            case 3:
                Add<Three>();
                break;
            default:
                Add<Four>();
                break;
        }
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Add<TVectors>()
        where TVectors : ICount
    {
        for (var top = 0; top < rows; top += TileRows)
        {
            // Rows past the tile's height repeat its last row, and their sums are not stored.
            var height = Math.Min(TileRows, rows - top);
            var last = (height - 1) * a.RowStride;
            nint row1 = Math.Min(a.RowStride, last);
            nint row2 = Math.Min(2 * a.RowStride, last);
            nint row3 = Math.Min(3 * a.RowStride, last);
            nint row4 = Math.Min(4 * a.RowStride, last);
            nint leftStep = a.ColumnStride;
            nint rightStep = b.RowStride;

            // Plain locals, since the JIT keeps a struct of vectors in memory.
            TVector c00 = default;
            TVector c01 = default;
            TVector c02 = default;
            TVector c03 = default;
            TVector c10 = default;
            TVector c11 = default;
            TVector c12 = default;
            TVector c13 = default;
            TVector c20 = default;
            TVector c21 = default;
            TVector c22 = default;
            TVector c23 = default;
            TVector c30 = default;
            TVector c31 = default;
            TVector c32 = default;
            TVector c33 = default;
            TVector c40 = default;
            TVector c41 = default;
            TVector c42 = default;
            TVector c43 = default;
            TVector c50 = default;
            TVector c51 = default;
            TVector c52 = default;
            TVector c53 = default;
            T* left = a.Start + (top * a.RowStride);
            T* right = b.Start;
            for (var step = steps; step > 0; step--, left += leftStep, right += rightStep)
            {
                TVector b0 = TSimd.Load(right);
                TVector b1 = Load<TVectors>(right, 1);
                TVector b2 = Load<TVectors>(right, 2);
                TVector b3 = Load<TVectors>(right, 3);
                AddRow<TVectors>(left[0], b0, b1, b2, b3, ref c00, ref c01, ref c02, ref c03);
                AddRow<TVectors>(left[row1], b0, b1, b2, b3, ref c10, ref c11, ref c12, ref c13);
                AddRow<TVectors>(left[row2], b0, b1, b2, b3, ref c20, ref c21, ref c22, ref c23);
                AddRow<TVectors>(left[row3], b0, b1, b2, b3, ref c30, ref c31, ref c32, ref c33);
                AddRow<TVectors>(left[row4], b0, b1, b2, b3, ref c40, ref c41, ref c42, ref c43);
                AddRow<TVectors>(left[last], b0, b1, b2, b3, ref c50, ref c51, ref c52, ref c53);
            }

            StoreRow<TVectors>(top, c00, c01, c02, c03);
            StoreRow<TVectors>(top + 1, c10, c11, c12, c13);
            StoreRow<TVectors>(top + 2, c20, c21, c22, c23);
            StoreRow<TVectors>(top + 3, c30, c31, c32, c33);
            StoreRow<TVectors>(top + 4, c40, c41, c42, c43);
            StoreRow<TVectors>(top + 5, c50, c51, c52, c53);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static TVector Load<TVectors>(T* source, int index)
        where TVectors : ICount => index < TVectors.Of(0) ? TSimd.Load(source + (index * TSimd.Count)) : default;

    [MethodImpl(Simd.Inline)]
    private static void AddRow<TVectors>(
        T factor,
        TVector b0,
        TVector b1,
        TVector b2,
        TVector b3,
        ref TVector c0,
        ref TVector c1,
        ref TVector c2,
        ref TVector c3
    )
        where TVectors : ICount
    {
        var spread = TSimd.Broadcast(factor);
        c0 = TSimd.MultiplyAdd(spread, b0, c0);
        if (TVectors.Of(0) > 1)
        {
            c1 = TSimd.MultiplyAdd(spread, b1, c1);
        }

        if (TVectors.Of(0) > 2)
        {
            c2 = TSimd.MultiplyAdd(spread, b2, c2);
        }

        if (TVectors.Of(0) > 3)
        {
            c3 = TSimd.MultiplyAdd(spread, b3, c3);
        }
    }

    [MethodImpl(Simd.Inline)]
    private void StoreRow<TVectors>(int row, TVector c0, TVector c1, TVector c2, TVector c3)
        where TVectors : ICount
    {
        if (row < rows)
        {
            var target = c.Start + (row * c.RowStride);
            Store(target, c0, true);
            Store(target + TSimd.Count, c1, TVectors.Of(0) > 1);
            Store(target + (2 * TSimd.Count), c2, TVectors.Of(0) > 2);
            Store(target + (3 * TSimd.Count), c3, TVectors.Of(0) > 3);
        }
    }

    [MethodImpl(Simd.Inline)]
    private void Store(T* target, TVector sum, bool wanted)
    {
        if (wanted)
        {
            TSimd.Store(overwrites ? sum : TSimd.Add(TSimd.Load(target), sum), target);
        }
    }
}
