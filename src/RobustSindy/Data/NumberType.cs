using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RobustSindy.Data;

/// <summary>How binary numbers are stored.</summary>
/// <param name="Kind">NumPy's letter: f for floats, i and u for whole numbers with and without a sign.</param>
/// <param name="Size">Bytes for each number.</param>
/// <param name="BigEndian">Whether the highest byte comes first.</param>
internal readonly record struct NumberType(char Kind, int Size, bool BigEndian = false)
{
    public bool IsKnown => (Kind, Size) is ('f', 2 or 4 or 8) or ('i' or 'u', 1 or 2 or 4 or 8);

    public bool IsNativeDouble => this == new NumberType('f', 8, !BitConverter.IsLittleEndian);

    public double[] Decode(ReadOnlySpan<byte> bytes)
    {
        var values = new double[bytes.Length / Size];
        Convert(bytes.ToArray(), values);
        return values;
    }

    /// <summary>
    /// Reads <paramref name="perItem"/> numbers from each of the items, which lie <paramref name="stride"/> bytes
    /// apart.
    /// </summary>
    [MethodImpl(Numerics.Simd.Hot)]
    public void Gather(ReadOnlySpan<byte> bytes, int stride, int perItem, Span<double> values)
    {
        var length = perItem * Size;
        var packed = ArrayPool<byte>.Shared.Rent(values.Length * Size);
        for (var item = 0; item * perItem < values.Length; item++)
        {
            bytes.Slice(item * stride, length).CopyTo(packed.AsSpan(item * length));
        }

        Convert(packed, values);
        ArrayPool<byte>.Shared.Return(packed);
    }

    /// <summary>Fills <paramref name="values"/>. It may reorder <paramref name="bytes"/>.</summary>
    public void Convert(Span<byte> bytes, Span<double> values)
    {
        for (
            var start = 0;
            BigEndian == BitConverter.IsLittleEndian && Size > 1 && start < values.Length * Size;
            start += Size
        )
        {
            bytes.Slice(start, Size).Reverse();
        }

        switch (Kind, Size)
        {
            case ('f', 8):
                Widen<double>(bytes, values);
                break;
            case ('f', 4):
                Widen<float>(bytes, values);
                break;
            case ('f', 2):
                Widen<Half>(bytes, values);
                break;
            case ('i', 1):
                Widen<sbyte>(bytes, values);
                break;
            case ('i', 2):
                Widen<short>(bytes, values);
                break;
            case ('i', 4):
                Widen<int>(bytes, values);
                break;
            case ('i', 8):
                Widen<long>(bytes, values);
                break;
            case ('u', 1):
                Widen<byte>(bytes, values);
                break;
            case ('u', 2):
                Widen<ushort>(bytes, values);
                break;
            case ('u', 4):
                Widen<uint>(bytes, values);
                break;
            default:
                Widen<ulong>(bytes, values);
                break;
        }
    }

    [MethodImpl(Numerics.Simd.Hot)]
    private static void Widen<T>(ReadOnlySpan<byte> bytes, Span<double> values)
        where T : unmanaged, INumber<T>
    {
        var stored = MemoryMarshal.Cast<byte, T>(bytes);
        for (var index = 0; index < values.Length; index++)
        {
            values[index] = double.CreateTruncating(stored[index]);
        }
    }
}
