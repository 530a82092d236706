using RobustSindy.Data;

namespace RobustSindy.Fields.Grids;

/// <summary>Cuts runs into tiles that are fitted side by side, so that time grows with the cells and memory does not.</summary>
internal static class Tiling
{
    /// <summary>Reading and cleaning a tile take about a dozen arrays of its cells.</summary>
    public const int BytesForCell = 100;

    // A tile's samples take 16 MB for each field.
    private const int MostCells = 1 << 21;

    private const int LongestAxis = 2048;

    // The test functions leave out several modes at each end, so a shorter axis would be mostly ends.
    private const int ShortestCut = 24;

    public static Box[] Of(IReadOnlyList<FieldRun> runs, FieldReduction reduction) =>
        [.. runs.SelectMany((run, index) => Boxes(index, run.Shape, Pieces(run, reduction)))];

    /// <summary>Into how many pieces each axis goes, judged by the first, the middle and the last tile.</summary>
    private static int[] Pieces(FieldRun run, FieldReduction reduction)
    {
        var shape = run.Shape;
        var pieces = Array.ConvertAll(shape, length => (length + LongestAxis - 1) / LongestAxis);
        int[] Lengths() => [.. shape.Zip(pieces, (length, count) => (length + count - 1) / count)];
        bool CutLargest(IEnumerable<int> sizes)
        {
            var lengths = Lengths();
            var axes = sizes.Index().Where(own => shape[own.Index] / (pieces[own.Index] + 1) >= ShortestCut).ToArray();
            if (axes.Length > 0)
            {
                var axis = axes.MaxBy(own => own.Item).Index;
                pieces[axis] += Math.Max(1, Math.Min(pieces[axis] / 2, (shape[axis] / ShortestCut) - pieces[axis]));
            }

            return axes.Length > 0;
        }

        var most = Math.Min(MostCells, MemoryBudget.Bytes / 4 / BytesForCell / run.Stores.Length);
        while (Lengths().Aggregate(1.0, (count, length) => count * length) > most && CutLargest(Lengths())) { }

        while (Lengths().Max() > Bandwidth.MostModes || Tensor.Count(Lengths()) > Bandwidth.MostInTile)
        {
            var boxes = Boxes(0, shape, pieces);
            var probes = new[] { 0, boxes.Length / 2, boxes.Length - 1 }
                .Distinct()
                .Select(index => Samples.ModesFor(Samples.Of(run, boxes[index], reduction), run.AxesOf(boxes[index])));
            var modes = probes.Aggregate((most, own) => [.. most.Zip(own, Math.Max)]);
            if (Bandwidth.HasRoom(modes, Lengths(), reduction.Margin) || !CutLargest(modes))
            {
                break;
            }
        }

        return pieces;
    }

    private static Box[] Boxes(int run, int[] shape, int[] pieces)
    {
        IEnumerable<Box> boxes = [new(run, [], [])];
        foreach (var (length, count) in shape.Zip(pieces))
        {
            int Start(int piece) => (int)((long)piece * length / count);
            boxes = boxes.SelectMany(box =>
                Enumerable
                    .Range(0, count)
                    .Select(piece => new Box(
                        run,
                        [.. box.First, Start(piece)],
                        [.. box.Shape, Start(piece + 1) - Start(piece)]
                    ))
            );
        }

        return [.. boxes];
    }
}
