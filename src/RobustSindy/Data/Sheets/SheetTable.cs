using RobustSindy.Data.Timing;

namespace RobustSindy.Data.Sheets;

/// <summary>A block with its place in the table: its first row, counted from 0, and its first line, from 1.</summary>
internal sealed record PlacedBlock(SheetBlock Block, int FirstRow, int FirstLine);

/// <summary>The blocks of a table, which know where each row came from.</summary>
internal sealed class BlockPlaces(PlacedBlock[] blocks, string lineNoun)
{
    private readonly int[] firstRows = Array.ConvertAll(blocks, part => part.FirstRow);

    public PlacedBlock Holding(int row) =>
        blocks[Array.BinarySearch(firstRows, row) is var found && found >= 0 ? found : ~found - 1];

    public string Locate(int row)
    {
        var part = Holding(row);
        return $"{lineNoun} {part.FirstLine + part.Block.LineOf(row - part.FirstRow)}";
    }
}

/// <summary>
/// A table that stays in the blocks in which it was read, so that its numbers are never copied whole.
/// </summary>
internal sealed class SheetTable(
    string source,
    BlockPlaces places,
    int rowCount,
    int columnCount,
    IReadOnlyDictionary<int, TimeReading> times
) : Table(source, rowCount, columnCount)
{
    public override void Read(int firstRow, Span<double> destination)
    {
        var count = destination.Length / ColumnCount;
        for (var done = 0; done < count; )
        {
            var part = places.Holding(firstRow + done);
            var skipped = firstRow + done - part.FirstRow;
            var length = Math.Min(part.Block.RowCount - skipped, count - done);
            part.Block.Read(skipped * ColumnCount, destination.Slice(done * ColumnCount, length * ColumnCount));
            done += length;
        }

        foreach (var (column, reading) in times)
        {
            for (var row = 0; row < count; row++)
            {
                destination[(row * ColumnCount) + column] = reading.Seconds[firstRow + row];
            }
        }
    }

    public override string Locate(int row) => places.Locate(row);
}
