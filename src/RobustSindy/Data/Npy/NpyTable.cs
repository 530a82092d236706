using System.Runtime.InteropServices;

namespace RobustSindy.Data.Npy;

/// <summary>A <c>.npy</c> file of real numbers in row order, which stays on disk and is read as needed.</summary>
internal sealed class NpyTable : Table
{
    private readonly DataFile file;
    private readonly NumberType type;
    private readonly long offset;

    private NpyTable(DataFile file, NumberType type, long offset, int rowCount, int columnCount)
        : base(file.Name, rowCount, columnCount) => (this.file, this.type, this.offset) = (file, type, offset);

    /// <summary>The table, or null if the array has to be rearranged in memory.</summary>
    public static Table? TryOpen(DataFile file)
    {
        using var stream = file.Open();
        var header = NpyHeader.Read(stream, file.Name);
        header.CheckFits(file.Name, stream.Length - stream.Position);
        return header is { FortranOrder: false, Fields: [{ IsComplex: false, Name: "" } field], Shape: [> 0 and var rows, .. { Length: < 4 } frame] } && Arrays.StoredArray.CountOf(frame) is > 0 and < 1e8 and var width
            ? new NpyTable(file, field.Type, stream.Position, rows, (int)width) { FrameShape = frame.Length > 1 ? frame : null }
            : null;
    }

    public override void Read(int firstRow, Span<double> destination)
    {
        var bytes = type.IsNativeDouble ? MemoryMarshal.AsBytes(destination) : new byte[destination.Length * type.Size];
        using var stream = Files.Reading(file.Name, file.Open);
        stream.Position = offset + ((long)firstRow * ColumnCount * type.Size);
        stream.ReadExactly(bytes);
        if (!type.IsNativeDouble)
        {
            type.Convert(bytes, destination);
        }
    }
}
