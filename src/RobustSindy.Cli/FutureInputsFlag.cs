using System.CommandLine;
using RobustSindy.Data;
using RobustSindy.Numerics;

namespace RobustSindy.Cli;

/// <summary>The flag that gives a model's inputs at the rows that a command writes.</summary>
internal sealed class FutureInputsFlag(ToolCommand command)
{
    private readonly Option<string?> option = command.Value<string?>(
        "--future-inputs",
        "FILE",
        "The model's inputs, with one row for each row that is written."
    );

    /// <summary>
    /// One column for each input, and <paramref name="rows"/> rows, or all that the file has. Null for a model without
    /// inputs.
    /// </summary>
    public Matrix? Read(ParseResult parsed, Model model, int? rows)
    {
        var rules = model.Layout.Inputs;
        var path = parsed.GetValue(option);
        if (path is null || rules.Count == 0)
        {
            return path is null && rules.Count == 0
                ? null
                : throw new InputException(
                    path is null
                        ? $"the model is driven by {Listing.Of(model.Equations.Inputs)}; give the values with {option.Name} FILE"
                        : $"the model has no inputs, so it takes no {option.Name}"
                );
        }

        // A file of nothing but the inputs needs no names, and may be named as the equations are.
        var table = TableFiles.Open(path, new ReadOptions())[0];

        // Beside a time, an empty row is only a space. Otherwise it is a value that is missing.
        table = table.Names?.Any(TimeColumn.IsNamedLikeTime) == true ? FilledTable.Of(table) : table;
        int ColumnOf(int input) =>
            table.Names?.ToList().IndexOf(model.Equations.Inputs[input]) is >= 0 and var named ? named
            : table.ColumnCount == rules.Count && table.Names is null ? input
            : Ranges.Column(rules[input].Column, table);
        var count = rows ?? table.RowCount;
        var values =
            count <= table.RowCount && table.RowCount > 0
                ? table
                    .Read(0, count)
                    .Pick([.. Enumerable.Range(0, count)], [.. Enumerable.Range(0, rules.Count).Select(ColumnOf)])
                : throw table.Error($"it has {Listing.Count(table.RowCount, "row")} of inputs, and {count} are needed");
        return Array.FindIndex(values.Values, value => !double.IsFinite(value)) is >= 0 and var cell
            ? throw table.Error(
                $"{table.Locate(cell / rules.Count)}: the input '{rules[cell % rules.Count].Column}' needs a finite value"
            )
            : values;
    }
}
