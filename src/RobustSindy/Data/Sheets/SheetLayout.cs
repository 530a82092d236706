namespace RobustSindy.Data.Sheets;

/// <summary>What the first rows of a table that people read say of the whole.</summary>
/// <param name="Kinds">What each column holds.</param>
/// <param name="Names">The header, if there is one.</param>
/// <param name="FirstRow">Where the samples begin, counted from 0.</param>
internal sealed record SheetLayout(ColumnKind[] Kinds, string[]? Names, int FirstRow)
{
    /// <summary>So many rows with values outweigh the details that an instrument lists above its table.</summary>
    public const int SampleRows = 300;

    // A wide table is judged by fewer rows.
    private const int SampleCells = 30_000;
    private const int FewestSampleRows = 12;

    /// <summary>
    /// Whether a line with nothing in it is a row of empty cells, as it is where there is one column.
    /// </summary>
    public bool KeepsBlankLines { get; init; }

    /// <summary>Whether the header is all numbers, and so could have been a row of values.</summary>
    public bool IsNumbered { get; private init; }

    /// <summary>The first text above the samples that is no part of the header.</summary>
    public string? Title { get; private init; }

    /// <param name="start">The rows from the top. A blank line has no cells.</param>
    /// <param name="source">What messages call the table.</param>
    /// <param name="namesElsewhere">From the first row and the width, a header that is not among the rows.</param>
    public static SheetLayout Detect(
        IEnumerable<Cell[]> start,
        string source,
        Func<int, int, string[]?>? namesElsewhere = null
    )
    {
        var rows = Sample(start);
        var valued = rows.Where(HasValue).ToArray();
        var kinds = KindsOf(valued[(valued.Length / 3)..]);
        var firstData = Array.FindIndex(rows, row => IsData(Cell.Trimmed(row), kinds));
        if (firstData < 0)
        {
            throw new InputException($"{source}: it has no rows of numbers");
        }

        var first = FirstSample(rows, firstData, kinds);
        var names = Heading.Among(rows[..first], kinds.Length) ?? namesElsewhere?.Invoke(firstData, kinds.Length);
        var skipped = rows[..first].Except(Heading.Rows(rows[..first], kinds.Length));
        var title = skipped.SelectMany(Heading.Texts).FirstOrDefault(text => text.Length > 0);
        var isNumbered =
            names is null && (Heading.IsNumbered(rows[firstData..]) || Heading.IsPlaces(rows[firstData..]));
        if (isNumbered)
        {
            names = Heading.Among([rows[firstData]], kinds.Length);
            first = firstData + 1;
        }

        // Blank lines above a table without a header are only a margin.
        first = names is null ? Array.FindIndex(rows, first, row => row.Length > 0) : first;

        // A last column may be empty in most rows.
        var width = names?.Length ?? valued.Where(row => row.Length == rows[firstData].Length).Max(FilledLength);
        var added = Enumerable.Repeat(ColumnKind.Empty, Math.Max(0, width - kinds.Length));
        return new([.. kinds, .. added], names, first)
        {
            KeepsBlankLines = Math.Max(width, kinds.Length) == 1 && !IsDoubleSpaced(rows[firstData..]),
            IsNumbered = isNumbered,
            Title = title,
        };
    }

    public string Describe(int column) => Table.Describe(Names, column);

    private static bool HasValue(Cell[] row) => Array.Exists(row, cell => cell.IsValue);

    private static int FilledLength(Cell[] row) => Cell.Trimmed(row).Length;

    private static Cell[][] Sample(IEnumerable<Cell[]> start)
    {
        var rows = new List<Cell[]>();
        var valued = 0;
        var cells = 0;
        foreach (var row in start)
        {
            rows.Add(row);
            if (HasValue(row))
            {
                valued++;
                cells += row.Length;
            }

            if (valued >= SampleRows || (cells >= SampleCells && valued >= FewestSampleRows))
            {
                break;
            }
        }

        return [.. rows];
    }

    // The table is as wide as a quarter of its rows are, and each column is of the kind that most of its values are.
    private static ColumnKind[] KindsOf(Cell[][] rows)
    {
        var lengths = rows.CountBy(FilledLength).ToArray();
        var width = lengths
            .Where(group => group.Value * 4 >= rows.Length)
            .Select(group => group.Key)
            .DefaultIfEmpty(rows.Length == 0 ? 0 : FilledLength(rows[^1]))
            .Max();
        ColumnKind KindOf(int column) =>
            rows.Select(row => column < row.Length ? row[column].Kind : ColumnKind.Empty)
                .Where(kind => kind != ColumnKind.Empty)
                .DefaultIfEmpty(ColumnKind.Empty)
                .CountBy(kind => kind)
                .OrderBy(group => group.Key)
                .MaxBy(group => group.Value)
                .Key;
        return [.. Enumerable.Range(0, width).Select(KindOf)];
    }

    // A row of data may have a stray word in it, which is reported later. A header has more words than values.
    private static bool IsData(Cell[] cells, ColumnKind[] kinds)
    {
        var judged = cells.Zip(kinds).Where(pair => pair.Second != ColumnKind.Label).ToArray();
        var values = judged.Count(pair =>
            pair.First.IsValue && (pair.First.Kind == pair.Second || pair.Second == ColumnKind.Empty)
        );
        var strays = judged.Count(pair => pair.First.Kind != ColumnKind.Empty) - values;
        if (values == 0 || 2 * strays >= judged.Length)
        {
            return false;
        }

        // Spectra are headed by numbers, after a first cell that names the time or is empty.
        var startsLikeHeader = judged[0].First.Kind == ColumnKind.Label && TimeColumn.IsNamedLikeTime(cells[0].Text);
        var hasEmptyCorner = cells[0].IsBlank && judged.Any(pair => pair.First.Kind == ColumnKind.Label);
        return !startsLikeHeader && !hasEmptyCorner && (strays == 0 || cells.Length >= kinds.Length);
    }

    // Missing samples may come before the first row of values, and so may rows with a fault that is to be reported.
    private static int FirstSample(Cell[][] rows, int firstData, ColumnKind[] kinds)
    {
        // A dash stands for no unit, and Na is sodium.
        bool IsMissing(Cell cell, int column) =>
            (cell.Kind == ColumnKind.Empty && cell.Text is not ("-" or "Na"))
            || (
                cell.Kind == ColumnKind.Label
                && cell.Text == rows[firstData].ElementAtOrDefault(column).Text
                && kinds.ElementAtOrDefault(column) == ColumnKind.Label
            );
        bool IsFaulty(int row) =>
            ResemblesData(rows[row], kinds)
            && Heading.Among(rows[..row].Where(above => !HasValue(above)), kinds.Length) is not null
            && !Heading.IsUnits(Heading.Texts(rows[row]));
        var first = firstData;
        while (first > 0 && (rows[first - 1].Select(IsMissing).All(missing => missing) || IsFaulty(first - 1)))
        {
            first--;
        }

        return first;
    }

    // It opens with a value, or has one beside cells such as "about 0.5".
    private static bool ResemblesData(Cell[] row, ColumnKind[] kinds)
    {
        var fits = row.Zip(kinds, (cell, kind) => cell.IsValue && cell.Kind == kind).ToArray();
        var words = row.Zip(kinds)
            .Where(pair => pair is { First.Kind: ColumnKind.Label, Second: not ColumnKind.Label });
        return fits is [true, ..] || (fits.Contains(true) && words.All(pair => pair.First.Text.Any(char.IsAsciiDigit)));
    }

    private static bool IsDoubleSpaced(Cell[][] body) =>
        body.Length > 2 && body.Where((_, row) => row % 2 == 1).All(row => row.Length == 0);
}
