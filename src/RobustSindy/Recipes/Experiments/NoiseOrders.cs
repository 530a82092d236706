using RobustSindy.Data;
using RobustSindy.Hypotheses;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Shooting;

namespace RobustSindy.Recipes.Experiments;

/// <summary>What the user has said of each channel's noise: a kind, or a column of standard errors.</summary>
internal sealed class NoiseOrders
{
    private static readonly NoiseKind[] Named = [NoiseKind.Normal, NoiseKind.Proportional, NoiseKind.Counts];

    private readonly Dictionary<string, (NoiseKind Kind, string? ErrorColumn)> orders = [];

    public NoiseOrders(Recording recording, IEnumerable<string> entries)
    {
        var table = recording.Runs[0].Table;
        var errorColumns = new List<int>();
        foreach (var line in Protocol.Lines(entries))
        {
            var colon = line.LastIndexOf(':');
            var what = line[(colon + 1)..].Trim();
            var channel = colon < 0 ? "" : ChannelOf(line[..colon].Trim(), recording);
            var kind = Named.FirstOrDefault(known => known.Name() == what, NoiseKind.Given);
            if (kind == NoiseKind.Given)
            {
                Limits.Check(
                    colon < 0 || table.Names?.Contains(what) != true
                        ? $"--noise takes normal, proportional or counts, or 'COLUMN: KIND', or 'COLUMN: ERRORS' with the name of a column of standard errors; not '{Listing.Excerpt(line)}'{Spelling.Hint(what, Named.Select(known => known.Name()))}"
                        : null
                );
                errorColumns.Add(Ranges.Column(what, table));
            }

            Limits.Check(
                orders.TryAdd(channel, (kind, kind == NoiseKind.Given ? what : null))
                    ? null
                    : $"--noise gives two kinds for {(colon < 0 ? "all columns" : $"'{channel}'")}"
            );
        }

        Recording = recording.WithoutColumns([.. errorColumns]);
    }

    /// <summary>Without the columns of standard errors.</summary>
    public Recording Recording { get; }

    /// <summary>Whether any noise is said to be of another kind than normal.</summary>
    public bool AsksForMore => orders.Values.Any(order => order.Kind != NoiseKind.Normal);

    public NoiseKind?[] KindsOf(Recording recording) =>
        [
            .. recording.Channels.Select(channel =>
                orders.TryGetValue(channel, out var own) || orders.TryGetValue("", out own)
                    ? own.Kind
                    : default(NoiseKind?)
            ),
        ];

    /// <summary>The runs with their standard errors.</summary>
    public Course[] Courses(Recording recording)
    {
        var kinds = KindsOf(recording);
        Course Checked(Course course, Run run)
        {
            var columns = recording
                .Channels.Select(channel =>
                    orders.GetValueOrDefault(channel).ErrorColumn is { } name
                        ? run.OfColumns([Ranges.Column(name, run.Table)]).Read(0, run.RowCount)
                        : null
                )
                .ToArray();
            var errors = Matrix.From(run.RowCount, kinds.Length, (row, channel) => columns[channel]?[row, 0] ?? 1);
            foreach (var (cell, value) in course.Values.Values.Index().Where(cell => !double.IsNaN(cell.Item)))
            {
                var fault =
                    kinds[cell % kinds.Length] == NoiseKind.Counts && !NoiseChoice.AreCounts([value])
                        ? $"{value} is not a count; give --noise proportional for values that are not whole"
                    : errors.Values[cell] is not (> 0 and < double.PositiveInfinity)
                        ? "the value needs a positive standard error"
                    : null;
                Limits.Check(
                    fault is null
                        ? null
                        : $"{run.Table.Source}: {run.Locate(cell / kinds.Length, cell % kinds.Length)}: {fault}"
                );
            }

            return kinds.Contains(NoiseKind.Given) ? course with { Errors = errors } : course;
        }

        return [.. Course.Of(recording).Zip(recording.Runs, Checked)];
    }

    private static string ChannelOf(string name, Recording recording) =>
        recording.Channels.FirstOrDefault(channel => channel == name || Protocol.Spelled(channel) == name)
        ?? throw new InputException(
            $"--noise: '{Listing.Excerpt(name)}' is not one of the columns, which are {Listing.Of(recording.Channels)}{Spelling.Hint(name, recording.Channels)}"
        );
}
