using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using RobustSindy.Data.Arrays;

namespace RobustSindy.Data.Mat;

/// <summary>
/// MATLAB's level 5 files, which versions 5 to 7 write: tagged elements that nest, each perhaps compressed.
/// </summary>
internal sealed class Mat5(string source, bool bigEndian)
{
    private const int HeaderBytes = 128;
    private const int MatrixElement = 14;
    private const int CompressedElement = 15;
    private const int CellClass = 1;
    private const int StructClass = 2;
    private const int ObjectClass = 3;
    private const int TextClass = 4;
    private const int SparseClass = 5;
    private const int FirstNumericClass = 6;
    private const int LastNumericClass = 15;
    private const int OpaqueClass = 17;
    private const int LogicalFlag = 0x200;
    private const int ComplexFlag = 0x800;

    private readonly List<StoredArray> arrays = [];
    private readonly List<UnreadArray> unread = [];
    private double inflated;

    public static bool Matches(ReadOnlySpan<byte> start) =>
        start.Length >= HeaderBytes
        && start[124..HeaderBytes] is [0, 1, (byte)'I', (byte)'M'] or [1, 0, (byte)'M', (byte)'I'];

    public static Archive Read(DataFile file)
    {
        var bytes = file.ReadAll();
        var reader = new Mat5(file.Name, bytes[126] == 'M');
        for (var rest = bytes.AsMemory(HeaderBytes); !rest.IsEmpty; )
        {
            var element = reader.Next(ref rest);
            reader.ReadMatrix(element.Type == CompressedElement ? reader.Inflate(element.Data) : element, null, 0);
        }

        return new(file.Name, reader.arrays) { IsMatlab = true, Unread = reader.unread };
    }

    private static string Text(Element element) => Encoding.Latin1.GetString(element.Data.Span);

    private uint Word(ReadOnlySpan<byte> bytes) =>
        bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    // Up to four bytes of data may share the tag. All else but compressed data is padded to eight bytes.
    private Element Next(ref Memory<byte> rest)
    {
        var first = rest.Length >= 8 ? Word(rest.Span) : throw new EndOfStreamException();
        var (type, length, start) =
            first >> 16 != 0 ? (first & 0xFFFF, first >> 16, 4) : (first, Word(rest.Span[4..]), 8);
        var element =
            length <= rest.Length - start
                ? new Element((int)type, rest.Slice(start, (int)length))
                : throw new EndOfStreamException();
        rest = rest[
            (int)Math.Min(rest.Length, type == CompressedElement ? start + length : (start + length + 7) / 8 * 8)..
        ];
        return element;
    }

    private Element Inflate(Memory<byte> packed)
    {
        using var stream = new ZLibStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
        var tag = new byte[8];
        stream.ReadExactly(tag);
        var length = Word(tag.AsSpan(4));
        StoredArray.CheckedCount(source, (inflated += length) / 8);
        var data =
            length <= Math.Min(Array.MaxLength, StoredArray.MostCompression * packed.Length)
                ? new byte[length]
                : throw new EndOfStreamException();
        stream.ReadExactly(data);
        return new((int)Word(tag), data);
    }

    private NumberType TypeOf(Element element) =>
        element.Type switch
        {
            1 => new('i', 1),
            2 => new('u', 1),
            3 => new('i', 2, bigEndian),
            4 => new('u', 2, bigEndian),
            5 => new('i', 4, bigEndian),
            6 => new('u', 4, bigEndian),
            7 => new('f', 4, bigEndian),
            9 => new('f', 8, bigEndian),
            12 => new('i', 8, bigEndian),
            13 => new('u', 8, bigEndian),
            _ => throw new InvalidDataException($"an element has the type {element.Type}, where numbers are expected"),
        };

    private double[] Numbers(Element element) => TypeOf(element).Decode(element.Data.Span);

    private void ReadMatrix(Element matrix, string? path, int depth)
    {
        if (depth > StoredArray.DeepestNesting || arrays.Count + unread.Count > StoredArray.MostArrays)
        {
            throw new InvalidDataException(
                $"it nests more than {StoredArray.DeepestNesting} deep, or has more than {StoredArray.MostArrays} arrays"
            );
        }

        var rest = matrix.Data;
        var flags =
            matrix.Type == MatrixElement && !rest.IsEmpty && Next(ref rest) is { Data.Length: >= 4 } first
                ? Word(first.Data.Span)
                : 0;
        var matrixClass = flags & 0xFF;
        if (matrixClass == 0)
        {
            return;
        }

        // An object such as a table has no shape here, but a name, the name of its class system, and its class.
        if (matrixClass == OpaqueClass)
        {
            var own = Text(Next(ref rest));
            Next(ref rest);
            unread.Add(UnreadArray.MatlabObject(path ?? own, Text(Next(ref rest))));
            return;
        }

        var shape = Array.ConvertAll(
            Numbers(Next(ref rest)),
            length =>
                length is >= 0 and <= int.MaxValue
                    ? (int)length
                    : throw new InvalidDataException("an axis has a negative length")
        );
        var name = Text(Next(ref rest));
        if (shape.Length is < 2 or > StoredArray.MostAxes)
        {
            throw new InvalidDataException($"a matrix has {shape.Length} axes");
        }

        // The nameless matrix at the top is MATLAB's own store for objects.
        switch ((matrixClass, path ??= name))
        {
            case (_, ""):
                break;
            case (CellClass, _):
                ReadItems(rest, shape, [""], (index, _) => $"{path}{{{index}}}", depth);
                break;
            case (StructClass, _):
                ReadStruct(rest, shape, path, depth);
                break;
            case (SparseClass, _):
                ReadSparse(rest, shape, path, flags);
                break;
            case (>= FirstNumericClass and <= LastNumericClass, _):
                ReadNumbers(rest, shape, path, (flags & ComplexFlag) != 0);
                break;
            case (ObjectClass, _):
                unread.Add(UnreadArray.MatlabObject(path, Text(Next(ref rest))));
                break;
            default:
                unread.Add(new(path, matrixClass == TextClass ? "text" : "a function"));
                break;
        }
    }

    private void ReadStruct(Memory<byte> rest, int[] shape, string path, int depth)
    {
        var length = Numbers(Next(ref rest)) is [>= 1 and <= 4096 and var given] ? (int)given : 1;
        string[] fields =
        [
            .. Next(ref rest)
                .Data.ToArray()
                .Chunk(length)
                .Select(name => Encoding.Latin1.GetString(name).Split('\0')[0]),
        ];
        ReadItems(
            rest,
            shape,
            fields,
            (index, field) => StoredArray.CountOf(shape) == 1 ? $"{path}.{field}" : $"{path}({index}).{field}",
            depth
        );
    }

    private void ReadItems(
        Memory<byte> rest,
        int[] shape,
        string[] fields,
        Func<string, string, string> pathOf,
        int depth
    )
    {
        for (var item = 0; fields.Length > 0 && item < StoredArray.CountOf(shape); item++)
        {
            foreach (var field in fields)
            {
                ReadMatrix(Next(ref rest), pathOf(StoredArray.MatlabIndex(item, shape), field), depth + 1);
            }
        }
    }

    private void ReadNumbers(Memory<byte> rest, int[] shape, string path, bool isComplex)
    {
        Element[] parts = isComplex ? [Next(ref rest), Next(ref rest)] : [Next(ref rest)];
        if (parts.Any(part => part.Data.Length != StoredArray.CountOf(shape) * TypeOf(part).Size))
        {
            throw new InvalidDataException($"'{path}' has another number of values than its shape");
        }

        double[] Part(int part) => StoredArray.FromColumnOrder(Numbers(parts[part]), shape);
        arrays.Add(new(path, shape, () => new(Part(0), isComplex ? Part(1) : null)));
    }

    private void ReadSparse(Memory<byte> rest, int[] shape, string path, uint flags)
    {
        var rows = Next(ref rest);
        var starts = Next(ref rest);
        var isComplex = (flags & ComplexFlag) != 0;
        Element[] parts = isComplex ? [Next(ref rest), Next(ref rest)] : [Next(ref rest)];

        // MATLAB tags the bytes of a logical matrix as doubles. Every value that it stores is true.
        double[] Values(int part) =>
            (flags & LogicalFlag) != 0 ? [.. Numbers(rows).Select(_ => 1.0)] : Numbers(parts[part]);
        double[] Part(int part) =>
            SparseMatrix.FromColumns(source, shape, Numbers(rows), Numbers(starts), Values(part));
        arrays.Add(new(path, shape, () => new(Part(0), isComplex ? Part(1) : null)));
    }

    private readonly record struct Element(int Type, Memory<byte> Data);
}
