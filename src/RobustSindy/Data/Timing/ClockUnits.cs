namespace RobustSindy.Data.Timing;

/// <summary>Judges from a whole column whether 0:15 is a quarter of an hour or of a minute.</summary>
internal static class ClockUnits
{
    private const int SecondsInHour = 3600;

    // A stopwatch starts within this many steps of zero.
    private const double StopwatchSteps = 2;

    /// <param name="clocks">The column.</param>
    /// <param name="name">Its heading, which may give the units.</param>
    /// <param name="isBesideDate">Whether it goes with a column of dates.</param>
    /// <param name="hoursFirst">What the user says.</param>
    public static TimeReading Read(WrittenTime[] clocks, string name, bool isBesideDate, bool? hoursFirst)
    {
        var byHours = Array.ConvertAll(clocks, clock => clock.Since(default, other: false));
        var open = Array.FindLastIndex(clocks, clock => clock.HasTwoReadings);
        if (open < 0)
        {
            return Reading(clocks, byHours);
        }

        var byMinutes = Array.ConvertAll(clocks, clock => clock.Since(default, other: true));
        var known = Array.FindAll(byHours, double.IsFinite);
        var isWithinDay = known.All(IsWithinDay);
        hoursFirst ??= ByName(name) ?? ByFullerCells(byHours, byMinutes);
        hoursFirst ??= isWithinDay && (isBesideDate || PassesMidnight(known)) ? true : null;
        if (hoursFirst is { } isByHours)
        {
            return Reading(clocks, isByHours ? byHours : byMinutes);
        }

        var example = $"{clocks[open].OtherSeconds / 60}:{Math.Abs(clocks[open].OtherSeconds % 60):D2}";
        return isWithinDay && (!StartsLikeStopwatch(known) || ReachesMidnight(known))
            ? Reading(clocks, byHours) with
            {
                Warning =
                    $"times such as {example} are taken as times of day; "
                    + "give --clock h:mm if they are, or --clock m:ss",
            }
            : Reading(clocks, byHours) with
            {
                Question =
                    $"times such as {example} may be hours and minutes, or minutes and seconds; "
                    + "give --clock h:mm or --clock m:ss",
            };
    }

    /// <summary>Times of day, unless some do not fit into one.</summary>
    public static ColumnKind KindOf(double[] seconds) =>
        seconds.Where(double.IsFinite).All(IsWithinDay) ? ColumnKind.Clock : ColumnKind.Duration;

    private static bool IsWithinDay(double seconds) => seconds is >= 0 and <= WrittenTime.SecondsInDay;

    private static TimeReading Reading(WrittenTime[] clocks, double[] seconds) =>
        new(
            Array.Exists(clocks, clock => clock.Form == TimeForm.Duration) ? ColumnKind.Duration : KindOf(seconds),
            seconds
        );

    // The largest unit that is named leads, as in h:min and min:sec.
    private static bool? ByName(string name)
    {
        var words = TimeNames.Words(name);
        return words.Any(word => word is "h" or "hh" or "hhmm" or "hr" or "hrs" or "hour" or "hours") ? true
            : words.Any(word => word is "mm" or "mmss" or "ss" or "min" or "mins" or "minutes" or "sec") ? false
            : null;
    }

    // Cells with one reading, such as 1:00:00 after 59:45, leave the column sorted under only one.
    private static bool? ByFullerCells(double[] byHours, double[] byMinutes) =>
        TimeReading.IsSorted(byHours) is var isSorted && isSorted != TimeReading.IsSorted(byMinutes) ? isSorted : null;

    private static double[] StepSizes(double[] seconds) =>
        [.. seconds.Zip(seconds.Skip(1), (earlier, later) => Math.Abs(later - earlier))];

    // From 23:45 to midnight is one more step. A stopwatch would seldom stop just short of 24 minutes.
    private static bool ReachesMidnight(double[] seconds)
    {
        var usual = Numerics.Statistics.Median([.. StepSizes(seconds).Where(step => step > 0).DefaultIfEmpty(0)]);
        return WrittenTime.SecondsInDay - seconds.Max() <= Math.Min(usual, SecondsInHour);
    }

    private static bool PassesMidnight(double[] seconds) =>
        ReachesMidnight(seconds) && StepSizes(seconds).Any(step => step >= WrittenTime.SecondsInDay - SecondsInHour);

    private static bool StartsLikeStopwatch(double[] seconds)
    {
        var sorted = seconds.Distinct().Order().ToArray();
        return sorted[0] < SecondsInHour
            || (sorted.Length > 1 && sorted[0] <= StopwatchSteps * (sorted[1] - sorted[0]));
    }
}
