using RobustSindy.Data;
using RobustSindy.Numerics;

namespace RobustSindy.Cli;

/// <summary>The table that says at which setting each run was recorded.</summary>
internal static class ParameterTable
{
    /// <summary>
    /// The recording with the table's settings. It has a row for each run that is read, or for each of the files in
    /// <paramref name="paths"/>.
    /// </summary>
    public static Recording Attach(
        string path,
        Recording recording,
        IReadOnlyList<string> paths,
        ReadOptions reading,
        Terminal terminal
    )
    {
        var table = TableFiles.Open(path, new ReadOptions { DecimalMark = reading.DecimalMark })[0];

        // Two columns of whole numbers can pass for one with a decimal comma, but their header gives them away.
        table =
            table.Names is [var only] && only.Contains(',') && reading.DecimalMark is null
                ? TableFiles.Open(path, new ReadOptions { DecimalMark = '.' })[0]
                : table;
        table = FilledTable.Of(table);
        var names = table.Names ?? throw table.Error("it needs a header that names each parameter");
        var all = Enumerable.Range(0, table.ColumnCount).ToArray();
        var columns = Array.FindAll(all, column => table.KindOf(column) == ColumnKind.Number);
        var values = table.Read(0, table.RowCount).Pick([.. Enumerable.Range(0, table.RowCount)], columns);
        if (columns.Length == 0)
        {
            throw table.Error("it has no column of numbers");
        }

        if (Array.FindIndex(values.Values, value => !double.IsFinite(value)) is >= 0 and var cell)
        {
            throw table.Error(
                $"{table.Locate(cell / columns.Length)}, {table.Describe(columns[cell % columns.Length])}: every run needs a finite value of each parameter"
            );
        }

        var rows = RowOfEachRun(table, recording, paths, reading);
        string[] others = [.. all.Except(columns).Where(column => names[column].Length > 0).Select(table.Describe)];
        foreach (
            var note in others.Length > 0
                ? table.Notes.Append($"Left out as no numbers: {Listing.Of(others)}.")
                : table.Notes
        )
        {
            terminal.Note($"{path}: {note}");
        }

        return recording.WithParameters(
            [.. columns.Select(column => names[column])],
            Matrix.From(rows.Length, columns.Length, (run, column) => values[rows[run], column]).ToArray()
        );
    }

    private static int[] RowOfEachRun(
        Table table,
        Recording recording,
        IReadOnlyList<string> paths,
        ReadOptions reading
    )
    {
        if (table.RowCount == recording.Runs.Count && reading.Runs is null)
        {
            return [.. Enumerable.Range(0, table.RowCount)];
        }

        int[] files = paths.Contains("-")
            ? []
            :
            [
                .. paths.SelectMany(
                    (path, file) =>
                        Enumerable.Repeat(file, Recording.Load(path, reading with { Runs = null }).Runs.Count)
                ),
            ];
        int[] kept =
            reading.Runs is { } list && files.Length > 0
                ? Ranges.List(list, files.Length, "run", recording.Source)
                : [.. Enumerable.Range(0, recording.Runs.Count)];
        return table.RowCount == files.Length ? kept
            : table.RowCount == paths.Count && files.Length > 0 ? Array.ConvertAll(kept, run => files[run])
            : table.RowCount == kept.Length ? [.. Enumerable.Range(0, kept.Length)]
            : throw table.Error(
                $"it has {Listing.Count(table.RowCount, "row")}, but needs one for each file ({paths.Count}) or for each run ({kept.Length})"
            );
    }
}
