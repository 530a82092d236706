using System.Numerics;
using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>A matrix in pinned memory. Swapping the strides transposes it.</summary>
internal readonly unsafe struct Strided<T>(T* start, nint rowStride, nint columnStride = 1)
    where T : unmanaged
{
    public T* Start { get; } = start;

    public nint RowStride { get; } = rowStride;

    public nint ColumnStride { get; } = columnStride;

    public Strided<T> Transposed => new(Start, ColumnStride, RowStride);

    [MethodImpl(Simd.Inline)]
    public T* At(int row, int column) => Start + (row * RowStride) + (column * ColumnStride);
}

/// <summary>C += A B, with A of rows × depth, B of depth × columns, and C's rows contiguous.</summary>
/// <remarks>
/// A panel of B is packed so that it stays in the first cache, and a tile of C stays in registers while single entries
/// of A are broadcast over it. A needs no packing, whichever way it is stored.
/// </remarks>
internal unsafe struct Gemm<T>(Strided<T> a, Strided<T> b, Strided<T> c, int rows, int depth, int columns) : IKernel<T>
    where T : unmanaged, INumber<T>
{
    private const int TileRows = 6;
    private const int BlockRows = 40 * TileRows;
    private const int PackedBytes = 20 << 10, LeastDepth = 128;

    /// <summary>Skips the tiles that lie wholly above the diagonal, for a symmetric result.</summary>
    public bool LowerOnly { get; init; }

    /// <summary>Makes it C = A B, so that C need not be cleared first. The depth must be 1 or more.</summary>
    public bool Overwrites { get; init; }

    public void Run() => Simd.Run<Gemm<T>, T>(ref this);

    [MethodImpl(Simd.Hot)]
    [SkipLocalsInit]
    public readonly void Run<TSimd, TVector>()
        where TSimd : ISimd<TVector, T>
        where TVector : struct
    {
        // Only AVX-512 is sure to have the 32 registers that a tile four vectors wide needs.
        var widest = (TSimd.Count * sizeof(T) == 64 ? 4 : 2) * TSimd.Count;
        var capacity = Math.Max(PackedBytes, LeastDepth * widest * sizeof(T)) / sizeof(T);
        var buffer = stackalloc byte[((capacity + (TileRows * widest)) * sizeof(T)) + 64];
        var packed = (T*)(((nint)buffer + 63) & ~63);
        for (var top = 0; top < rows; top += BlockRows)
        {
            var bottom = Math.Min(top + BlockRows, rows);
            var end = LowerOnly ? Math.Min(columns, bottom) : columns;
            for (var inner = 0; inner < depth; inner += capacity / widest)
            {
                // Shallow panels are packed several at a time, so that C is written along its rows.
                var steps = Math.Min(capacity / widest, depth - inner);
                var group = capacity / (steps * widest) * widest;
                for (var first = 0; first < end; first += group)
                {
                    var last = Math.Min(first + group, end);
                    for (var left = first; left < last; left += widest)
                    {
                        Pack<TSimd, TVector>(b.At(inner, left), steps, Math.Min(widest, columns - left), packed + ((left - first) * steps));
                    }

                    for (var row = LowerOnly ? Math.Max(top, first) : top; row < bottom; row += TileRows)
                    {
                        var height = Math.Min(TileRows, bottom - row);
                        for (var left = first; left < (LowerOnly ? Math.Min(last, row + height) : last); left += widest)
                        {
                            var width = Math.Min(widest, columns - left);
                            var needed = LowerOnly ? Math.Min(width, RoundUp(row + height - left, TSimd.Count)) : width;
                            AddTile<TSimd, TVector>(a.At(row, inner), packed + ((left - first) * steps), RoundUp(width, TSimd.Count), steps, c.At(row, left), height, needed, packed + capacity, Overwrites && inner == 0);
                        }
                    }
                }
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static int RoundUp(int count, int multiple) => (count + multiple - 1) / multiple * multiple;

    [MethodImpl(Simd.Hot)]
    private readonly void Pack<TSimd, TVector>(T* source, int steps, int width, T* panel)
        where TSimd : ISimd<TVector, T>
        where TVector : struct
    {
        var (padded, across, down) = (RoundUp(width, TSimd.Count), b.ColumnStride, b.RowStride);
        for (var step = 0; step < steps; step++, source += down, panel += padded)
        {
            var column = 0;
            TSimd.Store(default, panel + padded - TSimd.Count);
            for (; across == 1 && column + TSimd.Count <= width; column += TSimd.Count)
            {
                TSimd.Store(TSimd.Load(source + column), panel + column);
            }

            for (; column < width; column++)
            {
                panel[column] = source[column * across];
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private readonly void AddTile<TSimd, TVector>(T* left, T* panel, int panelWidth, int steps, T* target, int height, int width, T* spill, bool overwrites)
        where TSimd : ISimd<TVector, T>
        where TVector : struct
    {
        // A tile that ends inside a vector goes through a scratch copy, so that nothing past the row is touched.
        var ragged = width % TSimd.Count != 0;
        var padded = RoundUp(width, TSimd.Count);
        var sums = ragged ? new Strided<T>(spill, padded) : new Strided<T>(target, c.RowStride);
        var tile = new GemmTile<T, TSimd, TVector>(new Strided<T>(left, a.RowStride, a.ColumnStride), new Strided<T>(panel, panelWidth), sums, height, steps, ragged || overwrites);
        tile.Add(padded / TSimd.Count);
        for (var row = 0; ragged && row < height; row++)
        {
            for (var column = 0; column < width; column++)
            {
                var cell = target + (row * c.RowStride) + column;
                *cell = overwrites ? spill[(row * padded) + column] : *cell + spill[(row * padded) + column];
            }
        }
    }
}
