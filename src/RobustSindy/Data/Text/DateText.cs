using System.Globalization;

namespace RobustSindy.Data.Text;

/// <summary>Reads dates and times of day as seconds.</summary>
internal static class DateText
{
    /// <summary>Hours, minutes and perhaps seconds, or null. The hours may pass 24, as in a duration.</summary>
    public static double? Clock(string cell)
    {
        var half =
            cell.EndsWith("AM", StringComparison.OrdinalIgnoreCase) ? 0
            : cell.EndsWith("PM", StringComparison.OrdinalIgnoreCase) ? 12
            : (int?)null;
        var parts = (half is null ? cell : cell[..^2].TrimEnd()).Replace(',', '.').Split(':');
        var values = parts
            .Select(part =>
                double.TryParse(part, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var value)
                    ? value
                    : double.NaN
            )
            .ToArray();
        return values switch
        {
            _ when values.Any(double.IsNaN) => null,
            [var minutes, < 60 and var seconds] when parts[1].Contains('.') => (60 * minutes) + seconds,
            [var hours, < 60 and var minutes] => (3600 * ((hours % 12) + half ?? hours)) + (60 * minutes),
            [var hours, < 60 and var minutes, < 61 and var seconds] => (3600 * ((hours % 12) + half ?? hours))
                + (60 * minutes)
                + seconds,
            _ => null,
        };
    }

    /// <summary>A date with or without a time and an offset, or null. Without an offset it is taken as universal time.</summary>
    public static DateTimeOffset? Date(string cell, bool dayFirst)
    {
        var head = cell.Split([' ', 'T'], 2);
        var fields = head[0].Split('/', '.', '-');
        if (
            fields is [{ Length: 1 or 2 } first, { Length: 1 or 2 } second, { Length: 2 or 4 } year]
            && fields.All(field => field.All(char.IsAsciiDigit))
        )
        {
            cell =
                $"{(dayFirst || head[0].Contains('.') ? $"{second}/{first}" : $"{first}/{second}")}/{year} {head.ElementAtOrDefault(1)}";
        }
        else if (
            fields is not [{ Length: 4 }, { Length: 1 or 2 }, ..] && !cell.Any(char.IsAsciiLetter)
            || cell.Count(char.IsAsciiDigit) < 4
            || Clock(cell) is not null
        )
        {
            return null;
        }

        var text = cell.Replace(" UTC", "Z", StringComparison.Ordinal);
        return DateTimeOffset.TryParse(
            text,
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal | DateTimeStyles.AllowWhiteSpaces,
            out var date
        )
            ? date
            : null;
    }
}
