using System.Globalization;

namespace RobustSindy.Data.Timing;

internal enum TimeForm : byte
{
    Missing,
    Date,

    /// <summary>Fields parted by colons, which are a time of day unless they pass 24 hours.</summary>
    Clock,

    /// <summary>A length of time that says so, as <c>2 days 01:30:00</c> does.</summary>
    Duration,
}

/// <summary>A time as a cell gives it, exactly. Some have two readings: 01/02/2024 has, and so has 0:15.</summary>
/// <param name="Form">What it is.</param>
/// <param name="Seconds">Whole ones, with the month or the hours first. A date counts them from the year 1.</param>
/// <param name="OtherSeconds">The same with the day or the minutes first.</param>
/// <param name="Nanoseconds">The rest.</param>
internal readonly record struct WrittenTime(TimeForm Form, long Seconds, long OtherSeconds, int Nanoseconds)
{
    /// <summary>In place of a reading that the calendar rules out.</summary>
    public const long Impossible = long.MinValue;

    public const int SecondsInDay = 86_400;
    public const int NanosecondsInSecond = 1_000_000_000;

    public bool HasTwoReadings => Seconds != OtherSeconds;

    /// <summary>A time with one reading.</summary>
    public static WrittenTime Of(TimeForm form, decimal seconds)
    {
        seconds = Math.Round(seconds, 9);
        var whole = Math.Floor(seconds);
        return new(form, (long)whole, (long)whole, (int)((seconds - whole) * NanosecondsInSecond));
    }

    public static WrittenTime Of(DateTime date) => Of(TimeForm.Date, (decimal)date.Ticks / TimeSpan.TicksPerSecond);

    public long Whole(bool other) => other ? OtherSeconds : Seconds;

    /// <summary>The seconds since <paramref name="origin"/> under one of the readings, or NaN.</summary>
    public double Since(WrittenTime origin, bool other)
    {
        if (Form == TimeForm.Missing || Whole(other) == Impossible)
        {
            return double.NaN;
        }

        // Dividing once gives the double that is nearest to the decimal fraction.
        double whole = Whole(other) - origin.Whole(other);
        var rest = Nanoseconds - origin.Nanoseconds;
        return rest == 0 ? whole : ((whole * NanosecondsInSecond) + rest) / NanosecondsInSecond;
    }

    public override string ToString()
    {
        var whole = Seconds == Impossible ? OtherSeconds : Seconds;
        var fraction = Nanoseconds == 0 ? "" : $".{Nanoseconds:D9}".TrimEnd('0');
        return Form == TimeForm.Date
            ? new DateTime(whole * TimeSpan.TicksPerSecond).ToString("s", CultureInfo.InvariantCulture) + fraction
            : $"{whole / 3600}:{Math.Abs(whole / 60 % 60):D2}:{Math.Abs(whole % 60):D2}{fraction}";
    }
}
