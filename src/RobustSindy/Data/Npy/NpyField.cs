using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using RobustSindy.Data.Arrays;
using RobustSindy.Data.Timing;

namespace RobustSindy.Data.Npy;

/// <summary>
/// A value, or a small array of them, in each item of an array. It has a name where the items are records.
/// </summary>
/// <param name="Name">Through nested records, as <c>probe.x</c>.</param>
/// <param name="Code">NumPy's description of its type, as <c>&lt;f8</c> or <c>&lt;M8[ns]</c>.</param>
/// <param name="Offset">Its place in an item.</param>
/// <param name="Shape">Empty for a single value.</param>
internal sealed partial record NpyField(string Name, string Code, int Offset, int[] Shape)
{
    private readonly GroupCollection parts = TypeCode().Match(Code) is { Success: true } match
        ? match.Groups
        : throw new FormatException();

    /// <summary>NumPy's letter for its kind of type.</summary>
    public char Letter => parts["letter"].ValueSpan[0];

    /// <summary>The bytes of one value.</summary>
    public int Size => Number("size", 0) * (Letter == 'U' ? sizeof(int) : 1);

    public bool IsComplex => Letter == 'c';

    public NumberType Type =>
        Letter switch
        {
            'c' => new('f', Size / 2, IsBigEndian),
            'b' => new('u', Size),
            _ => new(Letter, Size, IsBigEndian),
        };

    /// <summary>Empty for what cannot be read.</summary>
    public ColumnKind Kind =>
        Letter switch
        {
            _ when Type.IsKnown => ColumnKind.Number,
            _ when Shape.Length > 0 => ColumnKind.Empty,
            'M' or 'm' when Size == sizeof(long) && TickUnit.Named(parts["unit"].Value) is not null => Letter == 'M'
                ? ColumnKind.Date
                : ColumnKind.Duration,
            'U' or 'S' when Size > 0 => ColumnKind.Label,
            _ => ColumnKind.Empty,
        };

    private bool IsBigEndian => Code[0] == '>';

    /// <summary>Reads it from each of the items that follow in the stream.</summary>
    public ArrayValues Read(Stream stream, int itemSize, int count)
    {
        if (Kind == ColumnKind.Number)
        {
            return Numbers(stream, itemSize, count);
        }

        if (Kind == ColumnKind.Label)
        {
            var encoding = Letter == 'U' ? new UTF32Encoding(IsBigEndian, byteOrderMark: false) : Encoding.UTF8;
            return ArrayValues.OfTexts(Each(stream, itemSize, count, bytes => encoding.GetString(bytes).TrimEnd('\0')));
        }

        long Tick(ReadOnlySpan<byte> bytes) =>
            IsBigEndian ? BinaryPrimitives.ReadInt64BigEndian(bytes) : BinaryPrimitives.ReadInt64LittleEndian(bytes);
        return new(Seconds(Each(stream, itemSize, count, Tick)));
    }

    private static IEnumerable<(byte[] Items, int First, int Count)> Chunks(Stream stream, int itemSize, int count)
    {
        var most = Math.Min(count, Math.Max(1, (1 << 16) / itemSize));
        var items = new byte[most * itemSize];
        for (var first = 0; first < count; first += most)
        {
            var length = Math.Min(most, count - first);
            stream.ReadExactly(items, 0, length * itemSize);
            yield return (items, first, length);
        }
    }

    [GeneratedRegex(@"^[<>|=]?(?<letter>[A-Za-z])(?<size>[0-9]{0,6})(\[(?<multiple>[0-9]{0,9})(?<unit>[A-Za-z]+)\])?$")]
    private static partial Regex TypeCode();

    private int Number(string part, int fallback) =>
        parts[part].Length > 0 ? int.Parse(parts[part].ValueSpan, CultureInfo.InvariantCulture) : fallback;

    private T[] Each<T>(Stream stream, int itemSize, int count, Func<ReadOnlySpan<byte>, T> decode)
    {
        var size = Size;
        var values = new T[count];
        foreach (var (items, first, length) in Chunks(stream, itemSize, count))
        {
            for (var item = 0; item < length; item++)
            {
                values[first + item] = decode(items.AsSpan((item * itemSize) + Offset, size));
            }
        }

        return values;
    }

    private ArrayValues Numbers(Stream stream, int itemSize, int count)
    {
        var type = Type;
        var perItem = (int)StoredArray.CountOf(Shape) * (IsComplex ? 2 : 1);
        var values = new double[count * perItem];
        foreach (var (items, first, length) in Chunks(stream, itemSize, count))
        {
            type.Gather(items.AsSpan(Offset), itemSize, perItem, values.AsSpan(first * perItem, length * perItem));
        }

        double[] Part(int part) =>
            [.. Enumerable.Range(0, values.Length / 2).Select(index => values[(2 * index) + part])];
        return IsComplex ? new(Part(0), Part(1)) : new(values);
    }

    private double[] Seconds(long[] ticks)
    {
        var name = parts["unit"].Value;
        var multiple = Number("multiple", 1);
        if (Kind != ColumnKind.Date || name is not ("Y" or "M"))
        {
            var unit = TickUnit.Named(name)!.Value;
            return (unit with { Seconds = unit.Seconds * multiple }).ToSeconds(ticks, Kind);
        }

        // Months and years differ in length, so their dates go through the calendar.
        long Day(long tick)
        {
            var months = (1970.0 * 12) + ((double)tick * multiple * (name == "Y" ? 12 : 1));
            return months is >= 12 and < 10_000 * 12
                ? new DateOnly((int)months / 12, ((int)months % 12) + 1, 1).DayNumber
                : TickUnit.Missing;
        }

        return TickUnit.Named("D")!.Value.ToSeconds(Array.ConvertAll(ticks, Day), Kind);
    }
}
