using RobustSindy.Data.Sheets;
using RobustSindy.Data.Timing;
using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>The columns of text in a binary table. One that holds nothing but times is read as times.</summary>
internal sealed class TextColumns
{
    /// <summary>Puts seconds, or the numbers that stand for labels, into the table's values.</summary>
    /// <param name="values">The table.</param>
    /// <param name="kinds">Of its columns. Those that turn out to be times are changed.</param>
    /// <param name="names">Its header.</param>
    /// <param name="texts">For each column, its cells if it is of text.</param>
    /// <param name="options">May say how to read dates and clocks.</param>
    public TextColumns(
        Matrix values,
        ColumnKind[] kinds,
        IReadOnlyList<string>? names,
        IEnumerable<string?[]?> texts,
        ReadOptions options
    )
    {
        var written = new Dictionary<int, WrittenTime[]>();
        foreach (var (column, cells) in texts.Index())
        {
            if (cells is null)
            {
                continue;
            }

            if (AsTimes(cells) is { } times)
            {
                written[column] = times;
                continue;
            }

            for (var row = 0; row < cells.Length; row++)
            {
                values[row, column] = cells[row] is { Length: > 0 } label ? Labels.Add(label) : double.NaN;
            }
        }

        Readings = TimeReading.Of(written, names, options, row => $"row {row + 1}");
        foreach (var (column, reading) in Readings)
        {
            kinds[column] = reading.Kind;
            for (var row = 0; row < values.Rows; row++)
            {
                values[row, column] = reading.Seconds[row];
            }
        }
    }

    public Labels Labels { get; } = new();

    public IReadOnlyDictionary<int, TimeReading> Readings { get; }

    private static WrittenTime[]? AsTimes(string?[] texts)
    {
        var times = new WrittenTime[texts.Length];
        var kind = ColumnKind.Empty;
        for (var row = 0; row < texts.Length; row++)
        {
            var cell = Cell.Of(texts[row]?.Trim() ?? "", '.', kind);
            kind = kind == ColumnKind.Empty ? cell.Kind : kind;
            if (cell.Kind != ColumnKind.Empty && (cell.Kind != kind || cell.Time.Form == TimeForm.Missing))
            {
                return null;
            }

            times[row] = cell.Time;
        }

        return kind == ColumnKind.Empty ? null : times;
    }
}
