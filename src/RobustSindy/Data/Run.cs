using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>
/// One trajectory: chosen rows and columns of a table, read in blocks. Its times rise, but for replicates. NaN is a missing
/// value.
/// </summary>
internal sealed class Run(
    Table table,
    int[] rows,
    int[] columns,
    double[] times,
    Forcing? forcing = null,
    string? label = null
)
{
    private readonly bool allColumns = columns.SequenceEqual(Enumerable.Range(0, table.ColumnCount));

    public Table Table { get; } = table;

    public double[] Times { get; } = times;

    /// <summary>Its parameters and inputs.</summary>
    public Forcing Forcing { get; } = forcing ?? Forcing.None;

    /// <summary>What the run column calls it, if there is one.</summary>
    public string? Label { get; } = label;

    public bool HasReplicates =>
        RowCount > 1 && Enumerable.Range(1, RowCount - 1).Any(row => Times[row] == Times[row - 1]);

    /// <summary>For each channel, its column of the table.</summary>
    public IReadOnlyList<int> Columns => columns;

    public int RowCount => Times.Length;

    public int ChannelCount => columns.Length;

    /// <summary>The median time between rows, or null with one time.</summary>
    public double? Step =>
        Times.Zip(Times.Skip(1), (earlier, later) => later - earlier).Where(step => step > 0).ToArray() is [_, ..] steps
            ? Statistics.Median(steps)
            : null;

    public static Run Of(string name, Matrix values, double[] times, IReadOnlyList<string>? names = null) =>
        new(
            new MatrixTable(name, values) { Names = names },
            [.. Enumerable.Range(0, values.Rows)],
            [.. Enumerable.Range(0, values.Columns)],
            times
        );

    public Run Slice(int firstRow, int count) =>
        new(Table, rows[firstRow..(firstRow + count)], columns, Times[firstRow..(firstRow + count)], Forcing, Label);

    public Run Only(int[] kept) =>
        new(
            Table,
            Array.ConvertAll(kept, row => rows[row]),
            columns,
            Array.ConvertAll(kept, row => Times[row]),
            Forcing,
            Label
        );

    /// <summary>The same rows, with only these of its channels.</summary>
    public Run Pick(IEnumerable<int> channels) =>
        new(Table, rows, [.. channels.Select(channel => columns[channel])], Times, Forcing, Label);

    /// <summary>The same rows, with these columns of the table as their channels.</summary>
    public Run OfColumns(int[] others) => new(Table, rows, others, Times, Forcing, Label);

    /// <summary>A row's place in the table, from 0.</summary>
    public int TableRow(int row) => rows[row];

    public string Locate(int row, int channel) => $"{Table.Locate(rows[row])}, {Table.Describe(columns[channel])}";

    /// <summary>The first row and the row count of each block.</summary>
    public IEnumerable<(int First, int Count)> Blocks(int blockRows = 0)
    {
        blockRows = blockRows > 0 ? blockRows : Table.BlockRows(Table.ColumnCount);
        for (var first = 0; first < RowCount; first += blockRows)
        {
            yield return (first, Math.Min(blockRows, RowCount - first));
        }
    }

    /// <summary>
    /// Blocks with up to <paramref name="margin"/> more rows on each side. The block itself is the Kept rows after the
    /// Lead.
    /// </summary>
    public IEnumerable<(int First, int Count, int Lead, int Kept)> Windows(int margin) =>
        from block in Blocks(Math.Max(Table.BlockRows(Table.ColumnCount), 8 * margin))
        let lead = Math.Min(margin, block.First)
        select (block.First - lead, lead + Math.Min(block.Count + margin, RowCount - block.First), lead, block.Count);

    /// <summary>The same rows at other times.</summary>
    public Run At(double[] otherTimes) =>
        new(
            Table,
            rows,
            columns,
            otherTimes,
            Forcing with
            {
                Inputs =
                [
                    .. Forcing.Inputs.Select(input =>
                        input.Times == Times ? new InputSignal(otherTimes, input.Values, input.Rule) : input
                    ),
                ],
            },
            Label
        );

    public Run Under(Forcing other) => new(Table, rows, columns, Times, other, Label);

    /// <summary>Several threads may call it at once.</summary>
    public Matrix Read(int firstRow, int count)
    {
        var block = Matrix.Uninitialised(count, Table.ColumnCount);
        Table.Read(rows.AsSpan(firstRow, count), block.Values);
        return allColumns ? block : block.Pick([.. Enumerable.Range(0, count)], columns);
    }
}
