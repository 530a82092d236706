using System.Globalization;
using RobustSindy.Data.Timing;
using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>Turns a table with a time, a name and a value in each row into one with a column for each name.</summary>
internal sealed class TidyTable
{
    private static readonly string[] NameHeadings =
        "variable name key tag sensor channel signal series metric parameter quantity analyte species".Split(' ');

    private static readonly string[] ValueHeadings = "value values val reading result wert".Split(' ');

    // Under these headings the labels name repeats of an experiment, which must not pass for channels.
    private static readonly string[] RunHeadings =
    [
        .. "run subject id trial replicate rep patient participant animal mouse individual sample".Split(' '),
        .. "experiment batch well trajectory condition treatment group dose".Split(' '),
    ];

    private readonly Table table;
    private readonly ColumnRoles roles;
    private readonly TimeAxis time;

    private TidyTable(ColumnRoles roles, TimeAxis time)
    {
        table = roles.Table;
        this.roles = roles;
        this.time = time;
    }

    /// <summary>The wide table and the options that read it, or null if the table is not a tidy one.</summary>
    public static (Table Table, ReadOptions Options)? Widen(Table table, ReadOptions options)
    {
        var mayHaveNames = Enumerable
            .Range(0, table.ColumnCount)
            .Any(column => table.KindOf(column) == ColumnKind.Label || IsHeaded(table, column, NameHeadings));
        if (!mayHaveNames || table.Times is not null)
        {
            return null;
        }

        var roles = new ColumnRoles(table, options with { Columns = null });
        return roles.Time is { } time ? new TidyTable(roles, time).Widen(options) : null;
    }

    private static bool IsHeaded(Table table, int column, string[] headings) =>
        table.Names is { } names && TimeNames.Words(names[column]).Any(headings.Contains);

    private (Table, ReadOptions)? Widen(ReadOptions options)
    {
        var numbers = roles.Free.Where(column => table.KindOf(column) == ColumnKind.Number).ToArray();
        var headed = numbers.Where(column => IsHeaded(table, column, ValueHeadings)).ToArray();
        var numberedNames = numbers.Except(headed).Where(column => IsHeaded(table, column, NameHeadings)).ToArray();
        if (numbers.Except(headed.Length == 1 ? numberedNames : []).ToArray() is not [var valueColumn])
        {
            return null;
        }

        var candidates = roles
            .Free.Where(column => column != valueColumn)
            .Where(column => table.KindOf(column) is ColumnKind.Label or ColumnKind.Number)
            .Where(column =>
                IsHeaded(table, column, NameHeadings) ? !IsNamedRun(column) : !IsHeaded(table, column, RunHeadings)
            )
            .OrderByDescending(column => IsHeaded(table, column, NameHeadings));

        // Sensors that report in turn repeat no time, and then only the headings tell such a table from a wide one.
        var repeatsTimes = roles.Runs.Any(rows => rows.DistinctBy(row => time.Values[row]).Count() < rows.Length);
        foreach (var column in candidates)
        {
            var names = table.Column(column, table.RowCount);
            var isCertain = headed.Length == 1 && IsHeaded(table, column, NameHeadings);
            var isSeveral = names.Distinct().Skip(1).Any();
            if (isSeveral && (isCertain || (repeatsTimes && SharesTimes(names))))
            {
                return Pivot(column, names, valueColumn, options);
            }
        }

        return null;
    }

    // As in "sample name". A "sensor id" names a channel.
    private bool IsNamedRun(int column) =>
        TimeNames.Words(table.Names![column]).Any(word => word != "id" && RunHeadings.Contains(word));

    // Where a wide table merely repeats a time or two, most times still have one row.
    private bool SharesTimes(double[] names) =>
        !names.Any(double.IsNaN)
        && roles.Runs.Sum(rows => rows.DistinctBy(row => time.Values[row]).Count()) * 4 <= table.RowCount * 3;

    private (Table, ReadOptions) Pivot(int nameColumn, double[] names, int valueColumn, ReadOptions options)
    {
        var times = Unwrapped(names);
        var values = table.Column(valueColumn, table.RowCount);
        var channelOf = names.Distinct().Index().ToDictionary(name => name.Item, name => name.Index);
        var rows = roles
            .Runs.SelectMany(
                (own, run) => own.GroupBy(row => times[row]).OrderBy(same => same.Key).Select(same => (run, same))
            )
            .ToArray();

        // The channels come first, so that their numbers in --columns do not depend on what else there is.
        var width = channelOf.Count + 2;
        Arrays.StoredArray.CheckedCount(table.Source, (double)rows.Length * width);
        var wide = new Matrix(rows.Length, width);
        Array.Fill(wide.Values, double.NaN);
        var origin = time.Kind == ColumnKind.Date ? times.Min() : 0;
        foreach (var (place, (run, sameTime)) in rows.Index())
        {
            wide[place, width - 2] = sameTime.Key - origin;
            wide[place, width - 1] = run;
            var seen = new HashSet<double>();
            foreach (var row in sameTime)
            {
                CheckRow(row, names[row], times[row], seen.Add(names[row]), nameColumn);
                wide[place, channelOf[names[row]]] = values[row];
            }
        }

        string[] header = [.. channelOf.Keys.Select(name => NameOf(name, nameColumn))];
        var timeName = Unused(
            time.Columns is [var only] && table.Names?[only] is { Length: > 0 } own ? own : "t",
            header
        );
        var runName = Unused("run", header);
        var result = new MatrixTable(table.Source, wide)
        {
            Names = [.. header, timeName, runName],
            Kinds =
            [
                .. header.Select(_ => ColumnKind.Number),
                time.Kind == ColumnKind.Number ? time.Kind : ColumnKind.Duration,
                ColumnKind.Number,
            ],
            Notes = [.. table.Notes, .. roles.Notes, .. Notes(nameColumn, valueColumn)],
            Warnings =
            [
                .. roles.Warnings,
                .. table.Labels.LookAlikes(names).Select(alike => $"{table.Source}: {alike}"),
            ],
            IsTabular = true,
        };
        var wideOptions = options with
        {
            TimeColumn = options.Step is null ? timeName : null,
            RunColumn = runName,
            Columns = options.Columns ?? $"1:{header.Length}",
        };
        return (result, wideOptions);
    }

    private static string Unused(string name, string[] taken) =>
        taken.Contains(name, StringComparer.OrdinalIgnoreCase) ? Unused(name + "_", taken) : name;

    private double[] Unwrapped(double[] names)
    {
        var times = time.Settled(table).Values.ToArray();
        var series = roles.Runs.SelectMany(rows => rows.GroupBy(row => names[row])).Select(rows => rows.ToArray());
        foreach (var rows in time.Kind == ColumnKind.Clock ? series : [])
        {
            var steps = Steps.Of(times, [rows]);
            int[] oldestFirst = steps.Falls > steps.Rises && steps.FallsTwice ? [.. Enumerable.Reverse(rows)] : rows;
            var clock = Array.ConvertAll(oldestFirst, row => times[row]);
            TimeColumn.Unwrap(clock);
            foreach (var (row, seconds) in oldestFirst.Zip(clock))
            {
                times[row] = seconds;
            }
        }

        return times;
    }

    private void CheckRow(int row, double name, double moment, bool isFirst, int nameColumn)
    {
        var fault =
            !double.IsFinite(moment) ? "the time is missing or infinite"
            : double.IsNaN(name) ? $"{table.Describe(nameColumn)} does not say what the value is"
            : !isFirst
                ? $"the time repeats for '{Listing.Excerpt(NameOf(name, nameColumn))}'; give --run-column if it holds several runs"
            : null;
        if (fault is not null)
        {
            throw table.Error($"{table.Locate(row)}: {fault}");
        }
    }

    private string NameOf(double name, int column) =>
        table.KindOf(column) == ColumnKind.Number
            ? $"{table.Names![column]} {name.ToString(CultureInfo.InvariantCulture)}"
            : table.Labels[name]
                ?? throw table.Error($"{table.Describe(column)} has too many names to make channels of");

    private IEnumerable<string> Notes(int nameColumn, int valueColumn)
    {
        yield return $"Each name in {table.Describe(nameColumn)} is a channel, with its values in "
            + $"{table.Describe(valueColumn)}. Give --run-column if these name runs.";
        if (roles.Free.Except([nameColumn, valueColumn]).Select(table.Describe).ToArray() is [_, ..] others)
        {
            yield return $"Left out as text or dates: {Listing.Of(others)}.";
        }
    }
}
