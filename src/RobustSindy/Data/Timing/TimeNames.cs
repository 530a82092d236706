namespace RobustSindy.Data.Timing;

/// <summary>What a column's name says of whether it is the time.</summary>
internal static class TimeNames
{
    private static readonly string[] Certain =
        "time times timestamp datetime date year years day days seconds elapsed zeit temps tiempo jahr".Split(' ');

    private static readonly string[] Likely =
    [
        .. Certain,
        .. "hours hour hrs hr minutes minute mins secs sec weeks week months month hpi dpi datum yr".Split(' '),
    ];

    private static readonly string[] Units = "s ms us µs min h d".Split(' ');
    private static readonly string[] Countdowns = "remaining left before ago until bp".Split(' ');

    /// <summary>Whether it starts with a word for the time. A capital T is a temperature.</summary>
    public static bool IsCertain(string name) =>
        Words(name) switch
        {
            ["t", ..] => name.TrimStart()[0] == 't' && !name.Any(char.IsAsciiDigit),
            [var first, ..] => Certain.Contains(first),
            _ => false,
        };

    /// <summary>Whether it mentions a time, as "Hours post infection" and "Age (min)" do, and is no rate.</summary>
    public static bool IsLikely(string name)
    {
        var words = Words(name);
        var isRate = name.Contains('/') || words.Contains("per");
        var endsInUnit = words is [.., var last] && Units.Contains(last) && (name[^1] is ')' or ']' || name == "min");
        return !isRate && (words.Any(Likely.Contains) || endsInUnit);
    }

    /// <summary>Whether its values fall as time goes on, so that falling values do not mean newest first.</summary>
    public static bool IsCountdown(string name) => Words(name).Any(Countdowns.Contains);

    /// <summary>In small letters.</summary>
    public static string[] Words(string name) =>
        string.Concat(name.Select(letter => char.IsLetter(letter) ? char.ToLowerInvariant(letter) : ' '))
            .Split(' ', StringSplitOptions.RemoveEmptyEntries);
}
