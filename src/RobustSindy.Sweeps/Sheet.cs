using System.Globalization;
using RobustSindy.Data;

namespace RobustSindy.Sweeps;

/// <summary>Rows of text and numbers under headings. A cell may be null.</summary>
internal sealed record Sheet(string[] Headings, IReadOnlyList<object?[]> Rows)
{
    /// <summary>A cell for people, with three digits of a fraction.</summary>
    public static string Brief(object? cell) =>
        Listing.OneLine(
            cell switch
            {
                double.PositiveInfinity => "blows up",
                double number => number.ToString(
                    Math.Abs(number) is >= 1e2 and < 1e6 ? "F0" : "G3",
                    CultureInfo.InvariantCulture
                ),
                _ => Convert.ToString(cell, CultureInfo.InvariantCulture) ?? "",
            }
        );

    public string Csv =>
        string.Concat(
            Rows.Prepend(Headings)
                .Select(row =>
                    string.Join(
                        ',',
                        row.Select(cell =>
                            cell is string text
                                ? RowWriter.Quoted(text)
                                : Convert.ToString(cell, CultureInfo.InvariantCulture)
                        )
                    ) + "\n"
                )
        );

    /// <summary>The first rows in aligned columns.</summary>
    public IEnumerable<string> Lines(int mostRows)
    {
        var cells = Rows.Take(mostRows)
            .Prepend(Headings)
            .Select(row => row.Select(cell => Listing.Excerpt(Brief(cell))).ToArray())
            .ToArray();
        var widths = Headings.Select((_, column) => cells.Max(row => row[column].Length)).ToArray();
        var lines = cells.Select(row =>
            string.Join("  ", row.Zip(widths, (cell, width) => cell.PadRight(width))).TrimEnd()
        );
        return Rows.Count > mostRows ? lines.Append($"… and {Rows.Count - mostRows} more") : lines;
    }

    /// <summary>Without the columns that have these headings, and those that are empty.</summary>
    public Sheet Without(params string[] headings)
    {
        var kept = Enumerable
            .Range(0, Headings.Length)
            .Where(column => !headings.Contains(Headings[column]) && Rows.Any(row => row[column] is not null))
            .ToArray();
        return new(
            [.. kept.Select(column => Headings[column])],
            [.. Rows.Select(row => Array.ConvertAll(kept, column => row[column]))]
        );
    }
}
