using System.Buffers.Binary;
using System.Text;
using RobustSindy.Data.Arrays;

namespace RobustSindy.Data.Npy;

/// <summary>What precedes the numbers in NumPy's <c>.npy</c> format, versions 1 to 3.</summary>
internal sealed record NpyHeader(NpyField[] Fields, int ItemSize, bool FortranOrder, int[] Shape)
{
    private const int LongestHeader = 1 << 20;
    private const int LargestItem = 1 << 28;
    private const int Alignment = 64;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public void CheckFits(string source, double available) =>
        Limits.Check(
            StoredArray.CountOf(Shape) * ItemSize is var needed && needed > available
                ? $"{source}: the file is cut short: its shape ({string.Join(" × ", Shape)}) needs {needed:0} bytes"
                : null
        );

    /// <summary>Leaves the stream at the first number.</summary>
    public static NpyHeader Read(Stream stream, string source)
    {
        Span<byte> start = stackalloc byte[12];
        stream.ReadExactly(start[..10]);
        if (!start.StartsWith(Magic) || start[6] is < 1 or > 3)
        {
            throw new InputException($"{source}: it is not a NumPy array of format version 1, 2 or 3");
        }

        stream.ReadExactly(start.Slice(10, start[6] == 1 ? 0 : 2));
        var length =
            start[6] == 1
                ? BinaryPrimitives.ReadUInt16LittleEndian(start[8..])
                : BinaryPrimitives.ReadUInt32LittleEndian(start[8..]);
        var bytes = length <= LongestHeader ? new byte[length] : throw Damaged(source);
        stream.ReadExactly(bytes);
        try
        {
            return Parse((start[6] == 3 ? Encoding.UTF8 : Encoding.Latin1).GetString(bytes), source);
        }
        catch (FormatException)
        {
            throw Damaged(source);
        }
    }

    /// <summary>Writes the header of an array of doubles in row order.</summary>
    public static void Write(Stream stream, IEnumerable<long> shape)
    {
        var text =
            $"{{'descr': '{(BitConverter.IsLittleEndian ? '<' : '>')}f8', 'fortran_order': False, 'shape': ({string.Concat(shape.Select(length => $"{length}, "))}), }}";
        text = text.PadRight(((text.Length + 10) / Alignment * Alignment) + Alignment - 11) + "\n";
        stream.Write([.. Magic, 1, 0, (byte)text.Length, (byte)(text.Length >> 8), .. Encoding.ASCII.GetBytes(text)]);
    }

    private static InputException Damaged(string source) => new($"{source}: its NumPy header is damaged");

    private static NpyHeader Parse(string text, string source)
    {
        var entries = PythonLiteral.Parse(text) as Dictionary<string, object?> ?? throw new FormatException();
        var fields = new List<NpyField>();
        var itemSize = AddFields(entries.GetValueOrDefault("descr"), "", 0, [], fields);
        if (fields.Exists(field => field.Letter == 'O'))
        {
            throw new InputException(
                $"{source}: it holds pickled Python objects, which are not safe to load; save an array of numbers"
            );
        }

        if (fields.TrueForAll(field => field.Kind is ColumnKind.Empty or ColumnKind.Label))
        {
            var types = Listing.Of([.. fields.Select(field => field.Code)]);
            throw new InputException($"{source}: its type is {types}; save it as plain numbers, such as float64");
        }

        var fortranOrder = entries.GetValueOrDefault("fortran_order") as bool? ?? throw new FormatException();
        return itemSize > 0
            ? new([.. fields], itemSize, fortranOrder, ShapeOf(entries.GetValueOrDefault("shape")))
            : throw new FormatException();
    }

    // A plain type is a string. Records are a list of fields, each a name, a type and perhaps a shape.
    // Returns where the next field starts.
    private static int AddFields(object? type, string name, int offset, int[] shape, List<NpyField> fields)
    {
        double size;
        switch (type)
        {
            case string code:
                fields.Add(new(name, code, offset, shape));
                size = fields[^1].Size;
                break;
            case object[] and [string code, Dictionary<string, object?>]:
                return AddFields(code, name, offset, shape, fields);
            case object[] members when shape.Length == 0:
                return members.Aggregate(offset, (next, member) => AddMember(member, name, next, fields));
            case object[] members:
                size = AddFields(members, name, 0, [], []);
                fields.Add(new(name, "V", offset, shape));
                break;
            default:
                throw new FormatException();
        }

        var end = offset + (size * StoredArray.CountOf(shape));
        return end <= LargestItem ? (int)end : throw new FormatException();
    }

    private static int AddMember(object? member, string parent, int offset, List<NpyField> fields)
    {
        if (member is not (object[] and [var label, var type, .. { Length: <= 1 } shape]))
        {
            throw new FormatException();
        }

        // A field may have a title before its name.
        var name = (label is object[] and [_, var titled] ? titled : label) as string ?? throw new FormatException();
        var path = parent.Length > 0 ? $"{parent}.{name}" : name;

        // Padding has no name.
        return AddFields(type, path, offset, shape is [var axes] ? ShapeOf(axes) : [], name.Length > 0 ? fields : []);
    }

    private static int[] ShapeOf(object? lengths) =>
        lengths is object[] { Length: <= StoredArray.MostAxes } axes
            ? Array.ConvertAll(
                axes,
                axis => axis is long and <= int.MaxValue and var length ? (int)length : throw new FormatException()
            )
            : throw new FormatException();
}
