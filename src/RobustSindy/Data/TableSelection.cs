using RobustSindy.Data.Timing;
using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>Tells a table's time, channels and runs apart, and says what it took.</summary>
internal sealed class TableSelection
{
    public const string NoTimes =
        "There is no time column, so rows are one unit of time apart. Give --dt or --time to change that.";

    private readonly ReadOptions options;
    private readonly ColumnRoles roles;
    private readonly List<string> notes;

    private TableSelection(ColumnRoles roles, ReadOptions options)
    {
        this.roles = roles;
        this.options = options;
        notes = [.. roles.Table.Notes, .. roles.Notes];
    }

    public static Recording Select(Table table, ReadOptions options)
    {
        if (table.RowCount == 0 || table.ColumnCount == 0)
        {
            throw table.Error("it holds no numbers");
        }

        if (options is { Step: not null, TimeColumn: not null })
        {
            throw new InputException("give either --dt or --time, not both");
        }

        // A bare array at a given step has no column that could place a row, and need not be searched.
        table = Video.FrameTable.Reframed(table, options);
        var isBare =
            table.FrameShape is not null || (table is { Names: null, IsTabular: false } && options.Step is not null);
        var filled = isBare ? table : FilledTable.Of(table);
        if (TidyTable.Widen(filled, options) is { } wide)
        {
            return new TableSelection(new(wide.Table, wide.Options), wide.Options).Select(wide.Table);
        }

        // An empty row is a missing sample, unless the other rows say where they belong.
        var roles = new ColumnRoles(filled, options);
        var skipsEmptyRows = roles.PlacesRows || table.Times?.Length == filled.RowCount;
        return new TableSelection(roles, options).Select(skipsEmptyRows ? filled : table);
    }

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

    private Recording Select(Table table)
    {
        var channels = roles.Channels(notes);
        var times = options.Step is null ? roles.Time?.Settled(table).Values ?? table.Times : null;
        if (times is not null && times.Length != table.RowCount)
        {
            throw table.Error($"it has {Listing.Count(table.RowCount, "row")}, but there are {times.Length} times");
        }

        var emptyRows = table.RowCount - roles.Table.RowCount;
        if (emptyRows > 0)
        {
            notes.Add($"Rows without a value are kept as missing samples: {emptyRows} of {table.RowCount}.");
        }

        int[][] groups =
            emptyRows > 0
                ?
                [
                    [.. Enumerable.Range(0, table.RowCount)],
                ]
                : roles.Runs;
        var runs = Array.ConvertAll(groups, rows => RunOf(table, rows, channels, times));
        var mayRepeat =
            runs.Any(run => run.HasReplicates)
            && Replicates.Allow(options.Replicates ? RepeatedTimes.Replicates : options.RepeatedTimes, runs);
        Array.ForEach(runs, run => TimeColumn.CheckRising(table, run.Times, run.TableRow, mayRepeat));
        Array.ForEach(runs, CheckFinite);
        if (mayRepeat)
        {
            notes.Add("Rows that share a time are taken as replicates.");
        }

        string NameOf(int channel, int index) => table.Names?[channel] is { Length: > 0 } name ? name : $"x{index + 1}";
        var timeName = roles.Time?.Columns is [var only] && table.Names?[only] is { Length: > 0 } own ? own : "t";
        string[] warnings = [.. table.Warnings, .. roles.Warnings];
        return new(runs, [.. channels.Select(NameOf)])
        {
            Notes = [.. notes.Distinct(), .. warnings],
            Warnings = warnings,
            TimeName = times is null ? null : timeName,
            HasTimes = times is not null || options.Step is not null,
            HasNames = table.Names is not null,
        };
    }

    private Run RunOf(Table table, int[] rows, int[] channels, double[]? allTimes)
    {
        var isTurned = IsNewestFirst(rows, roles.Time?.Values ?? allTimes);
        if (isTurned)
        {
            rows = [.. Enumerable.Reverse(rows)];
            notes.Add("The newest row comes first, so the rows are turned round.");
        }

        var times = allTimes is null
            ? TimeColumn.Even(rows.Length, options.Step ?? 1)
            : Array.ConvertAll(rows, row => allTimes[row]);
        if (allTimes is not null && roles.Time?.Kind == ColumnKind.Clock)
        {
            TimeColumn.Unwrap(times);
        }

        // Dates count from the first row, which was the newest.
        if (allTimes is not null && isTurned && roles.Time?.Kind == ColumnKind.Date && times[0] < 0)
        {
            var earliest = times[0];
            times = Array.ConvertAll(times, time => time - earliest);
        }

        var run = new Run(table, rows, channels, times, null, LabelOf(table, rows[0]));
        if (options.Rows is { } range)
        {
            var (first, count) = Ranges.Parse(range, rows.Length, "row", table.Source);
            run = run.Slice(first, count);
        }

        return run;
    }

    private string? LabelOf(Table table, int row) =>
        roles.RunColumn is { } column && table.Read(row, 1)[0, column] is var code
            ? table.Labels[code] ?? code.ToString(System.Globalization.CultureInfo.InvariantCulture)
            : null;

    // Where most steps fall, the few that do not are faults, and are reported once the rows are turned.
    private bool IsNewestFirst(int[] rows, double[]? times)
    {
        if (times is null || (roles.Time is { } time && TimeNames.IsCountdown(time.Describe(roles.Table))))
        {
            return false;
        }

        var steps = Steps.Of(times, [rows]);
        var isChecked = options is { Step: null, Rows: null } || roles.Time?.Kind == ColumnKind.Clock;

        // Two clocks alone, such as 23:00 and 01:00, have passed midnight.
        var mayHaveWrapped = roles.Time?.Kind == ColumnKind.Clock && !steps.FallsTwice;
        return !mayHaveWrapped && (steps.AllFall || (isChecked && steps.FallsTwice && steps.Falls > steps.Rises));
    }
}
