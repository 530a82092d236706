using RobustSindy.Data.Timing;

namespace RobustSindy.Data;

/// <summary>Makes and checks the times of a table.</summary>
internal static class TimeColumn
{
    private const double SecondsInDay = WrittenTime.SecondsInDay;

    public static double[] Even(int count, double step) =>
        double.IsFinite(step) && step > 0
            ? [.. Enumerable.Range(0, count).Select(row => row * step)]
            : throw new InputException($"the time step must be a positive number, not {step}");

    public static bool IsNamedLikeTime(string name) => TimeNames.IsCertain(name);

    /// <summary>The times in a file of times: its one column, or the one that is marked as the time.</summary>
    /// <param name="table">Without empty rows.</param>
    public static double[] Of(Table table)
    {
        int[] columns =
        [
            .. Enumerable.Range(0, table.ColumnCount).Where(column => table.KindOf(column) != ColumnKind.Empty),
        ];
        var times = columns is [var only]
            ? TimeAxis.Of(table, only, table.Column(only, table.RowCount))
            : new TimeFinder(
                table,
                [
                    [.. Enumerable.Range(0, table.RowCount)],
                ]
            ).Marked(columns);
        if (table.RowCount == 0 || times is null || times.Kind == ColumnKind.Label)
        {
            throw table.Error("it must hold one column of times");
        }

        if (times.Settled(table).Kind == ColumnKind.Clock)
        {
            Unwrap(times.Values);
        }

        return times.Values;
    }

    public static void CheckRising(Table table, double[] times, Func<int, int> tableRow, bool mayRepeat = false)
    {
        for (var row = 0; row < times.Length; row++)
        {
            if (!double.IsFinite(times[row]))
            {
                throw table.Error($"{table.Locate(tableRow(row))}: the time is missing or infinite");
            }

            if (row > 0 && (mayRepeat ? times[row] < times[row - 1] : times[row] <= times[row - 1]))
            {
                var fault =
                    times[row] == times[row - 1]
                        ? $"repeats, at {times[row]}"
                        : $"runs backwards, from {times[row - 1]} to {times[row]}";
                var replicates =
                    times[row] == times[row - 1] ? ", or --replicates if such rows are repeated measurements" : "";
                throw table.Error(
                    $"{table.Locate(tableRow(row))}: the time {fault}; sort the rows, or give --run-column if it holds several runs{replicates}"
                );
            }
        }
    }

    /// <summary>Carries times of day on past midnight.</summary>
    public static void Unwrap(double[] clock)
    {
        var days = 0.0;
        for (var row = 1; row < clock.Length; row++)
        {
            days += clock[row] + (days * SecondsInDay) < clock[row - 1] - (SecondsInDay / 2) ? 1 : 0;
            clock[row] += days * SecondsInDay;
        }
    }
}
