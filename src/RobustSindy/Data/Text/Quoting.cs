namespace RobustSindy.Data.Text;

/// <summary>The quotes of a CSV file: they enclose a cell, and inside it they are doubled.</summary>
internal static class Quoting
{
    /// <summary>Twice what a spreadsheet's cell holds. The limit keeps a stray quote from swallowing a file.</summary>
    public const int LongestCell = 1 << 16;

    /// <summary>The length of the quoted cell that opens the text, with its quotes. Zero if there is none.</summary>
    public static int Length(ReadOnlySpan<char> text)
    {
        if (text is not ['"', ..])
        {
            return 0;
        }

        text = text[..Math.Min(text.Length, LongestCell)];
        for (var end = 1; text[end..].IndexOf('"') is >= 0 and var next; end++)
        {
            end += next + 1;
            if (end == text.Length || text[end] != '"')
            {
                // A quote in the middle of a word, as in 5"x3, closes nothing.
                return end == text.Length || IsBoundary(text[end]) ? end : 0;
            }
        }

        return 0;
    }

    /// <summary>Whether a cell may begin after this character, or end before it.</summary>
    public static bool IsBoundary(char letter) => letter is '\r' or '\n' || Dialect.Separators.Contains(letter);

    /// <summary>The text of a cell whose enclosing quotes are gone.</summary>
    public static string Unescaped(ReadOnlySpan<char> cell) =>
        cell.Trim().ToString().Replace("\"\"", "\"", StringComparison.Ordinal);
}
