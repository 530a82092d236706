namespace RobustSindy;

/// <summary>Helps with a mistyped name.</summary>
internal static class Spelling
{
    /// <summary>The end of a message that offers the nearest known name, or nothing where none is near.</summary>
    public static string Hint(string typed, IEnumerable<string> known) =>
        Nearest(typed, known) is { } nearest && Distance(typed, nearest) <= Math.Max(1, typed.Length / 2)
            ? $"; did you mean '{nearest}'?"
            : "";

    public static string? Nearest(string typed, IEnumerable<string> known) =>
        known.MinBy(name => Distance(typed, name));

    /// <summary>Levenshtein's distance, without regard to case.</summary>
    public static int Distance(string first, string second)
    {
        var costs = Enumerable.Range(0, second.Length + 1).ToArray();
        foreach (var letter in first)
        {
            var diagonal = costs[0]++;
            for (var index = 1; index < costs.Length; index++)
            {
                var replaced =
                    diagonal + (char.ToUpperInvariant(letter) == char.ToUpperInvariant(second[index - 1]) ? 0 : 1);
                diagonal = costs[index];
                costs[index] = Math.Min(replaced, 1 + Math.Min(costs[index], costs[index - 1]));
            }
        }

        return costs[^1];
    }
}
