using RobustSindy.Data.Text;

namespace RobustSindy.Data.Sheets;

/// <summary>
/// Reads a workbook's sheet, whose cells have their types, by the rules of any table that people read.
/// </summary>
internal static class TypedSheet
{
    /// <param name="source">What messages call it.</param>
    /// <param name="rows">Each cell is null, a string, a double or a <see cref="Timing.WrittenTime"/>.</param>
    /// <param name="options">How to read numbers and dates that were typed as text.</param>
    public static Table Read(string source, IReadOnlyList<object?[]> rows, ReadOptions options)
    {
        var texts = rows.Take(SheetLayout.SampleRows).SelectMany(row => row).OfType<string>();
        var mark = options.DecimalMark ?? NumberText.DecimalMark(texts.Select(text => text.Trim()), source);
        Cell[] Cells(object?[] row) =>
            Array.TrueForAll(row, value => value is null) ? [] : [.. row.Select(value => CellOf(value, mark))];
        var found = SheetLayout.Detect(rows.Select(Cells), source) with { KeepsBlankLines = true };
        return SheetBuilder.Read(revised => Collect(source, rows, revised ?? found, mark)).ToTable(options);
    }

    private static Cell CellOf(object? value, char mark, ColumnKind column = ColumnKind.Empty) =>
        value switch
        {
            double number => Cell.Of(number),
            Timing.WrittenTime time => Cell.Of(time),
            string text => Cell.Of(Listing.OneLine(text).Trim(), mark, column),
            _ => Cell.Blank,
        };

    private static SheetBuilder Collect(string source, IReadOnlyList<object?[]> rows, SheetLayout layout, char mark)
    {
        var width = layout.Kinds.Length;
        var body = rows.Count - layout.FirstRow;
        var block = new SheetBlock(layout, Arrays.StoredArray.CheckedCount(source, (body + 1.0) * width));
        for (var line = 0; line < body && block.Fault is null; line++)
        {
            var row = rows[layout.FirstRow + line];
            var count = Math.Max(width, row.Length);
            for (var column = 0; column < count; column++)
            {
                var kind = column < width ? layout.Kinds[column] : ColumnKind.Empty;
                block.Set(column, CellOf(row.ElementAtOrDefault(column), mark, kind));
            }

            block.EndRow(line, count);
        }

        block.Close(body);
        var builder = new SheetBuilder(source, layout, "row", layout.FirstRow, mayBeSpilled: false);
        builder.Add(block);
        return builder;
    }
}
