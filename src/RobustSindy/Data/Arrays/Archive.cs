using System.Globalization;
using System.Text.RegularExpressions;

namespace RobustSindy.Data.Arrays;

/// <summary>The arrays of a file, and the ways to pick among them.</summary>
internal sealed partial record Archive(string Source, IReadOnlyList<StoredArray> Arrays)
{
    private const int MostListed = 24;

    /// <summary>Whether its arrays come from MATLAB, where time as often runs along the columns.</summary>
    public bool IsMatlab { get; init; }

    /// <summary>Whether its arrays are the fields of one table, so that they are its columns without being named.</summary>
    public bool IsOneTable { get; init; }

    /// <summary>Whether the user has to say which array is meant.</summary>
    public bool IsAmbiguous => !IsOneTable && Choices.Length != 1 && Arrays.Count > 0;

    private string[] Choices =>
        [.. Arrays.Where(array => array.Count > 1).Select(array => Cell(array.Path)?.Name ?? array.Path).Distinct()];

    private string Listed =>
        Arrays
            .GroupBy(array => Cell(array.Path)?.Name ?? array.Path)
            .OrderByDescending(group => group.Sum(array => array.Count) > 1)
            .ToArray()
            is var groups
            ? string.Join(
                ", ",
                groups
                    .Take(MostListed)
                    .Select(group =>
                        Listing.OneLine(
                            group.Count() > 1 ? $"{group.Key} ({group.Count()} cells)" : group.First().ToString()
                        )
                    )
            ) + (groups.Length > MostListed ? ", …" : "")
            : "";

    /// <summary>For each run, the arrays that make its columns. <paramref name="selection"/> is a list of names, or null for all that there is.</summary>
    public StoredArray[][] Pick(string? selection)
    {
        var items = (
            selection is null ? [Sole()]
            : Has(selection) ? [selection]
            : TopLevelCommas().Split(selection)
        ).Select(name => Runs(name.Trim())).ToArray();
        return items.All(item => item.Length == items[0].Length)
            ? [.. Enumerable.Range(0, items[0].Length).Select(run => items.SelectMany(item => item[run]).ToArray())]
            : throw new InputException($"{Source}: the parts of '{selection}' have different numbers of runs");
    }

    public bool Has(string name) => Arrays.Any(array => array.Path == name || Cell(array.Path)?.Name == name);

    private static (string Name, int Row, bool InGrid)? Cell(string path) =>
        CellPath().Match(path) is { Success: true } match
            ? (
                match.Groups[1].Value,
                int.Parse(match.Groups[2].Value, CultureInfo.InvariantCulture),
                match.Groups[3].Success
            )
            : null;

    [GeneratedRegex(@"^(.*)\{([0-9]{1,9})(,[0-9]+)?\}$")]
    private static partial Regex CellPath();

    [GeneratedRegex(@",(?![^{(]*[})])")]
    private static partial Regex TopLevelCommas();

    private string Sole() =>
        IsOneTable
            ? ""
            : Choices switch
            {
                [var only] => only,
                [] => throw new InputException($"{Source}: it holds no array of numbers"),
                _ => throw new InputException(
                    $"{Source}: it holds several arrays, so pick one as {Source}:NAME. They are {Listed}"
                ),
            };

    private StoredArray[][] Runs(string name)
    {
        name = name.TrimStart('/');
        if (Arrays.FirstOrDefault(array => array.Path == name) is { } exact)
        {
            return
            [
                [exact],
            ];
        }

        // A row of a cell array is a run. Its single numbers are settings, not signals.
        var cells = Arrays.Where(array => Cell(array.Path)?.Name == name && array.Count > 1).ToArray();
        if (
            cells is [var times, var signal]
            && !Cell(times.Path)!.Value.InGrid
            && times.IsVector
            && signal.Shape.Contains((int)times.Count)
            && ArrayTables.Rises(times.Load().Real)
        )
        {
            return [cells];
        }

        var fields = Arrays
            .Where(array =>
                array.Count > 1
                && (
                    name.Length == 0
                    || array.Path.StartsWith(name + ".", StringComparison.Ordinal)
                    || array.Path.StartsWith(name + "/", StringComparison.Ordinal)
                )
            )
            .ToArray();
        return cells.Length > 0
                ?
                [
                    .. cells
                        .GroupBy(array => Cell(array.Path)!.Value.Row)
                        .OrderBy(row => row.Key)
                        .Select(row => row.ToArray()),
                ]
            : fields.Length > 0 ? [fields]
            : throw new InputException(
                $"{Source}: it has no array '{name}', only {Listed}{Spelling.Hint(name, Arrays.Select(array => Cell(array.Path)?.Name ?? array.Path))}"
            );
    }
}
