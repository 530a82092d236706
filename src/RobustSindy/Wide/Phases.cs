using RobustSindy.Numerics;

namespace RobustSindy.Wide;

/// <summary>Angles that are recorded within one turn.</summary>
internal static class Phases
{
    // Noise may carry a wrapped phase a little beyond its turn, and a row moves it by far less than half of one.
    private const double Slack = 1;
    private const double LargestMove = Math.PI / 2;

    /// <summary>The channels that span one turn, jump by about a whole one, and otherwise move little from row to row.</summary>
    public static int[] Wrapped(Recording recording)
    {
        var runs = recording.Runs.Select(run => run.Read(0, run.RowCount)).ToArray();
        bool IsWrapped(int channel)
        {
            var columns = Array.ConvertAll(runs, run => Array.FindAll(run.Column(channel), double.IsFinite));
            var all = columns.SelectMany(values => values).DefaultIfEmpty().ToArray();
            var moves = columns.SelectMany(values =>
                values.Zip(values.Skip(1), (before, after) => Math.Abs(after - before))
            );
            return Math.Abs(all.Max() - all.Min() - Math.Tau) < Slack
                && moves.Any(move => move > Math.PI)
                && moves.All(move => move < LargestMove || move > Math.Tau - LargestMove);
        }

        return [.. Enumerable.Range(0, recording.Channels.Count).Where(IsWrapped)];
    }

    /// <summary>Takes the jumps out of these columns of one run, in place.</summary>
    public static Matrix Unwrapped(Matrix rows, IReadOnlyList<int> channels)
    {
        foreach (var channel in channels)
        {
            var last = double.NaN;
            for (var row = 0; row < rows.Rows; row++)
            {
                ref var value = ref rows[row, channel];
                value = double.IsNaN(last) ? value : last + Math.IEEERemainder(value - last, Math.Tau);
                last = double.IsNaN(value) ? last : value;
            }
        }

        return rows;
    }
}
