using System.Globalization;
using System.Text;
using ExcelDataReader;
using RobustSindy.Data;
using RobustSindy.Data.Text;

namespace RobustSindy.Formats.Readers;

/// <summary>A sheet of an Excel workbook. It is spelled out as text, so that titles, units and gaps are read as in any other table.</summary>
internal static class WorkbookTable
{
    private const long LongestText = 1L << 30;

    public static Table Read(DataFile file, ReadOptions options)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        using var reader = ExcelReaderFactory.CreateReader(file.Open());
        var sheets = new List<(string Name, MemoryStream Text, int Rows)>();
        do
        {
            sheets.Add(
                file.Selection is null || file.Selection == reader.Name
                    ? Spelled(reader, file.Name)
                    : (reader.Name, new MemoryStream(), 0)
            );
        } while (reader.NextResult());

        // Sheets of notes have hardly any rows of numbers.
        var names = Listing.Of([.. sheets.Select(sheet => sheet.Name)]);
        var chosen = sheets
            .Where(sheet =>
                file.Selection is { } name
                    ? sheet.Name == name
                    : sheet.Rows >= Math.Min(Sindy.FewestRows, sheets.Max(other => other.Rows))
            )
            .ToArray() switch
        {
            [var only] => only,
            [] => throw new InputException($"{file.Name}: it has no sheet '{file.Selection}', only {names}"),
            _ => throw new InputException(
                $"{file.Name}: it holds several sheets, so pick one as {file.Name}:NAME. They are {names}"
            ),
        };
        chosen.Text.Position = 0;
        return TextTable.Read(sheets.Count > 1 ? $"{file.Name}:{chosen.Name}" : file.Name, chosen.Text, options);
    }

    private static (string Name, MemoryStream Text, int Rows) Spelled(IExcelDataReader reader, string source)
    {
        var text = new MemoryStream();
        var rows = 0;
        while (reader.Read())
        {
            var cells = Enumerable.Range(0, reader.FieldCount).Select(column => Cell(reader, column)).ToArray();
            text.Write(Encoding.UTF8.GetBytes(string.Join('\t', cells) + "\n"));
            rows += cells.Any(cell => NumberText.Parse(cell.Trim('"'), '.') is not null) ? 1 : 0;
            Limits.Check(
                text.Length > LongestText
                    ? $"{source}: its sheet '{reader.Name}' has more than {LongestText >> 20} MB of cells"
                    : null
            );
        }

        return (reader.Name, text, rows);
    }

    // An error cell, such as #N/A, comes as null, and so is a missing value.
    private static string Cell(IExcelDataReader reader, int column) =>
        reader.GetValue(column) switch
        {
            null => "",
            DateTime { Year: < 1901 } clock => (clock - new DateTime(1899, 12, 31)) is var span
                ? Clock(span < TimeSpan.Zero ? clock.TimeOfDay : span)
                : "",
            DateTime date => date.ToString("yyyy-MM-ddTHH:mm:ss.fff", CultureInfo.InvariantCulture),
            TimeSpan span => Clock(span),
            bool flag => flag ? "1" : "0",
            string words => $"\"{Listing.OneLine(words).Replace("\"", "\"\"", StringComparison.Ordinal)}\"",
            var number => Convert.ToString(number, CultureInfo.InvariantCulture) ?? "",
        };

    private static string Clock(TimeSpan span) =>
        string.Create(CultureInfo.InvariantCulture, $"{(long)span.TotalHours}:{span:mm\\:ss\\.fff}");
}
