using System.Globalization;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>Takes columns out of a recording's channels, to drive its runs as inputs.</summary>
internal static class InputColumns
{
    // An input that keeps its value from row to row this often is a setting, and is first taken as held.
    private const double HeldShare = 0.5;

    /// <summary>
    /// Each choice is a channel's name, or a name, number or range of the table's columns, which need not be channels.
    /// </summary>
    public static Recording Split(Recording data, IReadOnlyList<string> choices)
    {
        var table = data.Runs[0].Table;
        string[] columns =
        [
            .. choices
                .SelectMany(choice =>
                    data.Channels.Contains(choice) && data.HasNames
                        ? [choice]
                        : (
                            table.Names is null && data.Channels.Contains(choice)
                                ? [data.Runs[0].Columns[data.Channels.ToList().IndexOf(choice)]]
                                : Ranges.Columns(choice, table)
                        ).Select(column => table.Names?[column] ?? (column + 1).ToString(CultureInfo.InvariantCulture))
                )
                .Distinct(),
        ];
        var split = Split(data, [.. columns.Select(column => new InputRule(column, Between.Smooth, 0))]);
        return split.Ruled([
            .. columns.Select(
                (column, input) => new InputRule(column, IsHeld(split, input) ? Between.Held : Between.Smooth, 0)
            ),
        ]);
    }

    /// <summary>
    /// The data with the inputs of a model, if they hold those beside its <paramref name="channels"/>.
    /// </summary>
    public static Recording Adopt(Recording data, IReadOnlyList<InputRule> rules, int channels)
    {
        if (rules.Count == 0 || data.Drivers.Inputs.Count > 0)
        {
            Limits.Check(
                data.Drivers.Inputs.Count == rules.Count
                    ? null
                    : $"{data.Source}: it has {Listing.Count(data.Drivers.Inputs.Count, "input")}, but the model has {rules.Count}"
            );
            return data.Ruled(rules);
        }

        var found = rules.Select(rule => ColumnOf(data, data.Runs[0], rule.Column)).ToArray();
        return found.Contains(-1) || data.Runs[0].Columns.Except(found).Count() != channels ? data : Split(data, rules);
    }

    private static Recording Split(Recording data, IReadOnlyList<InputRule> rules)
    {
        int[] ColumnsIn(Run run) =>
            [
                .. rules.Select(rule =>
                    ColumnOf(data, run, rule.Column) is >= 0 and var column
                        ? column
                        : throw run.Table.Error($"it has no column '{rule.Column}' to take as an input")
                ),
            ];
        var taken = ColumnsIn(data.Runs[0]);
        int[] kept =
        [
            .. Enumerable
                .Range(0, data.Channels.Count)
                .Where(channel => !taken.Contains(data.Runs[0].Columns[channel])),
        ];
        Limits.Check(kept.Length == 0 ? $"{data.Source}: no channel is left beside the inputs" : null);

        // An input gives way to a name that is taken.
        string[] channels = [.. kept.Select(channel => data.Channels[channel])];
        string[] before = [.. channels, .. data.Drivers.All, .. Identifiers.Numbered("z", Limits.MostCoordinates)];
        var wanted = rules.Select(
            (rule, input) =>
                !int.TryParse(rule.Column, out _) ? rule.Column
                : rules.Count == 1 ? "u"
                : $"u{input + 1}"
        );
        var runs = data.Runs.Select(run =>
            run.Pick(kept)
                .Under(
                    run.Forcing with
                    {
                        Inputs =
                        [
                            .. run.Forcing.Inputs,
                            .. ColumnsIn(run).Zip(rules, (column, rule) => Read(run, column, rule)),
                        ],
                    }
                )
        );
        return data.With(
            [.. runs],
            data.Drivers with
            {
                Inputs = [.. data.Drivers.Inputs, .. Identifiers.For([.. before, .. wanted])[before.Length..]],
            },
            channels
        );
    }

    private static int ColumnOf(Recording data, Run run, string name) =>
        data.HasNames && data.Channels.ToList().IndexOf(name) is >= 0 and var channel ? run.Columns[channel]
        : run.Table.Names is { } names
            ? names.ToList().FindIndex(own => string.Equals(own, name, StringComparison.OrdinalIgnoreCase))
        : int.TryParse(name, out var number) && number >= 1 && number <= run.Table.ColumnCount ? number - 1
        : -1;

    private static InputSignal Read(Run run, int column, InputRule rule)
    {
        var own = run.OfColumns([column]);
        var values = Matrix.Stack([.. own.Blocks().Select(block => own.Read(block.First, block.Count))]);
        if (!values.Values.Any(double.IsFinite) || values.Values.Any(double.IsInfinity))
        {
            throw run.Table.Error($"the input '{rule.Column}' needs finite numbers");
        }

        var bridged = Gaps.Bridge(values).Values;
        if (!run.HasReplicates)
        {
            return new(run.Times, bridged, rule);
        }

        var moments = run.Times.Zip(bridged).GroupBy(row => row.First, row => row.Second).ToArray();
        return new([.. moments.Select(same => same.Key)], [.. moments.Select(same => same.Average())], rule);
    }

    private static bool IsHeld(Recording data, int input) =>
        data.Runs.Sum(run =>
            run.Forcing.Inputs[input].Values is var values
                ? values.Zip(values.Skip(1)).LongCount(pair => pair.First == pair.Second)
                : 0
        )
        > HeldShare * data.RowCount;
}
