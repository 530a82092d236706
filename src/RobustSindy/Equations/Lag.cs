using System.Globalization;
using System.Text.RegularExpressions;

namespace RobustSindy.Equations;

/// <summary>A variable as it was some time before. In equations it is a symbol, whose name is <c>delay(x, 17.2)</c>.</summary>
internal sealed partial record Lag(int Variable, double Time)
{
    public const string Call = "delay";

    public static string NameOf(string variable, string time) => $"{Call}({variable}, {time})";

    /// <summary>The variable and the time in a symbol's name, if it is a lag's.</summary>
    public static (string Variable, string Time)? PartsOf(string name) =>
        Whole().Match(name) is { Success: true } found ? (found.Groups[1].Value, found.Groups[2].Value) : null;

    /// <summary>The names of the lags in a text, each once.</summary>
    public static string[] NamesIn(string text) =>
        [.. Anywhere().Matches(text).Select(found => NameOf(found.Groups[1].Value, found.Groups[2].Value)).Distinct()];

    /// <summary>The lag that a symbol with a number for its time stands for.</summary>
    public static Lag Of(string name, IReadOnlyList<string> variables) =>
        PartsOf(name) is var (variable, time)
        && variables.ToList().IndexOf(variable) is >= 0 and var index
        && double.TryParse(time, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
        && value > 0
        && double.IsFinite(value)
            ? new(index, value)
            : throw new InputException($"{Listing.Excerpt(name)} must name one of the variables and a positive time");

    public string Name(IReadOnlyList<string> variables) => NameOf(variables[Variable], new Number(Time).ToText([]));

    [GeneratedRegex(@"^delay\((\w+), ([^()]+)\)$")]
    private static partial Regex Whole();

    [GeneratedRegex(@"\bdelay\s*\(\s*(\w+)\s*,\s*([^()\s]+)\s*\)")]
    private static partial Regex Anywhere();
}
