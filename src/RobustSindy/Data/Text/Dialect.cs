namespace RobustSindy.Data.Text;

/// <summary>How a text table parts its cells and writes its decimals.</summary>
internal sealed record Dialect(byte Separator, char DecimalMark)
{
    private const int JudgedLines = 60;
    private const int JudgedCells = 40;

    /// <summary>The dialect under which the most cells of the sample's last lines are values, in rows of equal length.</summary>
    public static Dialect Detect(IReadOnlyList<byte[]> lines, ReadOptions options, string source)
    {
        if (options.DecimalMark is not (null or '.' or ','))
        {
            throw new InputException("the decimal mark must be a point or a comma");
        }

        var judged = lines.TakeLast(JudgedLines).ToArray();
        var first = lines.Take(1).ToArray();
        var best = "\t;,| "
            .Where(separator =>
                separator == ' ' || judged.Count(line => line.Contains((byte)separator)) * 2 >= judged.Length
            )
            .SelectMany(separator =>
                (options.DecimalMark?.ToString() ?? ".,").Select(mark => new Dialect((byte)separator, mark))
            )
            .MaxBy(dialect => Math.Round(dialect.Fit(judged), 2) + (1e-3 * dialect.HeaderFit(first, judged)))!;
        return options.DecimalMark is null ? best.WithCertainMark(lines, source) : best;
    }

    /// <summary>What a cell holds, where a missing value is <see cref="ColumnKind.Empty"/>.</summary>
    public ColumnKind KindOf(string cell) =>
        NumberText.IsMissing(cell) ? ColumnKind.Empty
        : NumberText.Parse(cell, DecimalMark) is not null ? ColumnKind.Number
        : DateText.Clock(cell) is not null ? ColumnKind.Clock
        : (DateText.Date(cell, true) ?? DateText.Date(cell, false)) is not null ? ColumnKind.Date
        : ColumnKind.Label;

    // A cell that is no value counts against a dialect by its digits, since a label has few and an unsplit row has many.
    private double Fit(byte[][] lines)
    {
        var understood = 0.0;
        var all = 1e-9;
        foreach (var cell in lines.SelectMany(line => Cells.Split(line, Separator).Take(JudgedCells)))
        {
            var digits = cell.Count(char.IsAsciiDigit);
            understood = understood + (KindOf(cell) == ColumnKind.Label ? 0 : digits);
            all = all + digits;
        }

        return understood / all;
    }

    // Settles ties: 1,5 under a header of one name is a decimal, and under two names it is two cells.
    private int HeaderFit(byte[][] first, byte[][] rows) =>
        first is [var header] && Cells.Split(header, Separator).Length == Cells.Split(rows[^1], Separator).Length
            ? 1
            : 0;

    // Where every number reads under both marks, as 1,234 does, only custom can tell them apart.
    private Dialect WithCertainMark(IReadOnlyList<byte[]> lines, string source)
    {
        var cells = lines
            .SelectMany(line => Cells.Split(line, Separator).Take(JudgedCells))
            .Where(cell => cell.AsSpan().ContainsAny('.', ','));
        var readings = cells
            .Select(cell => (Cell: cell, Point: NumberText.Parse(cell, '.'), Comma: NumberText.Parse(cell, ',')))
            .ToArray();
        var points = readings.Count(cell => cell is { Point: not null, Comma: null });
        var commas = readings.Count(cell => cell is { Point: null, Comma: not null });
        if (points + commas > 0)
        {
            return this with { DecimalMark = commas > points ? ',' : '.' };
        }

        var open = readings.FirstOrDefault(cell => cell.Point is not null && cell.Cell.Contains(',')).Cell;
        return open is null ? this with { DecimalMark = '.' }
            : Separator == ';' ? this with { DecimalMark = ',' }
            : throw new InputException(
                $"{source}: the comma in '{open}' may mark decimals or thousands; give --decimal comma or --decimal point"
            );
    }
}
