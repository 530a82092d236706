namespace RobustSindy.Data.Timing;

/// <summary>Judges from a whole column whether its dates have the day or the month first.</summary>
internal static class DateOrder
{
    // A step over midnight may be this much longer than the longest within a day, as a logger's steps vary.
    private const double StepTolerance = 1.5;

    /// <param name="dates">The column.</param>
    /// <param name="timesOfDay">In seconds, where another column holds them.</param>
    /// <param name="dayFirst">What the user says.</param>
    /// <param name="locate">Where a user finds a row.</param>
    public static TimeReading Read(WrittenTime[] dates, double[]? timesOfDay, bool? dayFirst, Func<int, string> locate)
    {
        var byMonth = Seconds(dates, dayFirst: false);
        if (!Array.Exists(dates, date => date.HasTwoReadings))
        {
            return new(ColumnKind.Date, byMonth);
        }

        var byDay = Seconds(dates, dayFirst: true);
        var notByMonth = Array.FindIndex(dates, date => date.Seconds == WrittenTime.Impossible);
        var notByDay = Array.FindIndex(dates, date => date.OtherSeconds == WrittenTime.Impossible);
        if (dayFirst is null && notByMonth >= 0 && notByDay >= 0)
        {
            return new(ColumnKind.Date, notByMonth < notByDay ? byDay : byMonth)
            {
                Question =
                    $"the date in {locate(notByMonth)} has the day first, but that in {locate(notByDay)} the month",
            };
        }

        dayFirst ??=
            Only(notByDay < 0, notByMonth < 0)
            ?? Only(TimeReading.IsSorted(byDay), TimeReading.IsSorted(byMonth))
            ?? Only(RunsOverMidnight(dates, byDay, timesOfDay), RunsOverMidnight(dates, byMonth, timesOfDay));
        if (dayFirst is not { } isByDay)
        {
            var example = locate(Array.FindLastIndex(dates, date => date.HasTwoReadings));
            var question =
                $"dates such as that in {example} may have the day or the month first; "
                + "give --dates day-first or --dates month-first";
            return new(ColumnKind.Date, byMonth) { Question = byDay.SequenceEqual(byMonth) ? null : question };
        }

        var impossible = isByDay ? notByDay : notByMonth;
        return new(ColumnKind.Date, isByDay ? byDay : byMonth)
        {
            Question =
                impossible < 0
                    ? null
                    : $"{locate(impossible)}: the date cannot have the {(isByDay ? "day" : "month")} first",
        };
    }

    private static bool? Only(bool byDay, bool byMonth) => byDay == byMonth ? null : byDay;

    private static double[] Seconds(WrittenTime[] dates, bool dayFirst)
    {
        var origin = Array.Find(
            dates,
            date => date.Form == TimeForm.Date && date.Whole(dayFirst) != WrittenTime.Impossible
        );
        return Array.ConvertAll(dates, date => date.Since(origin, dayFirst));
    }

    // Under the wrong order, the step from 23:59 to 00:00 is a month long.
    private static bool RunsOverMidnight(WrittenTime[] dates, double[] seconds, double[]? timesOfDay)
    {
        var longestWithinDay = 0.0;
        var shortestBetweenDays = double.PositiveInfinity;
        for (var row = 1; row < dates.Length; row++)
        {
            var clockStep = timesOfDay is null ? 0 : timesOfDay[row] - timesOfDay[row - 1];
            var step = Math.Abs(seconds[row] - seconds[row - 1] + clockStep);

            // The two readings lie equally far apart for as long as the written date stays the same.
            var isSameDay =
                dates[row].Seconds - dates[row].OtherSeconds == dates[row - 1].Seconds - dates[row - 1].OtherSeconds
                && step < WrittenTime.SecondsInDay;
            longestWithinDay = isSameDay ? double.MaxNumber(longestWithinDay, step) : longestWithinDay;
            shortestBetweenDays = isSameDay ? shortestBetweenDays : double.MinNumber(shortestBetweenDays, step);
        }

        return shortestBetweenDays <= StepTolerance * longestWithinDay;
    }
}
