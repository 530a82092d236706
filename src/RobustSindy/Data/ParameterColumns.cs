using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>Takes columns that are constant within each run as control parameters.</summary>
internal static class ParameterColumns
{
    /// <summary>The recording with these columns after its parameters, and no longer among its channels.</summary>
    public static Recording Split(Recording data, IReadOnlyList<string> choices)
    {
        var table = data.Runs[0].Table;
        int[] columns = [.. choices.SelectMany(choice => Ranges.Columns(choice, table)).Distinct()];
        var names = Array.ConvertAll(columns, column => table.Names?[column] ?? $"p{column + 1}");
        int ColumnIn(Run run, int index) =>
            table.Names is null ? columns[index] : Ranges.Column(names[index], run.Table);
        var values = Matrix.From(
            data.Runs.Count,
            columns.Length,
            (run, index) => Level(data.Runs[run], ColumnIn(data.Runs[run], index))
        );
        return data.WithoutColumns(columns)
            .WithParameters([.. data.Parameters, .. names], Matrix.Beside(data.Settings, values).ToArray());
    }

    /// <summary>The column that equations would spell as this parameter, if the data have one.</summary>
    public static int? Find(Run run, string parameter) =>
        run.Table.Names?.ToList().FindIndex(name => Identifiers.For([name])[0] == parameter) is >= 0 and var column
            ? column
            : null;

    /// <summary>A column's one value in a run. It may stand in every row, or only in some.</summary>
    public static double Level(Run run, int column)
    {
        var own = run.OfColumns([column]);
        var values = own.Blocks()
            .SelectMany(block => own.Read(block.First, block.Count).Values)
            .Where(value => !double.IsNaN(value));
        var where = run.Label is { } label ? $"run {Listing.Excerpt(label)}" : "the run";
        return run.Table.KindOf(column) != ColumnKind.Number
            ? throw run.Table.Error($"{run.Table.Describe(column)} holds no numbers, so it cannot be a parameter")
            : values.Distinct().Take(2).ToArray() switch
            {
                [var only] when double.IsFinite(only) => only,
                [var one, var other] => throw run.Table.Error(
                    $"{run.Table.Describe(column)} changes within {where}, from {one} to {other}; give --run-column if there are several runs, or --input if it drives the system"
                ),
                _ => throw run.Table.Error($"{run.Table.Describe(column)} has no finite value in {where}"),
            };
    }
}
