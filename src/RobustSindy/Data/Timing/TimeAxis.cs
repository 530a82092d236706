namespace RobustSindy.Data.Timing;

/// <summary>The time of each row of a table.</summary>
/// <param name="Columns">Those that it comes from.</param>
/// <param name="Values">NaN where a row has none.</param>
/// <param name="Kind">A number is in the column's own unit, and any other kind in seconds.</param>
internal sealed record TimeAxis(int[] Columns, double[] Values, ColumnKind Kind)
{
    // A spreadsheet counts days from 1900, and these are the years 1954 to 2064.
    private const double EarliestSerial = 20_000;
    private const double LatestSerial = 60_000;

    /// <summary>Whether it was put together from years and months.</summary>
    public bool IsInYears { get; init; }

    /// <summary>The axis of one column, whose numbers may be dates such as 20231201.</summary>
    public static TimeAxis Of(Table table, int column, double[] values) =>
        (table.KindOf(column) == ColumnKind.Number ? Calendar.Unpacked(column, values) : null)
        ?? new([column], values, table.KindOf(column));

    /// <summary>The same, once it is known that nothing about it is left to ask.</summary>
    public TimeAxis Settled(Table table) =>
        Readings(table).FirstOrDefault(reading => reading.Question is not null) is { } open
            ? throw table.Error(open.Question!)
            : this;

    public string Describe(Table table) => string.Join(" with ", Columns.Select(table.Describe));

    /// <summary>Says that it is the time, and how it was read.</summary>
    public string Note(Table table)
    {
        var unit =
            IsInYears ? ", in years"
            : Kind != ColumnKind.Number ? ", in seconds"
            : LooksLikeSerialDates(table) ? ", in days if these are a spreadsheet's numbers for dates"
            : "";
        return $"The time is {Describe(table)}{unit}.";
    }

    public IEnumerable<string> Warnings(Table table) =>
        Readings(table).Select(own => own.Warning).OfType<string>().Select(warning => $"{table.Source}: {warning}");

    private IEnumerable<TimeReading> Readings(Table table) =>
        Columns.Where(table.Readings.ContainsKey).Select(column => table.Readings[column]);

    private bool LooksLikeSerialDates(Table table) =>
        TimeNames.Words(table.Names?[Columns[0]] ?? "") is ["date" or "time" or "datetime" or "timestamp"]
        && Array.TrueForAll(Values, value => value is > EarliestSerial and < LatestSerial);
}
