using System.IO.Compression;
using System.Text.RegularExpressions;
using ExcelDataReader;
using RobustSindy.Data;
using RobustSindy.Data.Timing;

namespace RobustSindy.Formats.Readers;

/// <summary>Excel's times, which are numbers of days that only a cell's format makes into dates or clocks.</summary>
internal static partial class WorkbookTimes
{
    // Excel keeps 15 digits of a number.
    private const int Digits = 15;
    private const double MillisecondsInDay = 1e3 * WrittenTime.SecondsInDay;

    // A clock has no date, so the library gives it the day from which its workbook counts.
    private static readonly DateTime[] Epochs = [new(1899, 12, 31), new(1904, 1, 1)];

    // A clock that is filled down goes on into later days, but not into another year.
    private static readonly TimeSpan LongestClock = TimeSpan.FromDays(366);

    public static WrittenTime Of(TimeSpan span) =>
        WrittenTime.Of(TimeForm.Clock, (decimal)span.Ticks / TimeSpan.TicksPerSecond);

    public static WrittenTime Of(DateTime moment, string? format)
    {
        var epoch = Array.FindLast(Epochs, start => start <= moment);
        var isClock = moment - epoch < LongestClock && ShowsOnlyClock(format ?? "");
        return isClock ? Of(moment - epoch) : WrittenTime.Of(moment);
    }

    /// <summary>Gives the sheet's times back the parts of a millisecond that the library rounds away.</summary>
    /// <remarks>Without its styles, an .xlsx file shows each time as the number that it stores.</remarks>
    public static void Refine(DataFile file, int sheet, List<object?[]> rows)
    {
        if (file.Start is not [(byte)'P', (byte)'K', ..] || !rows.Exists(row => row.OfType<WrittenTime>().Any()))
        {
            return;
        }

        using var reader = ExcelReaderFactory.CreateReader(WithoutStyles(file));
        for (var skipped = 0; skipped < sheet; skipped++)
        {
            reader.NextResult();
        }

        foreach (var row in rows.TakeWhile(_ => reader.Read()))
        {
            for (var column = 0; column < row.Length; column++)
            {
                if (row[column] is WrittenTime time && reader.GetValue(column) is double days)
                {
                    var seconds = time.Seconds + ((decimal)time.Nanoseconds / WrittenTime.NanosecondsInSecond);
                    row[column] = WrittenTime.Of(time.Form, seconds + Remainder(days, time));
                }
            }
        }
    }

    private static bool ShowsOnlyClock(string format) =>
        Literals().Replace(format, "").ToUpperInvariant() is var codes
        && codes.AsSpan().ContainsAny('H', 'S')
        && !codes.AsSpan().ContainsAny('Y', 'D');

    // In seconds. What is within the stored number's last digit, or under a nanosecond, is only rounding.
    private static decimal Remainder(double days, WrittenTime rounded)
    {
        var milliseconds = Math.IEEERemainder((days % 1 * MillisecondsInDay) - (rounded.Nanoseconds / 1e6), 1e3);
        var lastDigit = MillisecondsInDay * Math.Pow(10, Math.Floor(Math.Log10(Math.Abs(days))) + 1 - Digits);
        var decimals = rounded.Form == TimeForm.Date ? 6 : 9;
        return Math.Abs(milliseconds) > lastDigit ? Math.Round((decimal)milliseconds / 1000, decimals) : 0;
    }

    private static MemoryStream WithoutStyles(DataFile file)
    {
        var copy = new MemoryStream();
        copy.Write(file.ReadAll());
        using (var zip = new ZipArchive(copy, ZipArchiveMode.Update, leaveOpen: true))
        {
            zip.GetEntry("xl/styles.xml")?.Delete();
        }

        copy.Position = 0;
        return copy;
    }

    // Quoted text, escaped letters, and colours or locales in brackets.
    [GeneratedRegex(
        """
            "[^"]*"|\\.|\[[^\]]*\]
            """
    )]
    private static partial Regex Literals();
}
