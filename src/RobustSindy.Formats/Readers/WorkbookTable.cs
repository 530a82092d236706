using System.Text;
using ExcelDataReader;
using RobustSindy.Data;
using RobustSindy.Data.Arrays;
using RobustSindy.Data.Sheets;
using RobustSindy.Data.Text;

namespace RobustSindy.Formats.Readers;

/// <summary>Picks a sheet of an Excel workbook, and hands over its cells with their types.</summary>
internal static class WorkbookTable
{
    // A cell is held as a reference to a boxed number, and then as the number itself.
    private const int DoublesPerCell = 5;

    public static Table Read(DataFile file, ReadOptions options)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        using var reader = ExcelReaderFactory.CreateReader(file.Open());
        var sheets = new List<Sheet>();
        do
        {
            var isWanted = file.Selection is null || file.Selection == reader.Name;
            sheets.Add(new(sheets.Count, reader.Name, isWanted ? Rows(reader, file.Name) : []));
        } while (reader.NextResult());

        var chosen = Choose(file, sheets);
        WorkbookTimes.Refine(file, chosen.Index, chosen.Rows);
        var table = TypedSheet.Read(sheets.Count > 1 ? $"{file.Name}:{chosen.Name}" : file.Name, chosen.Rows, options);
        string[] others =
        [
            .. sheets.Where(sheet => sheet != chosen && sheet.Rows.Count > 0).Select(sheet => sheet.Name),
        ];
        table.Notes =
            others.Length > 0 ? [$"Other sheets are left out: {Listing.Of(others)}.", .. table.Notes] : table.Notes;
        return table;
    }

    private static Sheet Choose(DataFile file, List<Sheet> sheets)
    {
        // Sheets of notes have hardly any rows of numbers.
        static bool IsNumber(object? cell) =>
            cell is double || (cell is string text && NumberText.Parse(text.Trim(), '.') is not null);
        var counts = sheets.ConvertAll(sheet => sheet.Rows.Count(row => row.Any(IsNumber)));
        var least = Math.Min(Limits.FewestRows, counts.Max());
        var names = Listing.Of([.. sheets.Select(sheet => sheet.Name)]);
        return sheets.FindAll(sheet =>
            file.Selection is { } name ? sheet.Name == name : counts[sheet.Index] >= least
        ) switch
        {
            [var only] => only,
            [] => throw new InputException($"{file.Name}: it has no sheet '{file.Selection}', only {names}"),
            _ => throw new InputException(
                $"{file.Name}: it holds several sheets, so pick one as {file.Name}:NAME. They are {names}"
            ),
        };
    }

    // Without the empty cells and rows at the ends, which are often merely formatted.
    private static List<object?[]> Rows(IExcelDataReader reader, string source)
    {
        var rows = new List<object?[]>();
        var row = new object?[reader.FieldCount];
        var cellCount = 0.0;
        while (reader.Read())
        {
            for (var column = 0; column < row.Length; column++)
            {
                row[column] = ValueOf(reader, column);
            }

            rows.Add(row[..(Array.FindLastIndex(row, cell => cell is not null) + 1)]);
            cellCount += rows[^1].Length;
            StoredArray.CheckedCount(source, DoublesPerCell * cellCount);
        }

        return rows[..(rows.FindLastIndex(cells => cells.Length > 0) + 1)];
    }

    // An error cell, such as #N/A, comes as null, and so is a missing value.
    private static object? ValueOf(IExcelDataReader reader, int column) =>
        reader.GetValue(column) switch
        {
            DateTime moment => WorkbookTimes.Of(moment, reader.GetNumberFormatString(column)),
            TimeSpan span => WorkbookTimes.Of(span),
            bool flag => flag ? 1.0 : 0.0,
            int whole => (double)whole,
            var other => other,
        };

    private sealed record Sheet(int Index, string Name, List<object?[]> Rows);
}
