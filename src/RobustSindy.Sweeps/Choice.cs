namespace RobustSindy.Sweeps;

/// <summary>One value of one key of a grid.</summary>
/// <param name="Key">A flag without its dashes, or <see cref="Data"/>.</param>
/// <param name="Values">
/// The flag is given once for each. A null is the bare flag, and an empty list leaves the flag out.
/// </param>
internal sealed record Choice(string Key, IReadOnlyList<string?> Values)
{
    public const string Data = "data";

    /// <summary>As a table shows it.</summary>
    public string Text => Values.Count == 0 ? "false" : string.Join(" + ", Values.Select(value => value ?? "true"));

    /// <summary>As a command takes it. No value can pass for a flag, whatever it starts with.</summary>
    public IEnumerable<string> Arguments =>
        Values.Select(value =>
            Key == Data ? (value is ['-', ..] ? $"./{value}" : value ?? "")
            : value is null ? $"--{Key}"
            : $"--{Key}={value}"
        );
}
