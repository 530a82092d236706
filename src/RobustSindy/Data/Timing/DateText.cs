using System.Globalization;
using System.Text.RegularExpressions;

namespace RobustSindy.Data.Timing;

/// <summary>
/// Reads a date, with or without a time and an offset. Without an offset it is taken as universal time.
/// </summary>
internal static partial class DateText
{
    private const int MonthsInYear = 12;

    // The longest with a weekday, a month in words, nanoseconds and an offset has under 60.
    private const int LongestDate = 80;

    public static WrittenTime? Parse(string cell)
    {
        if (cell.Length > LongestDate)
        {
            return null;
        }

        var text = WithoutFraction(cell, out var nanoseconds).Replace(" UTC", "Z", StringComparison.Ordinal);
        if (YearFirst().IsMatch(text))
        {
            return Single(text, nanoseconds);
        }

        if (YearLast().Match(text) is { Success: true } fields)
        {
            return EitherOrder(fields.Groups, nanoseconds);
        }

        if (Compact().IsMatch(text))
        {
            return Single(Compact().Replace(text, "$1-$2-$3T$4:$5:$6"), nanoseconds);
        }

        // With its month in words, a date still needs a year, or the parser would supply this one.
        var hasWords = text.Any(char.IsAsciiLetter) && text.Count(char.IsAsciiDigit) >= 4;
        return hasWords && !OnlyClock().IsMatch(text) ? Single(text, nanoseconds) : null;
    }

    // The base library keeps only seven digits of a fraction.
    private static string WithoutFraction(string cell, out int nanoseconds)
    {
        nanoseconds = 0;
        foreach (var match in Fraction().EnumerateMatches(cell))
        {
            const int SecondsLength = 6;
            var digits = cell.AsSpan(match.Index + SecondsLength + 1, match.Length - SecondsLength - 1);
            for (var place = 0; place < 9; place++)
            {
                nanoseconds = (10 * nanoseconds) + (place < digits.Length ? digits[place] - '0' : 0);
            }

            return cell.Remove(match.Index + SecondsLength, match.Length - SecondsLength);
        }

        return cell;
    }

    private static DateTimeOffset? Moment(string text) =>
        DateTimeOffset.TryParse(
            text,
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal | DateTimeStyles.AllowWhiteSpaces,
            out var date
        )
            ? date
            : null;

    private static long Seconds(DateTimeOffset? date) =>
        date?.UtcTicks / TimeSpan.TicksPerSecond ?? WrittenTime.Impossible;

    private static WrittenTime? Single(string text, int nanoseconds) =>
        Moment(text) is { } date ? new(TimeForm.Date, Seconds(date), Seconds(date), nanoseconds) : null;

    private static WrittenTime? EitherOrder(GroupCollection fields, int nanoseconds)
    {
        var first = int.Parse(fields["first"].ValueSpan, CultureInfo.InvariantCulture);
        var second = int.Parse(fields["second"].ValueSpan, CultureInfo.InvariantCulture);
        string Ordered(int month, int day) => $"{month}/{day}/{fields["year"].Value} {fields["rest"].Value}";

        // Those who write points put the day first.
        if (fields["mark"].Value == ".")
        {
            return second <= MonthsInYear ? Single(Ordered(second, first), nanoseconds) : null;
        }

        var monthFirst = first <= MonthsInYear ? Moment(Ordered(first, second)) : null;
        var dayFirst = second <= MonthsInYear ? Moment(Ordered(second, first)) : null;
        return (monthFirst ?? dayFirst) is null
            ? null
            : new(TimeForm.Date, Seconds(monthFirst), Seconds(dayFirst), nanoseconds);
    }

    [GeneratedRegex(":[0-9]{2}:[0-9]{2}[.,][0-9]+")]
    private static partial Regex Fraction();

    [GeneratedRegex("^[0-9]{4}[-/.][0-9]{1,2}([-/. T]|$)")]
    private static partial Regex YearFirst();

    [GeneratedRegex(
        "^(?<first>[0-9]{1,2})(?<mark>[-/.])(?<second>[0-9]{1,2})[-/.](?<year>[0-9]{4}|[0-9]{2})(,?[ T](?<rest>.*))?$"
    )]
    private static partial Regex YearLast();

    [GeneratedRegex("^([0-9]{4})([0-9]{2})([0-9]{2})[T_ ]([0-9]{2}):?([0-9]{2}):?([0-9]{2})")]
    private static partial Regex Compact();

    [GeneratedRegex("^T?[0-9:.,+ -]+ ?([AaPp][Mm]|Z|GMT)$")]
    private static partial Regex OnlyClock();
}
