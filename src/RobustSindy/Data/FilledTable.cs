namespace RobustSindy.Data;

/// <summary>A table without the rows in which every cell is missing.</summary>
internal sealed class FilledTable : Table
{
    private readonly Table whole;
    private readonly int[] rows;

    private FilledTable(Table whole, int[] rows)
        : base(whole.Source, rows.Length, whole.ColumnCount)
    {
        this.whole = whole;
        this.rows = rows;
        Names = whole.Names;
        Kinds = whole.Kinds;
        Times = whole.Times;
        Notes = whole.Notes;
        Warnings = whole.Warnings;
        Labels = whole.Labels;
        Readings = whole.Readings;
        IndexColumn = whole.IndexColumn;
        IsTabular = whole.IsTabular;
    }

    /// <summary>The table itself, where it has no such row or nothing else.</summary>
    public static Table Of(Table table)
    {
        var empty = new HashSet<int>();
        var blockRows = Math.Min(BlockRows(table.ColumnCount), table.RowCount);
        var block = new double[blockRows * table.ColumnCount];
        for (var first = 0; first < table.RowCount; first += blockRows)
        {
            var count = Math.Min(blockRows, table.RowCount - first);
            table.Read(first, block.AsSpan(0, count * table.ColumnCount));
            for (var row = 0; row < count; row++)
            {
                var cells = block.AsSpan(row * table.ColumnCount, table.ColumnCount);
                if (double.IsNaN(cells[0]) && !cells.ContainsAnyExcept(double.NaN))
                {
                    empty.Add(first + row);
                }
            }
        }

        return empty.Count == 0 || empty.Count == table.RowCount
            ? table
            : new FilledTable(table, [.. Enumerable.Range(0, table.RowCount).Where(row => !empty.Contains(row))]);
    }

    public override void Read(int firstRow, Span<double> destination) =>
        whole.Read(rows.AsSpan(firstRow, destination.Length / ColumnCount), destination);

    public override string Locate(int row) => whole.Locate(rows[row]);
}
