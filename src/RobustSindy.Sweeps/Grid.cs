using Tomlyn.Model;

namespace RobustSindy.Sweeps;

/// <summary>
/// A TOML file whose keys are the flags of a fit. A list is an axis, and each combination is a point.
/// </summary>
/// <param name="Path">The file. Relative names in it start from its folder.</param>
/// <param name="Points">The choices of each job.</param>
/// <param name="Cluster">The <c>[slurm]</c> table.</param>
internal sealed record Grid(string Path, IReadOnlyList<Choice[]> Points, IReadOnlyList<Choice> Cluster)
{
    public const int MostPoints = 100_000;

    private const string Cases = "case";
    private const string Slurm = "slurm";

    // The sweep itself decides where a job writes, what it prints and whether it resumes.
    private static readonly string[] Reserved = ["out", "json", "quiet", "resume", "help"];

    public string Folder => FolderOf(Path);

    /// <summary>The keys that tell the points apart, and always the data.</summary>
    public IReadOnlyList<string> Axes =>
        [
            .. Points
                .SelectMany(point => point)
                .GroupBy(choice => choice.Key)
                .Where(key =>
                    key.Key == Choice.Data
                    || key.Count() < Points.Count
                    || key.DistinctBy(choice => choice.Text).Count() > 1
                )
                .Select(key => key.Key)
                .OrderBy(key => key != Choice.Data),
        ];

    /// <param name="path">The file.</param>
    /// <param name="flags">The flags of a fit, without their dashes.</param>
    public static Grid Read(string path, IEnumerable<string> flags) =>
        TomlFile.Read(path, table => Of(path, table, flags));

    private static Grid Of(string path, TomlTable table, IEnumerable<string> flags)
    {
        var values = new GridValues(FolderOf(path));
        var keys = flags.Except(Reserved).Append(Choice.Data).ToArray();
        var shared = table.Where(entry => entry.Key is not (Cases or Slurm)).ToArray();
        var points = CasesOf(table)
            .SelectMany(own =>
                Combinations([
                    .. own.UnionBy(shared, entry => entry.Key)
                        .Select(entry => values.Axis(Known(entry.Key, keys), entry.Value)),
                ])
            )
            .Take(MostPoints + 1)
            .ToArray();
        Limits.Check(
            points.Length > MostPoints ? $"it has more than {MostPoints} jobs" : null,
            points.Any(point => !point.Any(choice => choice is { Key: Choice.Data, Values: [not null, ..] }))
                ? "a job has no data; name its files, as in data = [\"a.csv\", \"b.csv\"]"
                : null
        );
        return new(path, points, ClusterOf(table));
    }

    private static string FolderOf(string path) => System.IO.Path.GetDirectoryName(System.IO.Path.GetFullPath(path))!;

    private static string Known(string key, string[] keys) =>
        keys.Contains(key)
            ? key
            : throw new InputException(
                Reserved.Contains(key)
                    ? $"'{key}' cannot be set, since the sweep sets it"
                    : $"'{key}' is not a flag of rsindy fit{Spelling.Hint(key, [.. keys, Cases, Slurm])}"
            );

    private static IEnumerable<TomlTable> CasesOf(TomlTable table) =>
        !table.TryGetValue(Cases, out var cases)
            ?
            [
                [],
            ]
            : cases as TomlTableArray ?? throw new InputException($"each case needs a heading of its own, [[{Cases}]]");

    private static Choice[] ClusterOf(TomlTable table) =>
        !table.TryGetValue(Slurm, out var options) ? []
        : options is TomlTable inner ? [.. inner.Select(entry => GridValues.One(entry.Key, entry.Value))]
        : throw new InputException($"the options of sbatch go under the heading [{Slurm}]");

    private static IEnumerable<Choice[]> Combinations(Choice[][] axes) =>
        axes.Aggregate(
            (IEnumerable<Choice[]>)
                [
                    [],
                ],
            (points, axis) => points.SelectMany(point => axis.Select(Choice[] (choice) => [.. point, choice]))
        );
}
