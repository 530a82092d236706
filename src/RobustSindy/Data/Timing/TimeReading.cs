namespace RobustSindy.Data.Timing;

/// <summary>A column of written times as seconds, under the reading that the whole of it supports.</summary>
/// <param name="Kind">Dates, clocks or durations.</param>
/// <param name="Seconds">For each row. Dates count from the first.</param>
internal sealed record TimeReading(ColumnKind Kind, double[] Seconds)
{
    /// <summary>What the user has to settle before the column can be the time.</summary>
    public string? Question { get; init; }

    /// <summary>What the user is to check if it is the time.</summary>
    public string? Warning { get; init; }

    /// <param name="columns">The times of each column that holds any.</param>
    /// <param name="names">The table's header.</param>
    /// <param name="options">May say which reading is meant.</param>
    /// <param name="locate">Where a user finds a row.</param>
    public static Dictionary<int, TimeReading> Of(
        IReadOnlyDictionary<int, WrittenTime[]> columns,
        IReadOnlyList<string>? names,
        ReadOptions options,
        Func<int, string> locate
    )
    {
        static bool IsDates(WrittenTime[] times) => Array.Exists(times, time => time.Form == TimeForm.Date);
        var dates = columns.Where(column => IsDates(column.Value)).ToArray();
        var readings = new Dictionary<int, TimeReading>();
        double[]? timesOfDay = null;
        foreach (var (column, times) in columns.Except(dates).OrderBy(column => column.Key))
        {
            var name = names?[column] ?? "";
            var isTimeOfDay = dates.Any(date => Calendar.MayBeTimeOfDay(name, column, date.Key));
            readings[column] = ClockUnits.Read(times, name, isTimeOfDay, options.HoursFirst);
            timesOfDay ??= isTimeOfDay ? readings[column].Seconds : null;
        }

        foreach (var (column, times) in dates)
        {
            readings[column] = DateOrder.Read(times, timesOfDay, options.DayFirst, locate);
        }

        return readings;
    }

    /// <summary>Whether the values that are there never fall, or never rise.</summary>
    public static bool IsSorted(IEnumerable<double> seconds)
    {
        var known = seconds.Where(double.IsFinite).ToArray();
        var steps = known.Zip(known.Skip(1), (earlier, later) => later - earlier);
        return steps.All(step => step >= 0) || steps.All(step => step <= 0);
    }
}
