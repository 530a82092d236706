using RobustSindy.Data;

namespace RobustSindy.Denoising;

/// <summary>A run in which some cells count as missing.</summary>
/// <param name="run">The data.</param>
/// <param name="cells">Each as row · channels + channel, rising.</param>
internal sealed class MaskedTable(Run run, long[] cells) : Table(run.Table.Source, run.RowCount, run.ChannelCount)
{
    /// <summary>The recording without these cells, whose rows are counted through all runs.</summary>
    public static Recording Without(Recording recording, IReadOnlyList<(int Row, int Channel)> cells)
    {
        if (cells.Count == 0)
        {
            return recording;
        }

        var timeline = Samples.TimesOf(recording);
        var byRun = cells.ToLookup(cell => timeline.RunOf(cell.Row));
        Run Masked(Run run, int index)
        {
            var own = byRun[index]
                .Select(cell => ((long)(cell.Row - timeline.Starts[index]) * run.ChannelCount) + cell.Channel);
            var table = new MaskedTable(run, [.. own.Order()]) { FrameShape = run.Table.FrameShape };
            return new(
                table,
                [.. Enumerable.Range(0, run.RowCount)],
                [.. Enumerable.Range(0, run.ChannelCount)],
                run.Times,
                run.Forcing
            );
        }

        return recording.With([.. recording.Runs.Select(Masked)]);
    }

    public override void Read(int firstRow, Span<double> destination)
    {
        run.Read(firstRow, destination.Length / ColumnCount).Values.CopyTo(destination);
        var start = (long)firstRow * ColumnCount;
        var found = Array.BinarySearch(cells, start);
        for (
            var index = found < 0 ? ~found : found;
            index < cells.Length && cells[index] < start + destination.Length;
            index++
        )
        {
            destination[(int)(cells[index] - start)] = double.NaN;
        }
    }
}
