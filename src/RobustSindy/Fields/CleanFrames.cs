using RobustSindy.Data.Arrays;
using RobustSindy.Fields.Grids;

namespace RobustSindy.Fields;

/// <summary>Gathers some frames of the first run's clean fields from its tiles, with their rates for second order.</summary>
internal sealed class CleanFrames
{
    private readonly int first;
    private readonly int[] shape;
    private readonly int fields;
    private readonly double[][] values;

    public CleanFrames(FieldRecording recording, int first, int count, int order)
    {
        this.first = first;
        shape = [count, .. recording.Runs[0].Shape[1..]];
        fields = recording.Fields.Count;
        StoredArray.CheckedCount(recording.Runs[0].Source, StoredArray.CountOf(shape) * fields * order);
        values = [.. Enumerable.Range(0, fields * order).Select(_ => new double[Tensor.Count(shape)])];
    }

    /// <summary>How many frames one mode spans in the last tile.</summary>
    public double FramesForMode { get; private set; }

    public void Take(Tile tile, double[][] modes)
    {
        var box = tile.Box;
        if (box.Run > 0 || box.First[0] >= first + shape[0] || box.First[0] + box.Shape[0] <= first)
        {
            return;
        }

        if (box.First[1..].All(index => index == 0) && box.First[0] + box.Shape[0] >= first + shape[0])
        {
            FramesForMode = (double)box.Shape[0] / tile.Bases[0].Count;
        }

        foreach (var (part, whole) in values.Index())
        {
            var own = tile.AtCells(modes[part % fields], part / fields);
            foreach (
                var (start, place) in box.Rows(shape, -first).Where(row => row.Place >= 0 && row.Place < whole.Length)
            )
            {
                own.AsSpan(start, box.Shape[^1]).CopyTo(whole.AsSpan((int)place));
            }
        }
    }

    /// <summary>The fields in one of the frames, and then any rates.</summary>
    public double[][] State(int frame)
    {
        var cells = Tensor.Count(shape[1..]);
        return Array.ConvertAll(values, whole => whole[(frame * cells)..((frame + 1) * cells)]);
    }
}
