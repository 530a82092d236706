namespace RobustSindy.Data;

/// <summary>Finds, makes and checks the times of a table.</summary>
internal static class TimeColumn
{
    private const double SecondsInDay = 86_400;

    private static readonly string[] TimeNames =
    [
        "time",
        "times",
        "timestamp",
        "datetime",
        "date",
        "year",
        "years",
        "day",
        "days",
        "seconds",
        "elapsed",
        "zeit",
        "temps",
        "tiempo",
        "jahr",
    ];

    private static readonly string[] IndexNames =
    [
        "",
        "#",
        "index",
        "idx",
        "unnamed",
        "row",
        "id",
        "no",
        "nr",
        "sample",
        "frame",
        "step",
    ];

    public static double[] Even(int count, double step) =>
        double.IsFinite(step) && step > 0
            ? [.. Enumerable.Range(0, count).Select(row => row * step)]
            : throw new InputException($"the time step must be a positive number, not {step}");

    public static bool IsNamedLikeTime(string name) =>
        Words(name) is ["t", ..] && name.TrimStart()[0] == 't' && !name.Any(char.IsAsciiDigit)
        || (Words(name) is [var first, ..] && TimeNames.Contains(first));

    /// <summary>A first column that only counts the rows, as pandas and R write one.</summary>
    public static bool StartsWithIndex(Table table)
    {
        if (table.ColumnCount < 2 || table.FrameShape is not null)
        {
            return false;
        }

        // Without a header, a count is an index only where a time follows it.
        var plausible = table.Names is { } names
            ? IndexNames.Contains(Words(names[0]).FirstOrDefault() ?? "")
            : table.ColumnCount > 2 && IsEven(table, 1);
        return plausible
            && table.Column(0, table.RowCount) is var values
            && values.All(double.IsInteger)
            && values
                .Zip(values.Skip(1))
                .All(pair => pair.Second == pair.First + 1 || (table.Names?[0] is "" && pair.Second > pair.First));
    }

    /// <summary>The column that its kind or its name marks as the time.</summary>
    public static int? Marked(Table table, IReadOnlyList<int> columns)
    {
        int? First(Func<int, bool> test) => columns.Where(test).Cast<int?>().FirstOrDefault();
        bool Named(int column) =>
            table.KindOf(column) == ColumnKind.Number && table.Names is { } names && IsNamedLikeTime(names[column]);
        bool Dated(int column) => table.KindOf(column) is ColumnKind.Date or ColumnKind.Clock;
        return First(column => (Dated(column) || Named(column)) && Rises(table, column))
            ?? First(column => table.KindOf(column) == ColumnKind.Clock)
            ?? First(Dated)
            ?? First(Named);
    }

    public static bool Rises(Table table, int column) =>
        table.RowCount > 1
        && Steps(table, column, 64).All(step => step > 0)
        && Steps(table, column, table.RowCount).All(step => step > 0);

    /// <summary>Whether a column is evenly spaced but for a few faults, as a time column with a mistake in it is.</summary>
    public static bool IsNearlyEven(Table table, int column) => ShareOfUsualSteps(table, column) >= 0.8;

    public static void CheckRising(Table table, double[] times, Func<int, int> tableRow)
    {
        for (var row = 0; row < times.Length; row++)
        {
            if (!double.IsFinite(times[row]))
            {
                throw table.Error($"{table.Locate(tableRow(row))}: the time is missing or infinite");
            }

            if (row > 0 && times[row] <= times[row - 1])
            {
                var fault =
                    times[row] == times[row - 1]
                        ? $"repeats, at {times[row]}"
                        : $"runs backwards, from {times[row - 1]} to {times[row]}";
                throw table.Error(
                    $"{table.Locate(tableRow(row))}: the time {fault}; sort the rows, or give --run-column if it holds several runs"
                );
            }
        }
    }

    /// <summary>Carries times of day on past midnight.</summary>
    public static void Unwrap(double[] clock)
    {
        for (var (row, days) = (1, 0); row < clock.Length; row++)
        {
            days += clock[row] + (days * SecondsInDay) < clock[row - 1] - (SecondsInDay / 2) ? 1 : 0;
            clock[row] += days * SecondsInDay;
        }
    }

    private static bool IsEven(Table table, int column) => ShareOfUsualSteps(table, column) == 1;

    private static double ShareOfUsualSteps(Table table, int column)
    {
        var steps = Steps(table, column, 256).ToArray();
        var usual = Numerics.Statistics.Median(steps);
        return steps.Length > 3 && usual > 0
            ? steps.Count(step => Math.Abs(step - usual) < 1e-3 * usual) / (double)steps.Length
            : 0;
    }

    private static IEnumerable<double> Steps(Table table, int column, int rows)
    {
        var values = table.Column(column, Math.Min(rows, table.RowCount));
        return values.Zip(values.Skip(1), (earlier, later) => later - earlier);
    }

    private static string[] Words(string name) =>
        string.Concat(name.Select(letter => char.IsLetter(letter) ? char.ToLowerInvariant(letter) : ' '))
            .Split(' ', StringSplitOptions.RemoveEmptyEntries);
}
