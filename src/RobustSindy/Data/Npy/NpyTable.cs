using System.Runtime.InteropServices;
using RobustSindy.Data.Arrays;
using RobustSindy.Numerics;

namespace RobustSindy.Data.Npy;

/// <summary>A <c>.npy</c> file of real numbers, or one run of it, which stays on disk and is read as needed.</summary>
internal sealed class NpyTable : Table
{
    private readonly DataFile file;
    private readonly NumberType type;
    private readonly long offset;

    private NpyTable(DataFile file, NumberType type, long offset, int rowCount, int columnCount)
        : base(file.Name, rowCount, columnCount)
    {
        this.file = file;
        this.type = type;
        this.offset = offset;
    }

    /// <summary>Whether each column is stored whole, one after the other.</summary>
    private bool ByColumn { get; init; }

    /// <summary>The table, or null if the array is to be rearranged in memory.</summary>
    public static Table? TryOpen(DataFile file) =>
        Header(file) switch
        {
            ({ FortranOrder: false, Shape: [var rows, .. { Length: < 4 } frame] }, var type, var start)
                when StoredArray.CountOf(frame) is < 1e8 and var width => new NpyTable(
                file,
                type,
                start,
                rows,
                (int)width
            )
            {
                FrameShape = frame.Length > 1 ? frame : null,
            },
            _ => IsLarge(file) ? TryOpen(file, "tc")?[0] : null,
        };

    /// <summary>
    /// The runs of an array with two axes, or with three of which the slowest counts the runs. Null for any other.
    /// </summary>
    public static Table[]? TryOpen(DataFile file, string layout)
    {
        if (Header(file) is not var (header, type, start) || header.Shape.Length != layout.Length)
        {
            return null;
        }

        var stored = header.FortranOrder ? string.Concat(layout.Reverse()) : layout;
        if (stored is not ("tc" or "ct" or "rtc" or "rct"))
        {
            return null;
        }

        int Length(char axis) =>
            layout.IndexOf(axis, StringComparison.Ordinal) is >= 0 and var place ? header.Shape[place] : 1;
        var runs = Length('r');
        var rows = Length('t');
        var columns = Length('c');
        return
        [
            .. Enumerable
                .Range(0, runs)
                .Select(run => new NpyTable(file, type, start + ((long)run * rows * columns * type.Size), rows, columns)
                {
                    ByColumn = stored[^1] == 't',
                }),
        ];
    }

    /// <summary>
    /// Whether rearranging the array in memory, which takes several copies of it as doubles, would crowd out the work.
    /// </summary>
    public static bool IsLarge(DataFile file) => file.Length > MemoryBudget.Bytes / 64;

    public override void Read(int firstRow, Span<double> destination)
    {
        using var stream = Files.Reading(file.Name, file.Open);
        if (!ByColumn)
        {
            Read(stream, (long)firstRow * ColumnCount, destination);
            return;
        }

        var columns = Matrix.Uninitialised(ColumnCount, destination.Length / ColumnCount);
        for (var column = 0; column < ColumnCount; column++)
        {
            Read(stream, ((long)column * RowCount) + firstRow, columns.Row(column));
        }

        columns.Transposed().Values.CopyTo(destination);
    }

    private static (NpyHeader Header, NumberType Type, long Start)? Header(DataFile file)
    {
        using var stream = file.Open();
        var header = NpyHeader.Read(stream, file.Name);
        header.CheckFits(file.Name, stream.Length - stream.Position);
        return
            header.Fields is [{ IsComplex: false, Name: "", Kind: ColumnKind.Number } field]
            && !header.Shape.Contains(0)
            ? (header, field.Type, stream.Position)
            : null;
    }

    private void Read(Stream stream, long place, Span<double> destination)
    {
        var bytes = type.IsNativeDouble ? MemoryMarshal.AsBytes(destination) : new byte[destination.Length * type.Size];
        stream.Position = offset + (place * type.Size);
        stream.ReadExactly(bytes);
        if (!type.IsNativeDouble)
        {
            type.Convert(bytes, destination);
        }
    }
}
