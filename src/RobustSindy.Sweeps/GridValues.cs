using System.Globalization;
using System.IO.Enumeration;
using Tomlyn.Model;

namespace RobustSindy.Sweeps;

/// <summary>Turns the value of a grid's key into the choices along its axis.</summary>
/// <param name="folder">Where patterns of file names are looked up.</param>
internal sealed class GridValues(string folder)
{
    /// <summary>A single value, or a list of values that are given together.</summary>
    public static Choice One(string key, object? value) =>
        new(
            key,
            value switch
            {
                bool given => given ? [null] : [],
                TomlArray items => [.. items.Select(item => Text(key, item))],
                _ => [Text(key, value)],
            }
        );

    public Choice[] Axis(string key, object? value) =>
        value switch
        {
            TomlArray { Count: 0 } => throw new InputException($"the list of '{key}' is empty"),
            TomlArray items => [.. items.SelectMany(item => Entry(key, item))],
            _ => [.. Entry(key, value)],
        };

    private static string Text(string key, object? value) =>
        value switch
        {
            string { Length: > 0 } text when !text.Contains('\0', StringComparison.Ordinal) => text,
            long or double => Convert.ToString(value, CultureInfo.InvariantCulture)!,
            _ => throw new InputException(
                $"a value of '{key}' must be a number, true, false, or text in quotes that is not empty"
            ),
        };

    private static IEnumerable<Choice> Range(string key, TomlTable range) =>
        range.Count == 2
        && range.TryGetValue("from", out var from)
        && range.TryGetValue("to", out var to)
        && (from, to) is (long first, long last)
        && first <= last
            ? Enumerable
                .Range(0, (int)Math.Min((double)last - first, Grid.MostPoints) + 1)
                .Select(step => One(key, first + step))
            : throw new InputException($"a range of '{key}' is two rising whole numbers, as in {{ from = 0, to = 9 }}");

    // A pattern gives a job for each file. In an inner list, its files are fitted together.
    private IEnumerable<Choice> Entry(string key, object? value) =>
        (key, value) switch
        {
            (Choice.Data, TomlArray together) => [new(key, [.. together.SelectMany(name => Matches(Text(key, name)))])],
            (Choice.Data, _) => Matches(Text(key, value)).Select(name => new Choice(key, [name])),
            (_, TomlTable range) => Range(key, range),
            _ => [One(key, value)],
        };

    private string[] Matches(string name)
    {
        var pattern = Path.GetFileName(name);
        if (pattern.AsSpan().IndexOfAny('*', '?') < 0 || File.Exists(Path.Combine(folder, name)))
        {
            return [name];
        }

        var parent = name[..^pattern.Length];
        var files = Directory.Exists(Path.Combine(folder, parent))
            ? new DirectoryInfo(Path.Combine(folder, parent)).GetFiles()
            : [];
        var found = files
            .Select(file => file.Name)
            .Where(file => file[0] != '.' && FileSystemName.MatchesSimpleExpression(pattern, file, ignoreCase: false))
            .Order(StringComparer.Ordinal)
            .ToArray();
        return found.Length > 0
            ? Array.ConvertAll(found, file => parent + file)
            : throw new InputException($"no file matches '{name}'");
    }
}
