using System.Globalization;

namespace RobustSindy.Data.Text;

/// <summary>What the start of a text table says of the whole: its dialect, its header, and what each column holds.</summary>
/// <param name="Dialect">The separator and the decimal mark.</param>
/// <param name="Kinds">What each column holds.</param>
/// <param name="Names">The header, if there is one.</param>
/// <param name="BodyStart">The byte at which the rows begin.</param>
/// <param name="LinesBefore">The number of lines before that.</param>
internal sealed record TextLayout(Dialect Dialect, ColumnKind[] Kinds, string[]? Names, int BodyStart, int LinesBefore)
{
    private const int SampleLines = 300;

    private static readonly HashSet<string> Units =
    [
        .. "- 1 % s sec ms us µs μs ns min h hr d yr years m mm cm km um µm nm V mV kV A mA K C °C degC N Pa kPa bar Hz g kg mol M mM rad deg ° W J a.u. au count counts units thousands".Split(
            ' '
        ),
    ];

    public bool DayFirst { get; private init; }

    /// <summary>The first date, from which seconds are counted.</summary>
    public DateTimeOffset Origin { get; private init; }

    public static TextLayout Detect(ReadOnlySpan<byte> start, ReadOptions options, string source)
    {
        var sample = Sample(start);
        var content = sample.Where(line => !Lines.IsComment(line.Bytes)).ToArray();
        if (!content.Any(line => line.Bytes.AsSpan().ContainsAnyInRange((byte)'0', (byte)'9')))
        {
            throw new InputException($"{source}: {(sample.Count == 0 ? "the file is empty" : "it holds no numbers")}");
        }

        var dialect = Dialect.Detect([.. content.Select(line => line.Bytes)], options, source);
        var rows = content
            .Select(line => (Line: line, Cells: Cells.Split(line.Bytes, dialect.Separator)))
            .Where(row => row.Cells.Length > 0)
            .ToArray();
        var kinds = KindsOf([.. rows.Skip(rows.Length / 3).Select(row => row.Cells)], dialect);
        var body = Array.FindIndex(rows, row => IsData(row.Cells, kinds, dialect));
        if (body < 0)
        {
            throw new InputException($"{source}: it has no rows of numbers");
        }

        body += body + 1 < rows.Length && IsNumberedHeader(rows[body].Cells, rows[body + 1].Cells) ? 1 : 0;
        var comment = sample.LastOrDefault(line => line.Start < rows[body].Line.Start && Lines.IsComment(line.Bytes));
        var names =
            HeaderOf([.. rows.Take(body).Select(row => row.Cells)], kinds)
            ?? CommentedHeader(comment?.Bytes, dialect, kinds.Length);
        kinds = [.. kinds, .. Enumerable.Repeat(ColumnKind.Empty, Math.Max(0, (names?.Length ?? 0) - kinds.Length))];
        var layout = new TextLayout(dialect, kinds, names, rows[body].Line.Start, rows[body].Line.LinesBefore);
        var dated = Array.IndexOf(kinds, ColumnKind.Date);
        return dated < 0
            ? layout
            : layout.WithDates(
                [.. rows.Skip(body).Select(row => row.Cells.ElementAtOrDefault(dated) ?? "")],
                options,
                source
            );
    }

    private static List<SampleLine> Sample(ReadOnlySpan<byte> start)
    {
        var sample = new List<SampleLine>();
        var filled = 0;
        var lines = new Lines(start);
        for (
            var (position, passed) = (0, 0);
            filled < SampleLines && lines.MoveNext();
            (position, passed) = (lines.Position, lines.Passed)
        )
        {
            if (!lines.Current.Trim(" \t"u8).IsEmpty)
            {
                sample.Add(new(lines.Current.ToArray(), position, passed));
                filled += Lines.IsComment(lines.Current) ? 0 : 1;
            }
        }

        return sample;
    }

    // Each column is of the kind that most of its values are.
    private static ColumnKind[] KindsOf(string[][] rows, Dialect dialect)
    {
        var width =
            rows.Length == 0
                ? 0
                : rows.CountBy(row => row.Length)
                    .Where(group => group.Value * 4 >= rows.Length)
                    .Select(group => group.Key)
                    .DefaultIfEmpty(rows[^1].Length)
                    .Max();
        var judged = rows.TakeLast(Math.Max(8, 20_000 / Math.Max(width, 1))).ToArray();
        return
        [
            .. Enumerable
                .Range(0, width)
                .Select(column =>
                    judged
                        .Select(row => dialect.KindOf(row.ElementAtOrDefault(column) ?? ""))
                        .Where(kind => kind != ColumnKind.Empty)
                        .DefaultIfEmpty(ColumnKind.Empty)
                        .CountBy(kind => kind)
                        .OrderBy(group => group.Key)
                        .MaxBy(group => group.Value)
                        .Key
                ),
        ];
    }

    // A row of data may have a stray word in it, which is reported later. A header or a line of metadata has more words than values.
    private static bool IsData(string[] cells, ColumnKind[] kinds, Dialect dialect)
    {
        var found = cells
            .Take(kinds.Length)
            .Select((cell, column) => (Found: dialect.KindOf(cell), Wanted: kinds[column]))
            .Where(cell => cell.Wanted != ColumnKind.Label)
            .ToArray();
        var values = found.Count(cell => cell.Found == cell.Wanted && cell.Found != ColumnKind.Empty);
        var gaps = found.Count(cell => cell.Found == ColumnKind.Empty);
        return values > 0
            && values + gaps > found.Length - values - gaps
            && (found[0].Found != ColumnKind.Label || !TimeColumn.IsNamedLikeTime(cells[0]))
            && (values + gaps == found.Length || cells.Length >= kinds.Length)
            && !(cells[0].Length == 0 && found.Any(cell => cell.Found == ColumnKind.Label));
    }

    // pandas names unnamed columns 0, 1, 2, …
    private static bool IsNumberedHeader(string[] cells, string[] next)
    {
        var numbers = cells.SkipWhile(cell => cell.Length == 0).ToArray();
        return numbers
                .Select((cell, index) => cell == index.ToString(CultureInfo.InvariantCulture))
                .All(matches => matches)
            && (cells[0].Length == 0 || (cells.Length > 1 && next.All(cell => cell.AsSpan().ContainsAny('.', ','))));
    }

    private static string[]? HeaderOf(string[][] above, ColumnKind[] kinds)
    {
        // R leaves its row names without a heading.
        var full = above
            .Where(row =>
                row.Length >= kinds.Length - (kinds.Length > 2 ? 1 : 0)
                    && row.Count(cell => cell.Length > 0) * 2 >= kinds.Length
                || IsUnits(row)
            )
            .ToArray();
        var (names, units) =
            full is [.., var upper, var lower] && IsUnits(lower) ? (upper, lower) : (full.LastOrDefault(), []);
        if (names is null)
        {
            return null;
        }

        names = names.Length < kinds.Length ? [.. Enumerable.Repeat("", kinds.Length - names.Length), .. names] : names;
        return
        [
            .. names.Select(
                (name, column) =>
                    (name is ['\'', '=' or '+' or '-' or '@', ..] ? name[1..] : name)
                    + (
                        units.ElementAtOrDefault(column)?.Trim('(', ')', '[', ']')
                            is { Length: > 0 }
                                and not "-"
                                and var unit
                            ? $" ({unit})"
                            : ""
                    )
            ),
        ];
    }

    private static bool IsUnits(string[] row) =>
        row.Count(cell =>
            cell is "" or ['(' or '[', .., ')' or ']']
            || cell.Split('/', '*', '·').All(part => Units.Contains(part.TrimEnd('^', '2', '3', '²', '³')))
        ) * 3
        > row.Length * 2;

    // numpy.savetxt writes its header as a comment.
    private static string[]? CommentedHeader(byte[]? comment, Dialect dialect, int width)
    {
        var text = comment.AsSpan().TrimStart("#%/ \t"u8);
        var cells = Cells.Split(text, dialect.Separator);
        cells = cells.Length == width ? cells : Cells.Split(text, (byte)(dialect.Separator == ' ' ? ',' : ' '));
        return
            cells.Length == width
            && cells.All(cell => dialect.KindOf(cell) == ColumnKind.Label && cell.Length <= 24)
            && (
                dialect.Separator == ' '
                || width == 1
                || text.Contains(dialect.Separator)
                || TimeColumn.IsNamedLikeTime(cells[0])
            )
            ? cells
            : null;
    }

    private TextLayout WithDates(string[] cells, ReadOptions options, string source)
    {
        double[] Seconds(bool dayFirst) =>
            [
                .. cells
                    .Select(cell => DateText.Date(cell, dayFirst))
                    .OfType<DateTimeOffset>()
                    .Select(date => date.UtcTicks / 1e7),
            ];
        static bool Rises(double[] seconds) => seconds.Zip(seconds.Skip(1)).All(pair => pair.Second >= pair.First);
        double[] byDay = Seconds(true);
        double[] byMonth = Seconds(false);
        var dayFirst =
            options.DayFirst
            ?? (
                byDay.Length != byMonth.Length ? byDay.Length > byMonth.Length
                : Rises(byDay) != Rises(byMonth) ? Rises(byDay)
                : (bool?)null
            );
        if (dayFirst is null && Math.Abs(byDay[^1] - byDay[0] - (byMonth[^1] - byMonth[0])) > 1)
        {
            throw new InputException(
                $"{source}: dates such as '{cells[^1]}' may have the day or the month first; give --dates day-first or --dates month-first"
            );
        }

        return this with
        {
            DayFirst = dayFirst ?? false,
            Origin =
                cells.Select(cell => DateText.Date(cell, dayFirst ?? false)).FirstOrDefault(date => date is not null)
                ?? default,
        };
    }

    private sealed record SampleLine(byte[] Bytes, int Start, int LinesBefore);
}
