using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>Tells a table's time, channels and runs apart, and says what it took.</summary>
internal sealed class TableSelection
{
    public const string NoTimes =
        "There is no time column, so rows are one unit of time apart. Give --dt or --time to change that.";

    private readonly Table table;
    private readonly ReadOptions options;
    private readonly List<string> notes = [];
    private readonly List<int> unclaimed;

    private TableSelection(Table table, ReadOptions options)
    {
        this.table = table;
        this.options = options;
        unclaimed =
        [
            .. Enumerable.Range(0, table.ColumnCount).Where(column => table.KindOf(column) != ColumnKind.Empty),
        ];
    }

    public static Recording Select(Table table, ReadOptions options) =>
        table.RowCount == 0 || table.ColumnCount == 0
            ? throw table.Error("it holds no numbers")
            : new TableSelection(Video.FrameTable.Reframed(table, options), options).Select();

    public static void CheckFinite(Run run)
    {
        foreach (var (first, count) in run.Blocks())
        {
            var block = run.Read(first, count);
            if (
                !Vectors.AllFinite(block.Values)
                && Array.FindIndex(block.Values, value => Math.Abs(value) > 1e100) is >= 0 and var cell
            )
            {
                var fault = double.IsInfinity(block.Values[cell]) ? "is infinite" : "is too large to compute with";
                throw run.Table.Error(
                    $"{run.Locate(first + (cell / block.Columns), cell % block.Columns)}: the value {fault}; write NaN for a missing one"
                );
            }
        }
    }

    private Recording Select()
    {
        var runColumn = Claim(options.RunColumn is { } choice ? Ranges.Column(choice, table) : null);
        var chosen = options.Columns is { } list ? Ranges.Columns(list, table) : null;
        var time = Claim(FindTime(chosen));
        var channels = chosen?.Where(column => column != time && column != runColumn).ToArray() ?? RemainingChannels();
        if (channels.Length == 0)
        {
            throw table.Error("it has no column of numbers beside the time");
        }

        if (channels.Where(column => table.KindOf(column) != ColumnKind.Number).Take(1).ToArray() is [var wrong])
        {
            throw table.Error($"{table.Describe(wrong)} holds no numbers");
        }

        var times =
            time is { } column ? table.Column(column, table.RowCount)
            : options.Step is null ? table.Times
            : null;
        if (times is not null && times.Length != table.RowCount)
        {
            throw table.Error($"it has {Listing.Count(table.RowCount, "row")}, but there are {times.Length} times");
        }

        var runs = RowGroups(runColumn)
            .Select(rows => RunOf(rows, channels, times, time is { } at && table.KindOf(at) == ColumnKind.Clock))
            .ToArray();
        Array.ForEach(runs, CheckFinite);
        return new(
            runs,
            [
                .. channels.Select(
                    (channel, index) => table.Names?[channel] is { Length: > 0 } name ? name : $"x{index + 1}"
                ),
            ]
        )
        {
            Notes = table.Note is null ? notes : [table.Note, .. notes],
            TimeName =
                time is { } found ? table.Names?[found] ?? "t"
                : times is null ? null
                : "t",
            HasTimes = times is not null || options.Step is not null,
            HasNames = table.Names is not null,
        };
    }

    private int? Claim(int? column)
    {
        unclaimed.Remove(column ?? -1);
        return column;
    }

    private int? FindTime(int[]? chosen)
    {
        if (options is { Step: not null, TimeColumn: not null })
        {
            throw new InputException("give either --dt or --time, not both");
        }

        if (table.Times is not null)
        {
            return null;
        }

        if (
            chosen?.Contains(0) != true
            && unclaimed.Contains(0)
            && TimeColumn.StartsWithIndex(table)
            && (table.Names is not null || options.Step is null)
        )
        {
            Claim(0);
            notes.Add("The first column only counts the rows, and is left out.");
        }

        if (options.TimeColumn is { } named)
        {
            var column = Ranges.Column(named, table);
            return table.KindOf(column) is ColumnKind.Label or ColumnKind.Empty
                ? throw table.Error($"{table.Describe(column)} holds no times")
                : column;
        }

        // A column that was asked for is a signal, whatever its name, unless it also behaves like a time.
        var marked = TimeColumn.Marked(
            table,
            [
                .. unclaimed.Where(column =>
                    chosen?.Contains(column) != true
                    || table.KindOf(column) != ColumnKind.Number
                    || (
                        table.Names is { } names
                        && TimeColumn.IsNamedLikeTime(names[column])
                        && (TimeColumn.Rises(table, column) || TimeColumn.IsNearlyEven(table, column))
                    )
                ),
            ]
        );
        if (options.Step is not null)
        {
            notes.AddRange(
                Claim(marked) is { } unused && chosen?.Contains(unused) != true
                    ? [$"The time comes from the given step, and {table.Describe(unused)} is left out."]
                    : []
            );
            return null;
        }

        var time = marked ?? RisingFirstColumn(chosen);
        notes.Add(
            time is { } taken
                ? $"The time is {table.Describe(taken)}{(table.KindOf(taken) == ColumnKind.Number ? "" : ", in seconds")}."
                : NoTimes
        );
        return time;
    }

    private int? RisingFirstColumn(int[]? chosen) =>
        table.FrameShape is null
        && unclaimed.Where(column => table.KindOf(column) == ColumnKind.Number).ToArray() is [var first, _, ..]
        && chosen?.Contains(first) != true
        && (TimeColumn.Rises(table, first) || TimeColumn.IsNearlyEven(table, first))
            ? first
            : null;

    private int[] RemainingChannels()
    {
        var skipped = unclaimed
            .Where(column => table.KindOf(column) != ColumnKind.Number)
            .Select(table.Describe)
            .ToArray();
        notes.AddRange(skipped.Length > 0 ? [$"Left out as text or dates: {Listing.Of(skipped)}."] : []);
        return [.. unclaimed.Where(column => table.KindOf(column) == ColumnKind.Number)];
    }

    private IEnumerable<int[]> RowGroups(int? runColumn)
    {
        var rows = Enumerable.Range(0, table.RowCount);
        if (runColumn is not { } column)
        {
            return
            [
                [.. rows],
            ];
        }

        var labels = table.Column(column, table.RowCount);
        return Array.FindIndex(labels, double.IsNaN) is >= 0 and var blank
            ? throw table.Error(
                $"{table.Locate(blank)}: {table.Describe(column)} does not say which run this row belongs to"
            )
            : rows.GroupBy(row => labels[row]).Select(group => group.ToArray());
    }

    private Run RunOf(int[] rows, int[] channels, double[]? allTimes, bool isClock)
    {
        var times = allTimes is null
            ? TimeColumn.Even(rows.Length, options.Step ?? 1)
            : [.. rows.Select(row => allTimes[row])];
        if (isClock)
        {
            TimeColumn.Unwrap(times);
        }

        var (first, count) = options.Rows is { } range
            ? Ranges.Parse(range, rows.Length, "row", table.Source)
            : (0, rows.Length);
        var run = new Run(table, rows, channels, times).Slice(first, count);
        TimeColumn.CheckRising(table, run.Times, row => rows[first + row]);
        return run;
    }
}
