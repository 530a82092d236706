using RobustSindy.Data.Timing;

namespace RobustSindy.Data.Sheets;

/// <summary>Joins blocks of rows into a table, and settles what only the whole of it can tell.</summary>
/// <param name="source">What messages call the table.</param>
/// <param name="layout">What its start showed.</param>
/// <param name="lineNoun">What its user calls a line: a line of text, or a row of a sheet.</param>
/// <param name="linesBefore">Those above the first block.</param>
/// <param name="mayBeSpilled">Whether further blocks go to a temporary file once memory is crowded.</param>
internal sealed class SheetBuilder(
    string source,
    SheetLayout layout,
    string lineNoun,
    int linesBefore,
    bool mayBeSpilled
)
{
    private readonly List<PlacedBlock> blocks = [];
    private readonly List<string> summaries = [];
    private int nextLine = linesBefore + 1;
    private int rowCount;
    private int sampleCount;
    private LineRemark? footnote;
    private LineRemark? footnoteFault;
    private SpillFile? spill;

    /// <summary>
    /// Reads the rows, and again if a column that began empty has turned out to hold more than numbers.
    /// </summary>
    /// <param name="collect">Reads them by the layout that it is given, or else by the one that it finds.</param>
    public static SheetBuilder Read(Func<SheetLayout?, SheetBuilder> collect)
    {
        var first = collect(null);
        return first.RevisedLayout() is { } revised ? collect(revised) : first;
    }

    public void Add(SheetBlock block)
    {
        LineRemark? Placed(LineRemark? remark) => remark is null ? null : remark with { Line = nextLine + remark.Line };
        var isContinued = block.SampleCount > 0 || block.Fault is not null;
        if (((isContinued ? footnoteFault : null) ?? Placed(block.Fault)) is { } fault)
        {
            throw new InputException($"{source}: {lineNoun} {fault.Line}{fault.Text}");
        }

        if (block.RowCount > 0)
        {
            blocks.Add(new(block, rowCount, nextLine));
        }

        sampleCount = block.SampleCount > 0 ? rowCount + block.SampleCount : sampleCount;
        footnote = (isContinued ? null : footnote) ?? Placed(block.Footnote);
        footnoteFault ??= Placed(block.FootnoteFault);
        summaries.AddRange(block.SummaryRows.Select(row => $"{lineNoun} {nextLine + row.Line}"));
        rowCount = checked(rowCount + block.RowCount);
        nextLine += block.LineCount;
        if (spill is not null || (mayBeSpilled && MemoryBudget.IsCrowded))
        {
            block.SpillTo(spill ??= new SpillFile());
        }
    }

    public Table ToTable(ReadOptions options)
    {
        var places = new BlockPlaces([.. blocks], lineNoun);
        DropLabelledSummaries(places);
        var written = new Dictionary<int, WrittenTime[]>();
        foreach (var column in blocks.SelectMany(part => part.Block.Times).GroupBy(own => own.Column, own => own.Rows))
        {
            written[column.Key] = [.. column.SelectMany(rows => rows).Take(sampleCount)];
            foreach (var rows in column)
            {
                rows.Clear();
                rows.TrimExcess();
            }
        }

        var times = TimeReading.Of(written, layout.Names, options, places.Locate);
        var kinds = LateKinds();
        return new SheetTable(source, places, sampleCount, kinds.Length, times)
        {
            Names = layout.Names,
            Kinds = [.. kinds.Select((kind, column) => times.GetValueOrDefault(column)?.Kind ?? kind)],
            Labels = Labels.Union(blocks.Select(part => part.Block.Labels)),
            Readings = times,
            Notes = [.. Notes(kinds)],
            IsTabular = true,
        };
    }

    // One "Total" at the end sums the rows up. Several are the samples of a channel or a run of that name.
    private void DropLabelledSummaries(BlockPlaces places)
    {
        var single = blocks
            .SelectMany(part => part.Block.LabelledSummaries.Select(own => (Row: part.FirstRow + own.Row, own.Label)))
            .GroupBy(own => own.Label, own => own.Row)
            .Where(rows => rows.Count() == 1)
            .Select(rows => rows.First())
            .ToHashSet();
        for (; sampleCount > 1 && single.Contains(sampleCount - 1); sampleCount--)
        {
            summaries.Add(places.Locate(sampleCount - 1));
        }
    }

    private IEnumerable<KeyValuePair<TKey, int>> Total<TKey>(Func<SheetBlock, Dictionary<TKey, int>> counts)
        where TKey : notnull =>
        blocks
            .SelectMany(part => counts(part.Block))
            .AggregateBy(count => count.Key, 0, (total, count) => total + count.Value);

    // A column that began empty is of the kind that most of its cells are. Bounds alone, as in <5 and >65, are labels.
    private ColumnKind[] LateKinds()
    {
        var kinds = layout.Kinds.ToArray();
        foreach (var (column, _) in Total(block => block.Censored))
        {
            kinds[column] = kinds[column] == ColumnKind.Empty ? ColumnKind.Label : kinds[column];
        }

        foreach (var column in Total(block => block.Late).GroupBy(count => count.Key.Column))
        {
            kinds[column.Key] = column.OrderBy(count => count.Key.Kind).MaxBy(count => count.Value).Key.Kind;
        }

        return kinds;
    }

    private SheetLayout? RevisedLayout()
    {
        var kinds = LateKinds();
        var areAllRead =
            Total(block => block.Late).All(count => count.Key.Kind == ColumnKind.Number)
            && kinds.Zip(layout.Kinds).All(pair => pair.First == pair.Second || pair.First == ColumnKind.Number);
        return areAllRead ? null : layout with { Kinds = kinds };
    }

    private IEnumerable<string> Notes(ColumnKind[] kinds)
    {
        if (layout.IsNumbered)
        {
            yield return "The first row only numbers the columns, and is taken as their names.";
        }

        if (layout.Names?.FirstOrDefault(name => name.Contains('\uFFFD')) is { } garbled)
        {
            yield return $"Some letters of '{Listing.Excerpt(garbled)}' cannot be read; save the file as UTF-8.";
        }

        if (layout.Title is { } title)
        {
            yield return $"Text above the table is left out, from '{Listing.Excerpt(title)}' on.";
        }

        if (summaries.Count > 0)
        {
            yield return $"Left out as a summary of other rows: {Listing.Of(summaries)}.";
        }

        if (footnote is not null)
        {
            var text = Listing.Excerpt(footnote.Text);
            yield return $"The text under the table is left out, from {lineNoun} {footnote.Line} on: '{text}'.";
        }

        string[] censored =
        [
            .. Total(block => block.Censored)
                .Where(count => kinds[count.Key] == ColumnKind.Number)
                .OrderBy(count => count.Key)
                .Select(count => $"{count.Value} in {layout.Describe(count.Key)}"),
        ];
        if (censored.Length > 0)
        {
            yield return $"Values beyond a limit, such as <LOD, are taken as missing: {Listing.Of(censored)}.";
        }
    }
}
