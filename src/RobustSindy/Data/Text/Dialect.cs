using RobustSindy.Data.Sheets;

namespace RobustSindy.Data.Text;

/// <summary>How a text table parts its cells and writes its decimals.</summary>
internal sealed record Dialect(char Separator, char DecimalMark)
{
    /// <summary>In the order in which they win a tie.</summary>
    public const string Separators = "\t;,| ";

    // Enough to outweigh a few odd lines, and few enough for ten dialects to be tried at once.
    private const int JudgedLines = 60;
    private const int JudgedCells = 40;

    /// <summary>The dialect under which the most cells of the sample's last lines are values.</summary>
    /// <param name="lines">The start of the text, without comments and blank lines.</param>
    /// <param name="options">May give the decimal mark.</param>
    /// <param name="source">What messages call the text.</param>
    public static Dialect Detect(IReadOnlyList<string> lines, ReadOptions options, string source)
    {
        if (options.DecimalMark is not (null or '.' or ','))
        {
            throw new InputException("the decimal mark must be a point or a comma");
        }

        var withDigits = lines.Where(HasDigit).ToArray();
        var judged = withDigits.TakeLast(JudgedLines).ToArray();
        var candidates =
            from separator in Separators
            where separator == ' ' || judged.Count(line => line.Contains(separator)) * 2 >= judged.Length
            from mark in options.DecimalMark?.ToString() ?? ".,"
            select new Dialect(separator, mark);
        var best = candidates.MaxBy(dialect =>
            (Math.Round(dialect.Fit(judged), 2), dialect.FitsHeader(lines[0], judged[judged.Length / 2]))
        )!;
        if (options.DecimalMark is not null)
        {
            return best;
        }

        var cells = withDigits.SelectMany(line => Cells.Split(line, best.Separator, JudgedCells));
        return best with { DecimalMark = NumberText.DecimalMark(cells, source, commaIsUsual: best.Separator == ';') };
    }

    public static bool HasDigit(string line) => line.AsSpan().ContainsAnyInRange('0', '9');

    public Cell[] Parse(ReadOnlySpan<char> line) =>
        line.Trim(' ').IsEmpty
            ? []
            : Array.ConvertAll(Cells.Split(line, Separator), text => Cell.Of(text, DecimalMark));

    // A cell that is no value counts against a dialect by its digits, since a label has few and an unsplit row has
    // many. So does every cell of a line that is longer than most, such as a note with a number in it.
    private double Fit(string[] lines)
    {
        var rows = Array.ConvertAll(lines, line => Cells.Split(line, Separator, JudgedCells));
        static int Length(string[] row) => Array.FindLastIndex(row, text => text.Length > 0) + 1;
        var usual = rows.CountBy(row => row.Length).MaxBy(count => count.Value).Key;
        var understood = 0.0;
        var all = 0.0;
        foreach (var row in rows)
        {
            var isTooLong = Length(row) > usual;
            foreach (var text in row)
            {
                var digits = text.Count(char.IsAsciiDigit);
                understood += isTooLong || Cell.Of(text, DecimalMark).Kind == ColumnKind.Label ? 0 : digits;
                all += digits;
            }
        }

        return understood / Math.Max(all, 1);
    }

    // Settles ties: 1,5 under a header of one name is a decimal, and under two names it is two cells.
    private bool FitsHeader(string header, string row) =>
        Cells.FilledCount(header, Separator) == Cells.FilledCount(row, Separator);
}
