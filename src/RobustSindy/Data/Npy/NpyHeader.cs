using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace RobustSindy.Data.Npy;

/// <summary>What precedes the numbers in NumPy's <c>.npy</c> format, versions 1 to 3.</summary>
internal sealed record NpyHeader(NumberType Type, bool IsComplex, bool FortranOrder, int[] Shape)
{
    private const int LongestHeader = 1 << 20;
    private const int Alignment = 64;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>As a double, so that no claim overflows it.</summary>
    public double ByteCount => Shape.Aggregate((double)Type.Size * (IsComplex ? 2 : 1), (count, length) => count * length);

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
        var length = start[6] == 1 ? BinaryPrimitives.ReadUInt16LittleEndian(start[8..]) : BinaryPrimitives.ReadUInt32LittleEndian(start[8..]);
        var bytes = length <= LongestHeader ? new byte[length] : throw Damaged(source);
        stream.ReadExactly(bytes);
        var text = Encoding.UTF8.GetString(bytes);
        var (type, isComplex) = TypeOf(After(text, "descr", source), source);
        return new(type, isComplex, After(text, "fortran_order", source).StartsWith("True", StringComparison.Ordinal), ShapeOf(After(text, "shape", source), source));
    }

    /// <summary>Writes the header of an array of doubles in row order.</summary>
    public static void Write(Stream stream, IEnumerable<long> shape)
    {
        var text = $"{{'descr': '{(BitConverter.IsLittleEndian ? '<' : '>')}f8', 'fortran_order': False, 'shape': ({string.Concat(shape.Select(length => $"{length}, "))}), }}";
        text = text.PadRight(((text.Length + 10) / Alignment * Alignment) + Alignment - 11) + "\n";
        stream.Write([.. Magic, 1, 0, (byte)text.Length, (byte)(text.Length >> 8), .. Encoding.ASCII.GetBytes(text)]);
    }

    private static InputException Damaged(string source) => new($"{source}: its NumPy header is damaged");

    private static string After(string text, string key, string source) =>
        text.Replace('"', '\'').Split($"'{key}'", 2) is [_, var rest] ? rest.TrimStart(' ', ':') : throw Damaged(source);

    private static (NumberType Type, bool IsComplex) TypeOf(string text, string source)
    {
        var code = text.Split('\'') is ["", var quoted, _, ..] ? quoted : "a structure";
        if (code.TrimStart('<', '>', '|', '=') is [var kind, .. var digits] && int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var size))
        {
            var type = new NumberType(kind switch { 'c' => 'f', 'b' => 'u', _ => kind }, kind == 'c' ? size / 2 : size, code[0] == '>');
            if (type.IsKnown)
            {
                return (type, kind == 'c');
            }
        }

        throw new InputException(code.Contains('O')
            ? $"{source}: it holds pickled Python objects, which are not safe to load; save an array of numbers"
            : $"{source}: its type is {Listing.Excerpt(code)}; save it as plain numbers, such as float64");
    }

    private static int[] ShapeOf(string text, string source) => text.Split(')') is [['(', .. var inside], _, ..]
        ? [.. inside.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Select(length =>
            int.TryParse(length.TrimEnd('L'), NumberStyles.None, CultureInfo.InvariantCulture, out var value) ? value : throw Damaged(source))]
        : throw Damaged(source);
}
