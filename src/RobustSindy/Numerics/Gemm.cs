using System.Numerics;
using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>A matrix in pinned memory. Swapping the strides transposes it.</summary>
internal readonly unsafe struct Strided<T>(T* start, nint rowStride, nint columnStride = 1)
    where T : unmanaged
{
    public readonly T* Start = start;
    public readonly nint RowStride = rowStride;
    public readonly nint ColumnStride = columnStride;

    public Strided<T> Transposed => new(Start, ColumnStride, RowStride);

    [MethodImpl(Simd.Inline)]
    public T* At(int row, int column) => Start + (row * RowStride) + (column * ColumnStride);

    /// <summary>The part that starts at this entry.</summary>
    [MethodImpl(Simd.Inline)]
    public Strided<T> From(int row, int column) => new(At(row, column), RowStride, ColumnStride);
}

/// <summary>C += A B, with A of rows × depth, B of depth × columns, and C's rows contiguous.</summary>
/// <remarks>
/// A panel of B stays in the first cache, packed unless B is small and tidy already, and a tile of C stays in registers
/// while single entries of A are broadcast over it. A needs no packing, whichever way it is stored.
/// </remarks>
internal unsafe struct Gemm<T>(Strided<T> a, Strided<T> b, Strided<T> c, int rows, int depth, int columns) : IKernel<T>
    where T : unmanaged, INumber<T>
{
    private const int BlockRows = 240;
    private const int PackedBytes = 16 << 10;
    private const int LeastDepth = 128;
    private const int UnpackedBytes = 64 << 10;

    /// <summary>Skips the tiles that lie wholly above the diagonal, for a symmetric result.</summary>
    public bool LowerOnly { get; init; }

    /// <summary>Makes it C = A B, so that C need not be cleared first. The depth must be 1 or more.</summary>
    public bool Overwrites { get; init; }

    [MethodImpl(Simd.Inline)]
    public void Run() => Simd.Run<Gemm<T>, T>(ref this);

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    public readonly void Run<TSimd, TVector>()
        where TSimd : ISimd<TVector, T>
        where TVector : struct
    {
        if (b.ColumnStride != 1 || columns % TSimd.Count != 0 || (long)depth * b.RowStride * sizeof(T) > UnpackedBytes)
        {
            RunPacked<TSimd, TVector>();
            return;
        }

        for (var (left, widest) = (0, GemmPanel<T, TSimd, TVector>.Widest); left < columns; left += widest)
        {
            var top = LowerOnly ? left : 0;
            new GemmPanel<T, TSimd, TVector>(
                a.From(top, 0),
                b.From(0, left),
                c.From(top, left),
                rows - top,
                depth,
                Overwrites
            ).Add(Math.Min(widest, columns - left));
        }
    }

    [MethodImpl(Simd.Inline)]
    private static int RoundUp(int count, int multiple) => (count + multiple - 1) / multiple * multiple;

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    [SkipLocalsInit]
    private readonly void RunPacked<TSimd, TVector>()
        where TSimd : ISimd<TVector, T>
        where TVector : struct
    {
        var widest = GemmPanel<T, TSimd, TVector>.Widest;
        var deepest = Math.Max(LeastDepth, PackedBytes / sizeof(T) / widest);
        var buffer =
            stackalloc byte[((Math.Min(depth, deepest) + Math.Min(rows, BlockRows)) * widest * sizeof(T)) + 64];
        var packed = (T*)(((nint)buffer + 63) & ~63);
        var spill = packed + (Math.Min(depth, deepest) * widest);
        for (var first = 0; first < rows; first += BlockRows)
        {
            var bottom = Math.Min(first + BlockRows, rows);
            for (var inner = 0; inner < depth; inner += deepest)
            {
                for (var left = 0; left < (LowerOnly ? Math.Min(columns, bottom) : columns); left += widest)
                {
                    var steps = Math.Min(deepest, depth - inner);
                    var width = Math.Min(widest, columns - left);
                    var top = LowerOnly ? Math.Max(first, left) : first;
                    var overwrites = Overwrites && inner == 0;
                    var padded = RoundUp(width, TSimd.Count);
                    Pack<TSimd, TVector>(b.At(inner, left), steps, width, packed);

                    // A panel that ends inside a vector goes through a scratch copy, so that nothing past a row is
                    // touched.
                    var sums = padded > width ? new Strided<T>(spill, padded) : c.From(top, left);
                    new GemmPanel<T, TSimd, TVector>(
                        a.From(top, inner),
                        new(packed, padded),
                        sums,
                        bottom - top,
                        steps,
                        overwrites || padded > width
                    ).Add(padded);
                    Unspill(sums, c.From(top, left), padded > width ? bottom - top : 0, width, overwrites);
                }
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Unspill(Strided<T> sums, Strided<T> target, int height, int width, bool overwrites)
    {
        for (var row = 0; row < height; row++)
        {
            T* from = sums.At(row, 0);
            T* to = target.At(row, 0);
            for (var column = 0; column < width; column++)
            {
                to[column] = overwrites ? from[column] : to[column] + from[column];
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private readonly void Pack<TSimd, TVector>(T* source, int steps, int width, T* panel)
        where TSimd : ISimd<TVector, T>
        where TVector : struct
    {
        var padded = RoundUp(width, TSimd.Count);
        var across = b.ColumnStride;
        var down = b.RowStride;
        for (
            var (step, whole) = (0, across == 1 ? width / TSimd.Count * TSimd.Count : 0);
            step < steps;
            step++, source += down, panel += padded
        )
        {
            TSimd.Store(default, panel + padded - TSimd.Count);
            for (var column = 0; column < whole; column += TSimd.Count)
            {
                TSimd.Store(TSimd.Load(source + column), panel + column);
            }

            for (var column = whole; column < width; column++)
            {
                panel[column] = source[column * across];
            }
        }
    }
}
