using System.Buffers.Binary;
using System.Text;
using RobustSindy.Data.Arrays;

namespace RobustSindy.Data.Mat;

/// <summary>MATLAB's level 4 files: a plain sequence of matrices, each after five whole numbers and a name.</summary>
internal static class Mat4
{
    private const int HeaderBytes = 20;
    private const int TextMatrix = 1;
    private const int SparseMatrixKind = 2;

    private static readonly (char Kind, int Size)[] Types =
    [
        ('f', 8),
        ('f', 4),
        ('i', 4),
        ('i', 2),
        ('u', 2),
        ('u', 1),
    ];

    public static bool Matches(ReadOnlySpan<byte> start) => HeaderOf(start) is not null;

    public static Archive Read(DataFile file)
    {
        var bytes = file.ReadAll();
        var arrays = new List<StoredArray>();
        var unread = new List<UnreadArray>();
        for (var at = 0; at < bytes.Length && arrays.Count + unread.Count < StoredArray.MostArrays; )
        {
            var (type, kind, shape, parts, nameLength) =
                HeaderOf(bytes.AsSpan(at)) ?? throw new InvalidDataException("a matrix has a damaged header");
            var start = at + HeaderBytes + nameLength;
            var size = StoredArray.CountOf(shape) * type.Size;
            if (start + (parts * size) > bytes.Length)
            {
                throw new EndOfStreamException();
            }

            double[] Part(int part) =>
                StoredArray.FromColumnOrder(type.Decode(bytes.AsSpan(start + (part * (int)size), (int)size)), shape);
            var name = Encoding.Latin1.GetString(bytes, at + HeaderBytes, nameLength).TrimEnd('\0');
            if (kind == TextMatrix)
            {
                unread.Add(new(name, "text"));
            }
            else
            {
                arrays.Add(
                    kind == SparseMatrixKind
                        ? Sparse(file.Name, name, Part(0), shape[1])
                        : new(name, shape, () => new(Part(0), parts > 1 ? Part(1) : null))
                );
            }

            at = start + (parts * (int)size);
        }

        return new(file.Name, arrays) { IsMatlab = true, Unread = unread };
    }

    // Each row is a value's row and column, counted from 1, and its one or two parts. The last row is the shape.
    private static StoredArray Sparse(string source, string name, double[] stored, int width)
    {
        var rows = width is 3 or 4 ? stored.Chunk(width).ToArray() : [];
        if (rows is not [.., [>= 0 and <= int.MaxValue and var height, >= 0 and <= int.MaxValue and var length, ..]])
        {
            throw new InvalidDataException($"the sparse matrix '{name}' has no shape");
        }

        int[] shape = [(int)height, (int)length];
        double[] Part(int column) =>
            SparseMatrix.FromPlaces(
                source,
                shape,
                [.. rows[..^1].Select(row => (row[0] - 1, row[1] - 1, row[column]))]
            );
        return new(name, shape, () => new(Part(2), width == 4 ? Part(3) : null));
    }

    // The first number's decimal digits give the byte order, a zero, the number type, and whether the matrix is
    // numeric, text or sparse.
    private static (NumberType Type, int Kind, int[] Shape, int Parts, int NameLength)? HeaderOf(
        ReadOnlySpan<byte> bytes
    )
    {
        if (bytes.Length < HeaderBytes)
        {
            return null;
        }

        var big = BinaryPrimitives.ReadInt32BigEndian(bytes) is >= 1000 and < 1100;
        return
            new NumberType('i', 4, big).Decode(bytes[..HeaderBytes])
                is [
                    var code,
                    >= 0
                    and var rows,
                    >= 0
                    and var columns,
                    (0 or 1)
                    and var complex,
                    >= 1
                    and <= 256
                    and var name,
                ]
            && (int)code - (big ? 1000 : 0) is >= 0 and < 60 and var digits
            && digits % 10 <= 2
            ? (
                new NumberType(Types[digits / 10].Kind, Types[digits / 10].Size, big),
                digits % 10,
                [(int)rows, (int)columns],
                1 + (int)complex,
                (int)name
            )
            : null;
    }
}
