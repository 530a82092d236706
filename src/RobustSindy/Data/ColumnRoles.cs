using RobustSindy.Data.Timing;

namespace RobustSindy.Data;

/// <summary>Which columns of a table give the runs, count the rows, and give the time. The others are free.</summary>
internal sealed class ColumnRoles
{
    private readonly int[]? chosen;
    private readonly List<int> free;
    private readonly List<string> notes = [];
    private readonly bool hasCounter;
    private readonly bool hasStep;

    /// <param name="table">Without empty rows.</param>
    /// <param name="options">The user's own choices.</param>
    public ColumnRoles(Table table, ReadOptions options)
    {
        Table = table;
        hasStep = options.Step is not null;
        RunColumn = options.RunColumn is { } choice ? Ranges.Column(choice, table) : null;
        chosen = options.Columns is { } list ? Ranges.Columns(list, table) : null;
        free = [.. Enumerable.Range(0, table.ColumnCount).Where(column => column != RunColumn && !IsEmpty(column))];
        Runs = RunColumn is { } runColumn
            ? RowsOfEachRun(runColumn)
            :
            [
                [.. Enumerable.Range(0, table.RowCount)],
            ];
        if (table.Times is not null)
        {
            return;
        }

        var finder = new TimeFinder(table, Runs);
        if ((table.Names is not null || options.Step is null) && finder.Counter() is { } counter && IsOpen(counter))
        {
            hasCounter = free.Remove(counter);
            notes.Add($"The {(counter == 0 ? "first column" : "index")} only counts the rows, and is left out.");
        }

        Time = options.TimeColumn is { } named ? finder.Named(named, free.FindAll(IsOpen)) : FindTime(finder);
        free.RemoveAll(column => Time?.Columns.Contains(column) == true);
        Warnings = Time is null || hasStep ? Warnings : [.. Warnings, .. Time.Warnings(table)];
        if (table.IndexColumn is { } index && table.Names?[index] is "" && IsOpen(index))
        {
            free.Remove(index);
            notes.Add("The index is left out.");
        }
    }

    public Table Table { get; }

    public int? RunColumn { get; }

    /// <summary>The rows of each run.</summary>
    public int[][] Runs { get; }

    /// <summary>The columns' own time, even where a given step takes its place.</summary>
    public TimeAxis? Time { get; }

    public IReadOnlyList<int> Free => free;

    public IReadOnlyList<string> Notes => notes;

    public IReadOnlyList<string> Warnings { get; private set; } = [];

    /// <summary>Whether a row says where it belongs, so that a missing sample would not be wholly empty.</summary>
    public bool PlacesRows => Time is not null || RunColumn is not null || hasCounter;

    /// <summary>The columns that are signals. What is left out unasked goes into <paramref name="remarks"/>.</summary>
    public int[] Channels(List<string> remarks)
    {
        bool IsNumber(int column) => Table.KindOf(column) == ColumnKind.Number;

        // Beside a given step, a time column that is asked for is one more signal.
        bool IsTaken(int column) => column == RunColumn || (Time?.Columns.Contains(column) == true && !hasStep);
        var channels = (chosen?.Where(column => !IsTaken(column)) ?? free.Where(IsNumber)).ToArray();
        if (channels.Length == 0)
        {
            throw Table.Error("it has no column of numbers beside the time");
        }

        if (channels.Where(column => !IsNumber(column)).Take(1).ToArray() is [var wrong])
        {
            throw Table.Error($"{Table.Describe(wrong)} holds no numbers");
        }

        if (chosen is null)
        {
            var all = Enumerable.Range(0, Table.ColumnCount);
            remarks.AddRange(LeftOut("text or dates", free.Where(column => !IsNumber(column))));
            remarks.AddRange(LeftOut("empty", all.Where(column => IsEmpty(column) && Table.Names?[column] is not "")));
        }

        return channels;
    }

    private bool IsEmpty(int column) => Table.KindOf(column) == ColumnKind.Empty;

    private bool IsOpen(int column) => free.Contains(column) && chosen?.Contains(column) != true;

    private IEnumerable<string> LeftOut(string reason, IEnumerable<int> columns) =>
        columns.Select(Table.Describe).ToArray() is [_, ..] names
            ? [$"Left out as {reason}: {Listing.Of(names)}."]
            : [];

    private TimeAxis? FindTime(TimeFinder finder)
    {
        // A column that was asked for is a signal, whatever its name, unless it also behaves like a time.
        var asked = chosen?.ToHashSet() ?? [];
        var open = free.FindAll(column => !asked.Contains(column));
        var time = finder.Marked(free.FindAll(column => !asked.Contains(column) || finder.IsTimeThoughChosen(column)));
        if (!hasStep)
        {
            time ??= finder.Unmarked(open, free);
            notes.Add(time?.Note(Table) ?? TableSelection.NoTimes);
            return time;
        }

        time ??= Table.IndexColumn is { } index ? finder.Unmarked(open.FindAll(column => column == index), []) : null;
        if (time is not null && !time.Columns.Any(asked.Contains))
        {
            notes.Add($"The time comes from the given step, and {time.Describe(Table)} is left out.");
        }

        return time;
    }

    private int[][] RowsOfEachRun(int column)
    {
        var labels = Table.Column(column, Table.RowCount);
        if (Array.FindIndex(labels, double.IsNaN) is >= 0 and var blank)
        {
            throw Table.Error(
                $"{Table.Locate(blank)}: {Table.Describe(column)} does not say which run this row belongs to"
            );
        }

        Warnings = [.. Table.Labels.LookAlikes(labels).Select(alike => $"{Table.Source}: {alike}")];
        return [.. Enumerable.Range(0, Table.RowCount).GroupBy(row => labels[row]).Select(run => run.ToArray())];
    }
}
