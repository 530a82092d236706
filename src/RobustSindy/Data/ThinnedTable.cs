namespace RobustSindy.Data;

/// <summary>Every so many rows of a run.</summary>
internal sealed class ThinnedTable(Run run, int stride)
    : Table(run.Table.Source, ((run.RowCount - 1) / stride) + 1, run.ChannelCount)
{
    public static Run Of(Run run, int stride)
    {
        if (stride == 1)
        {
            return run;
        }

        var table = new ThinnedTable(run, stride) { FrameShape = run.Table.FrameShape };
        int[] rows = [.. Enumerable.Range(0, table.RowCount)];
        return new(
            table,
            rows,
            [.. Enumerable.Range(0, table.ColumnCount)],
            Array.ConvertAll(rows, row => run.Times[row * stride]),
            run.Forcing
        );
    }

    public override void Read(int firstRow, Span<double> destination)
    {
        var count = destination.Length / ColumnCount;
        var batch = Math.Max(1, BlockRows(ColumnCount) / stride);
        for (var done = 0; done < count; done += batch)
        {
            var block = run.Read((firstRow + done) * stride, ((Math.Min(batch, count - done) - 1) * stride) + 1);
            for (var row = 0; row < block.Rows; row += stride)
            {
                block.Row(row).CopyTo(destination[((done + (row / stride)) * ColumnCount)..]);
            }
        }
    }
}
