using System.Globalization;

namespace RobustSindy.Data;

/// <summary>
/// Reads choices such as <c>3</c>, <c>5:20</c> or <c>x, y, 7:9</c>, which count from 1 and include both ends.
/// </summary>
internal static class Ranges
{
    /// <summary>The first index, from 0, and the count; or null if the text is not a number or a range.</summary>
    public static (int First, int Count)? TryParse(string text, int available, string noun, string source)
    {
        var ends = text.Split(':', StringSplitOptions.TrimEntries);
        if (
            ends.Length > 2
            || ends is [""]
            || End(ends[0], 1) is not { } first
            || End(ends[^1], available) is not { } last
        )
        {
            return null;
        }

        return first >= 1 && first <= last && last <= available
            ? ((int)first - 1, (int)(last - first + 1))
            : throw new InputException(
                $"{source}: '{text}' is not within its {Listing.Count(available, noun)}, which are counted from 1"
            );
    }

    public static (int First, int Count) Parse(string text, int available, string noun, string source) =>
        TryParse(text, available, noun, source)
        ?? throw new InputException($"'{text}' is not a range of {noun}s; write it as 100:500, 100: or :500");

    public static int[] List(string list, int available, string noun, string source) =>
        [
            .. list.Split(',')
                .Select(item => Parse(item, available, noun, source))
                .SelectMany(range => Enumerable.Range(range.First, range.Count))
                .Distinct(),
        ];

    /// <summary>The columns that a list of names, numbers and ranges picks. A name wins over a number.</summary>
    public static int[] Columns(string list, Table table) =>
        Named(list, table) is { } whole
            ? [whole]
            : [.. list.Split(',', StringSplitOptions.TrimEntries).SelectMany(item => ColumnsOf(item, table))];

    public static int Column(string choice, Table table) =>
        Columns(choice, table) is [var only]
            ? only
            : throw table.Error($"'{choice}' picks several columns, where one is needed");

    private static IEnumerable<int> ColumnsOf(string item, Table table)
    {
        if (Named(item, table) is { } column)
        {
            return [column];
        }

        return TryParse(item, table.ColumnCount, "column", table.Source) is var (first, count)
            ? Enumerable.Range(first, count)
            : throw table.Error(
                table.Names is { } names
                    ? $"it has no column '{item}', only {Listing.Of(names)}{Spelling.Hint(item, names)}"
                    : $"it has no header, so give the number of the column in place of '{item}'"
            );
    }

    private static int? Named(string name, Table table)
    {
        int? Find(Func<string, bool> matches) =>
            table.Names?.ToList().FindIndex(own => matches(own)) is >= 0 and var index ? index : null;
        return name.Length == 0
            ? null
            : Find(own => own == name)
                ?? Find(own => string.Equals(own, name, StringComparison.OrdinalIgnoreCase))
                ?? Find(own => string.Equals(own.Split('(', '[')[0].Trim(), name, StringComparison.OrdinalIgnoreCase));
    }

    private static long? End(string text, int fallback) =>
        text is "" or "end" ? fallback
        : long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var value) ? value
        : null;
}
