namespace RobustSindy;

/// <summary>Puts users' names and text into messages of one line.</summary>
internal static class Listing
{
    private const int MostNames = 8;
    private const int LongestExcerpt = 60;

    public static string Of(IReadOnlyCollection<string> names) =>
        string.Join(", ", names.Take(MostNames).Select(Excerpt)) + (names.Count > MostNames ? ", …" : "");

    public static string Excerpt(string text) =>
        OneLine(text.Length > LongestExcerpt ? text[..LongestExcerpt] + "…" : text);

    /// <summary>Without line breaks, or control codes that a terminal would obey.</summary>
    public static string OneLine(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) ? ' ' : letter));

    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";
}
