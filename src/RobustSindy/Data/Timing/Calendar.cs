using System.Globalization;

namespace RobustSindy.Data.Timing;

/// <summary>
/// Puts times together from their parts: a date and a clock, a year and a month, or digits such as 20231201.
/// </summary>
/// <param name="table">Holds the parts.</param>
/// <param name="columns">Those that may be parts.</param>
internal sealed class Calendar(Table table, IReadOnlyList<int> columns)
{
    private const int MonthsInYear = 12;

    // Outside these years, digits that spell a date more likely do so by chance.
    private const int EarliestPackedYear = 1700;
    private const int LatestPackedYear = 2200;

    private static readonly string[] ClockNames = "time t clock hour hours zeit uhrzeit heure hora".Split(' ');
    private static readonly string[] DurationNames = "elapsed duration since run lap".Split(' ');

    private static readonly (string Names, int Seconds)[] ClockFields =
    [
        ("hour hr hh stunde", 3600),
        ("minute min minuten", 60),
        ("second sec ss sekunde", 1),
    ];

    /// <summary>
    /// Whether a column of clocks may give the time of day for a column of dates, as sunrise does not.
    /// </summary>
    public static bool MayBeTimeOfDay(string name, int column, int dateColumn)
    {
        var words = TimeNames.Words(name);
        return name.Length == 0
            ? Math.Abs(column - dateColumn) == 1
            : words.Any(ClockNames.Contains) && !words.Any(DurationNames.Contains);
    }

    /// <summary>Numbers that all spell a year and a month, and perhaps a day and a time. Null for any others.</summary>
    public static TimeAxis? Unpacked(int column, double[] values)
    {
        const string Pattern = "yyyyMMddHHmmss";
        const int MonthLength = 6;
        static string Digits(double value) => value.ToString("R", CultureInfo.InvariantCulture);
        var length = Digits(Array.Find(values, double.IsFinite)).Length;
        if (length < MonthLength || length > Pattern.Length || length % 2 == 1)
        {
            return null;
        }

        var format = Pattern[..length];
        var times = new double[values.Length];
        for (var row = 0; row < values.Length; row++)
        {
            var isDate =
                DateTime.TryParseExact(Digits(values[row]), format, CultureInfo.InvariantCulture, default, out var date)
                && date.Year is >= EarliestPackedYear and <= LatestPackedYear;
            if (!isDate && !double.IsNaN(values[row]))
            {
                return null;
            }

            times[row] =
                !isDate ? double.NaN
                : length == MonthLength ? InYears(date.Year, date.Month)
                : date.Ticks / TimeSpan.TicksPerSecond;
        }

        return length == MonthLength
            ? new([column], times, ColumnKind.Number) { IsInYears = true }
            : new([column], FromFirst(times), ColumnKind.Date);
    }

    /// <summary>The time that several of the columns give together, or null.</summary>
    public TimeAxis? Joined()
    {
        var days = DateColumn() ?? YearMonthDay();
        if (days is not { Kind: ColumnKind.Date })
        {
            return days;
        }

        var hasOwnClock = Array.Exists(days.Values, seconds => Math.Abs(seconds % WrittenTime.SecondsInDay) > 0);
        var joined = hasOwnClock ? days : WithClock(days) ?? WithClockFields(days);
        return joined.Columns.Length > 1 ? joined : null;
    }

    private static double InYears(double year, double month) => year + ((month - 1) / MonthsInYear);

    private static double[] FromFirst(double[] seconds)
    {
        var origin = Array.Find(seconds, double.IsFinite);
        return Array.ConvertAll(seconds, value => value - origin);
    }

    private static bool AreWithin(double[] values, int least, int most) =>
        Array.TrueForAll(
            values,
            value => double.IsNaN(value) || (double.IsInteger(value) && value >= least && value <= most)
        );

    private static bool Repeats(double[] values) => values.Distinct().Count() < values.Length;

    private static TimeAxis Sum(TimeAxis days, int column, IEnumerable<double> seconds) =>
        new([.. days.Columns, column], [.. days.Values.Zip(seconds, (day, rest) => day + rest)], ColumnKind.Date);

    private double[] Values(int column) => table.Column(column, table.RowCount);

    private int? First(Func<int, bool> test) => columns.Where(test).Cast<int?>().FirstOrDefault();

    private int? Named(string names) =>
        table.Names is { } header
            ? First(column => TimeNames.Words(header[column]) is [var word] && names.Split(' ').Contains(word))
            : null;

    private TimeAxis? DateColumn()
    {
        // A date alone joins nothing, and need not be read.
        var hasClock = columns.Any(column => table.KindOf(column) == ColumnKind.Clock);
        if (!hasClock && Named(ClockFields[0].Names) is null)
        {
            return null;
        }

        var unnamedFirst = table.Names is null ? columns[0] : default(int?);
        var found = First(column => table.KindOf(column) == ColumnKind.Date) ?? Named("date datum day") ?? unnamedFirst;
        return found is { } date && TimeAxis.Of(table, date, Values(date)) is { Kind: ColumnKind.Date } axis
            ? axis
            : null;
    }

    private TimeAxis? YearMonthDay()
    {
        if (Named("year yr yyyy jahr") is not { } year || Named("month mon mo mm monat") is not { } month)
        {
            return null;
        }

        var years = Values(year);
        var months = table.KindOf(month) == ColumnKind.Label ? MonthNumbers(Values(month)) : Values(month);
        if (!AreWithin(years, 1, DateTime.MaxValue.Year) || !AreWithin(months, 1, MonthsInYear))
        {
            return null;
        }

        if (Named("day dd dy tag") is not { } day)
        {
            // With one row for each year, the month is something that was observed.
            return Repeats(years)
                ? new([year, month], [.. years.Zip(months, InYears)], ColumnKind.Number) { IsInYears = true }
                : null;
        }

        var days = Values(day);
        double Seconds(int row) =>
            double.IsNaN(years[row] + months[row] + days[row])
            || days[row] > DateTime.DaysInMonth((int)years[row], (int)months[row])
                ? double.NaN
                : new DateTime((int)years[row], (int)months[row], (int)days[row]).Ticks / TimeSpan.TicksPerSecond;
        return AreWithin(days, 1, 31)
            ? new([year, month, day], FromFirst([.. Enumerable.Range(0, days.Length).Select(Seconds)]), ColumnKind.Date)
            : null;
    }

    // Zero for a label that names no month.
    private double[] MonthNumbers(double[] codes)
    {
        var names = CultureInfo.InvariantCulture.DateTimeFormat.MonthNames;
        double Number(string? label) =>
            label is { Length: >= 3 }
                ? Array.FindIndex(
                    names,
                    name => name.StartsWith(label.TrimEnd('.'), StringComparison.OrdinalIgnoreCase)
                ) + 1
                : 0;
        return Array.ConvertAll(codes, code => double.IsNaN(code) ? code : Number(table.Labels[code]));
    }

    private TimeAxis? WithClock(TimeAxis days)
    {
        var found = First(column =>
            table.KindOf(column) == ColumnKind.Clock
            && MayBeTimeOfDay(table.Names?[column] ?? "", column, days.Columns[^1])
        );
        return found is { } clock ? Sum(days, clock, Values(clock)) : null;
    }

    private TimeAxis WithClockFields(TimeAxis days)
    {
        if (!Repeats(days.Values))
        {
            return days;
        }

        foreach (var (names, unit) in ClockFields)
        {
            if (Named(names) is not { } field || table.KindOf(field) != ColumnKind.Number)
            {
                break;
            }

            var seconds = Array.ConvertAll(Values(field), value => value * unit);
            if (ClockUnits.KindOf(seconds) != ColumnKind.Clock)
            {
                break;
            }

            days = Sum(days, field, seconds);
        }

        return days;
    }
}
