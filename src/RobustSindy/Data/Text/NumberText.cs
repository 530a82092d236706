using System.Globalization;

namespace RobustSindy.Data.Text;

/// <summary>Reads a number in the ways that people and spreadsheets write one.</summary>
internal static class NumberText
{
    private static readonly string[] MissingMarks =
    [
        "",
        "nan",
        "-nan",
        "na",
        "n/a",
        "n.a.",
        "#na",
        "<na>",
        "null",
        "none",
        "nil",
        "missing",
        "-",
        "--",
        "–",
        "—",
        ".",
        "?",
    ];
    private static readonly string[] SpreadsheetErrors =
    [
        "#N/A",
        "#DIV/0!",
        "#VALUE!",
        "#NUM!",
        "#REF!",
        "#NAME?",
        "#NULL!",
    ];
    private static readonly char[] Spacers = [' ', '\u00A0', '\u202F', '\u2009', '\''];

    public static bool IsMissing(string cell) =>
        MissingMarks.Contains(cell, StringComparer.OrdinalIgnoreCase) || SpreadsheetErrors.Contains(cell);

    public static bool StartsWithError(string line) =>
        SpreadsheetErrors.Any(error => line.StartsWith(error, StringComparison.Ordinal));

    /// <summary>The number, or null. The other one of point and comma may group thousands.</summary>
    public static double? Parse(string cell, char decimalMark)
    {
        // East Asian keyboards type ASCII at full width.
        var text = string.Concat(
                cell.Select(letter => letter is >= '！' and <= '～' ? (char)(letter - '！' + '!') : letter)
            )
            .Replace('−', '-')
            .Replace('–', '-');
        text = text switch
        {
            ['(', .. var inside, ')'] => "-" + inside,
            [>= '0' and <= '9', .., '-'] => "-" + text[..^1],
            _ => text,
        };
        if (text.TrimStart('+', '-').ToUpperInvariant() is "INF" or "INFINITY" or "∞")
        {
            return text[0] == '-' ? double.NegativeInfinity : double.PositiveInfinity;
        }

        var parts = text.Split(decimalMark, 2);
        var groups = parts[0].Split([decimalMark == '.' ? ',' : '.', .. Spacers]);
        if (
            groups.Length > 1
            && (
                groups[0].TrimStart('+', '-') is not { Length: >= 1 and <= 3 } or ['0', ..]
                || groups.Skip(1).Any(group => group.Length != 3)
            )
        )
        {
            return null;
        }

        // Fortran writes its exponents with a D.
        var plain = (string.Concat(groups) + (parts.Length > 1 ? "." + parts[1] : ""))
            .Replace('D', 'e')
            .Replace('d', 'e');
        return
            plain.Any(char.IsAsciiDigit)
            && double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            ? value
            : null;
    }
}
