using RobustSindy.Numerics;

namespace RobustSindy.Data;

/// <summary>What a reader makes of rows that share a time.</summary>
internal enum RepeatedTimes
{
    Refused,

    /// <summary>They are replicates if most rows are such, and the data show that time does not pass among them.</summary>
    IfShown,

    /// <summary>They are replicates unless the data show that it does.</summary>
    UnlessRefuted,
    Replicates,
}

/// <summary>Tells replicates from the rows of a clock that is too coarse, and averages them.</summary>
internal static class Replicates
{
    // In standard errors.
    private const double Significant = 3;

    // Replicates are few, and these rows are enough to judge by.
    private const int MostRows = 20_000;

    public static bool Allow(RepeatedTimes policy, Run[] runs)
    {
        if (policy is RepeatedTimes.Refused or RepeatedTimes.Replicates)
        {
            return policy == RepeatedTimes.Replicates;
        }

        var (drift, error) = Drift(runs);
        var times = runs.Sum(run => run.Times.Distinct().Count());
        return policy == RepeatedTimes.UnlessRefuted
            ? !(drift > 0.5 && drift > Significant * error)
            : 3 * times <= 2 * runs.Sum(run => run.RowCount) && drift < 0.5 && 1 - drift > Significant * error;
    }

    /// <summary>The recording with one row for each time.</summary>
    public static Recording Averaged(Recording recording)
    {
        static Run Average(Run run)
        {
            var groups = Groups(run);
            var values = run.Read(0, run.RowCount);
            var means = Matrix.From(
                groups.Length,
                values.Columns,
                (group, channel) => Mean(values, groups[group], channel)
            );
            return Run.Of(run.Table.Source, means, [.. run.Times.Distinct()]).Under(run.Forcing);
        }

        return recording.HasReplicates ? recording.With([.. recording.Runs.Select(Average)]) : recording;
    }

    private static int[][] Groups(Run run) =>
        [.. Enumerable.Range(0, run.RowCount).GroupBy(row => run.Times[row]).Select(rows => rows.ToArray())];

    private static double Mean(Matrix values, int[] rows, int channel) =>
        rows.Select(row => values[row, channel]).Where(double.IsFinite).DefaultIfEmpty(double.NaN).Average();

    // How far the rows of one time move as they would if time passed among them: 0 for replicates, 1 for a coarse clock.
    private static (double Drift, double Error) Drift(Run[] runs)
    {
        var moves = new List<(double Seen, double Expected)>();
        foreach (
            var run in runs.Select(run =>
                run.Slice(0, Math.Min(run.RowCount, Math.Min(MostRows, Table.BlockRows(run.ChannelCount))))
            )
        )
        {
            var groups = Groups(run);
            var values = run.Read(0, run.RowCount);
            for (var channel = 0; channel < values.Columns; channel++)
            {
                var unit = Statistics.Spread([.. values.Column(channel).Where(double.IsFinite)]);
                var means = Array.ConvertAll(groups, rows => Mean(values, rows, channel));
                foreach (var (group, rows) in groups.Index())
                {
                    var before = Math.Max(group - 1, 0);
                    var after = Math.Min(group + 1, groups.Length - 1);
                    var slope = (means[after] - means[before]) / (after - before) / rows.Length / unit;
                    moves.AddRange(
                        rows.Zip(
                            rows.Skip(1),
                            (early, late) => ((values[late, channel] - values[early, channel]) / unit, slope)
                        )
                    );
                }
            }
        }

        moves.RemoveAll(move => !double.IsFinite(move.Seen + move.Expected));
        var squares = moves.Sum(move => move.Expected * move.Expected);
        var drift = moves.Sum(move => move.Seen * move.Expected) / squares;
        var scatter = moves.Sum(move => Math.Pow(move.Seen - (drift * move.Expected), 2)) / (moves.Count - 1);
        return (drift, Math.Sqrt(scatter / squares));
    }
}
