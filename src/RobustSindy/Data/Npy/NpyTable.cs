using System.Runtime.InteropServices;
using RobustSindy.Numerics;

namespace RobustSindy.Data.Npy;

/// <summary>A <c>.npy</c> file in row order, which stays on disk and is read as needed.</summary>
internal sealed class NpyTable : Table
{
    private readonly string path;
    private readonly NumberType type;
    private readonly long offset;

    private NpyTable(string path, NumberType type, long offset, int rowCount, int columnCount)
        : base(path, rowCount, columnCount) => (this.path, this.type, this.offset) = (Path.GetFullPath(path), type, offset);

    public static Table Open(string path, Stream stream)
    {
        var header = NpyHeader.Read(stream, path);
        var shape = header.Shape;
        if (header.ByteCount > stream.Length - stream.Position)
        {
            throw new InputException($"{path}: the file is cut short: its shape ({string.Join(" × ", shape)}) needs {header.ByteCount:0} bytes, and it has {stream.Length - stream.Position}");
        }

        if (shape.Length is 0 or > 4 || header.ByteCount == 0 || header.IsComplex)
        {
            throw new InputException($"{path}: it must hold real numbers along one to four axes, and its shape is ({string.Join(" × ", shape)})");
        }

        var (columns, frame) = (shape.Skip(1).Aggregate(1, (count, length) => count * length), shape.Length > 2 ? shape[1..] : null);
        var stored = new NpyTable(path, header.Type, stream.Position, shape[0], columns) { FrameShape = frame };
        return header.FortranOrder ? new MatrixTable(path, new Matrix(shape[0], columns, InRowOrder(stored.Read(0, shape[0]).Values, shape))) { FrameShape = frame } : stored;
    }

    public override void Read(int firstRow, Span<double> destination)
    {
        var bytes = type.IsNativeDouble ? MemoryMarshal.AsBytes(destination) : new byte[destination.Length * type.Size];
        using var file = Files.Reading(path, () => new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete, 0));
        file.Position = offset + ((long)firstRow * ColumnCount * type.Size);
        file.ReadExactly(bytes);
        if (!type.IsNativeDouble)
        {
            type.Convert(bytes, destination);
        }
    }

    private static double[] InRowOrder(double[] values, int[] shape)
    {
        var result = new double[values.Length];
        for (var index = 0; index < values.Length; index++)
        {
            var (rest, place) = (index, 0);
            foreach (var length in shape)
            {
                (place, rest) = ((place * length) + (rest % length), rest / length);
            }

            result[place] = values[index];
        }

        return result;
    }
}
