using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace RobustSindy.Data.Npy;

/// <summary>A number in each item of an array. It has a name where the items are structures.</summary>
internal sealed record NpyField(string Name, NumberType Type, bool IsComplex, int Offset);

/// <summary>What precedes the numbers in NumPy's <c>.npy</c> format, versions 1 to 3.</summary>
internal sealed record NpyHeader(NpyField[] Fields, int ItemSize, bool FortranOrder, int[] Shape)
{
    private const int LongestHeader = 1 << 20;
    private const int Alignment = 64;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public void CheckFits(string source, double available) =>
        Limits.Check(
            Arrays.StoredArray.CountOf(Shape) * ItemSize is var needed && needed > available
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
        var text = Encoding.UTF8.GetString(bytes);
        var (fields, itemSize) = FieldsOf(After(text, "descr", source), source);
        return new(
            fields,
            itemSize,
            After(text, "fortran_order", source).StartsWith("True", StringComparison.Ordinal),
            ShapeOf(After(text, "shape", source), source)
        );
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

    private static string After(string text, string key, string source) =>
        text.Replace('"', '\'').Split($"'{key}'", 2) is [_, var rest]
            ? rest.TrimStart(' ', ':')
            : throw Damaged(source);

    // A plain type is quoted, as '<f8'. A structure is a list of pairs, as [('x', '<f8'), ('label', '<U4')].
    private static (NpyField[] Fields, int ItemSize) FieldsOf(string text, string source)
    {
        var pairs = text.StartsWith('[')
            ? text[..(text.IndexOf(']', StringComparison.Ordinal) + 1)]
                .Split(')')[..^1]
                .Select(pair => pair.Split('\''))
            :
            [
                ["", "", "", .. text.Split('\'').Skip(1).Take(1), ""],
            ];
        var fields = new List<NpyField>();
        var offset = 0;
        foreach (var pair in pairs)
        {
            var code = pair is [_, _, _, var quoted, ""]
                ? quoted
                : throw new InputException(
                    $"{source}: its type is a nested structure; save it as plain numbers, such as float64"
                );
            if (code.Contains('O', StringComparison.Ordinal))
            {
                throw new InputException(
                    $"{source}: it holds pickled Python objects, which are not safe to load; save an array of numbers"
                );
            }

            var (kind, size) =
                code.TrimStart('<', '>', '|', '=').Split('[')[0] is [var letter, .. var digits]
                && ushort.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var count)
                    ? (letter, letter == 'U' ? 4 * count : count)
                    : throw Damaged(source);
            var type = new NumberType(
                kind switch
                {
                    'c' => 'f',
                    'b' => 'u',
                    _ => kind,
                },
                kind == 'c' ? size / 2 : size,
                code[0] == '>'
            );
            fields.AddRange(type.IsKnown ? [new(pair[1], type, kind == 'c', offset)] : []);
            offset = offset < LongestHeader ? offset + size : throw Damaged(source);
        }

        return fields.Count > 0
            ? ([.. fields], offset)
            : throw new InputException(
                $"{source}: its type is {Listing.Excerpt(text.Split(',')[0])}; save it as plain numbers, such as float64"
            );
    }

    private static int[] ShapeOf(string text, string source) =>
        text.Split(')') is [['(', .. var inside], _, ..]
            ?
            [
                .. inside
                    .Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
                    .Select(length =>
                        int.TryParse(
                            length.TrimEnd('L'),
                            NumberStyles.None,
                            CultureInfo.InvariantCulture,
                            out var value
                        )
                            ? value
                            : throw Damaged(source)
                    ),
            ]
            : throw Damaged(source);
}
