using System.Globalization;
using System.Text.RegularExpressions;

namespace RobustSindy.Data.Arrays;

/// <summary>The arrays of a file, and the ways to pick among them.</summary>
internal sealed partial record Archive(string Source, IReadOnlyList<StoredArray> Arrays)
{
    private const int MostListed = 24;

    /// <summary>Whether its arrays come from MATLAB, where time as often runs along the columns.</summary>
    public bool IsMatlab { get; init; }

    /// <summary>
    /// Whether its arrays are the fields of one table, so that they are its columns without being named.
    /// </summary>
    public bool IsOneTable { get; init; }

    public IReadOnlyList<UnreadArray> Unread { get; init; } = [];

    /// <summary>Whether the user has to say which array is meant.</summary>
    public bool IsAmbiguous =>
        !IsOneTable && Choices.Length != 1 && Arrays.Count > 0 && (Choices.Length > 0 || Advice is null);

    private string[] Choices =>
        [.. Signals.Select(array => array.Records ?? Cell(array.Path)?.Name ?? array.Path).Distinct()];

    // Times are a choice only where there is nothing else, as in a file of times.
    private IEnumerable<StoredArray> Signals =>
        Arrays.Where(array => array is { Count: > 1, Kind: ColumnKind.Number }).ToArray() is [_, ..] numbers
            ? numbers
            : Arrays.Where(array => array.Count > 1);

    private string? Advice => Unread.FirstOrDefault(part => part.Advice is not null)?.Explanation;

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

    /// <summary>
    /// For each run, the arrays that make its columns. <paramref name="selection"/> is a list of names, or null for all
    /// that there is.
    /// </summary>
    public StoredArray[][] Pick(string? selection)
    {
        var items = Array.ConvertAll(selection is null ? [Sole()] : Names(selection), Runs);
        return items.All(item => item.Length == items[0].Length)
            ? [.. Enumerable.Range(0, items[0].Length).Select(run => items.SelectMany(item => item[run]).ToArray())]
            : throw new InputException($"{Source}: the parts of '{selection}' have different numbers of runs");
    }

    public bool Has(string name) => Arrays.Any(array => array.Path == name || Cell(array.Path)?.Name == name);

    /// <summary>
    /// Says what is not read, of the whole file or of the structs, groups and cells that were picked.
    /// </summary>
    public IEnumerable<string> LeftOut(string? selection, IEnumerable<StoredArray> taken)
    {
        var picked = selection is null ? [""] : Names(selection);
        bool IsPicked(string path) =>
            picked.Any(name => IsInside(path, name) || path.StartsWith(name + "{", StringComparison.Ordinal));
        var used = taken.Select(array => array.Path).ToHashSet();
        string[] unused =
        [
            .. Arrays.Where(array => !used.Contains(array.Path) && IsPicked(array.Path)).Select(array => $"{array}"),
        ];
        var unread = Unread.Where(part => IsPicked(part.Path)).ToArray();
        string[] all =
        [
            .. unused,
            .. unread.Where(part => part.Advice is null).Select(part => $"{part.Path} ({part.What})"),
        ];
        return
        [
            .. all.Length > 0 ? [$"Left out: {Listing.Of(all)}."] : Array.Empty<string>(),
            .. unread
                .Where(part => part.Advice is not null)
                .Take(MostListed)
                .Select(part => $"Left out: {part.Explanation}."),
        ];
    }

    private static bool IsInside(string path, string name) =>
        name.Length == 0
        || path.StartsWith(name + ".", StringComparison.Ordinal)
        || path.StartsWith(name + "/", StringComparison.Ordinal);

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

    private string[] Names(string selection) =>
        Array.ConvertAll(
            Has(selection) ? [selection] : TopLevelCommas().Split(selection),
            name => Has(name) ? name : name.Trim().TrimStart('/')
        );

    private string Sole() =>
        IsOneTable
            ? ""
            : Choices switch
            {
                [var only] => only,
                [] => throw new InputException($"{Source}: {Advice ?? "it holds no array of numbers"}"),
                _ => throw new InputException(
                    $"{Source}: it holds several arrays, so pick one as {Source}:NAME. They are {Listed}"
                ),
            };

    private StoredArray[][] Runs(string name)
    {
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

        var fields = Arrays.Where(array => array.Count > 1 && IsInside(array.Path, name)).ToArray();
        if (
            cells.Length + fields.Length == 0
            && Unread.FirstOrDefault(part => part.Path == name || IsInside(part.Path, name)) is { } unread
        )
        {
            throw new InputException($"{Source}: {unread.Explanation}");
        }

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
