using RobustSindy.Fields.Grids;
using RobustSindy.Numerics;

namespace RobustSindy.Fields;

/// <summary>A plane through one field of the first run, as measured and clean, thinned to the size of a picture.</summary>
internal sealed class FieldPicture
{
    private const int MostPixels = 200;

    private readonly FieldRun run;
    private readonly int[][] indices;

    private FieldPicture(FieldRun run, int field, int up, int across)
    {
        this.run = run;
        (Field, Up, Across) = (field, up, across);
        int[] Thinned(int length) =>
            [
                .. Enumerable
                    .Range(0, Math.Min(length, MostPixels))
                    .Select(pixel => (int)((long)pixel * length / Math.Min(length, MostPixels))),
            ];
        indices =
        [
            .. run.Shape.Select((length, axis) => axis == up || axis == across ? Thinned(length) : [length / 2]),
        ];
        Measured = new(indices[up].Length, indices[across].Length);
        Clean = Measured.Copy();
    }

    public int Field { get; }

    /// <summary>The axis along the rows' count. Any axis but this and <see cref="Across"/> is cut at its middle.</summary>
    public int Up { get; }

    public int Across { get; }

    public Matrix Measured { get; }

    public Matrix Clean { get; }

    /// <summary>For each field, time against x, and in more dimensions y against x too.</summary>
    public static FieldPicture[] For(FieldRecording recording) =>
        [
            .. from field in Enumerable.Range(0, recording.Fields.Count)
            from up in Enumerable.Range(0, Math.Min(recording.Dimensions + 1, 3))
            where up != 1
            select new FieldPicture(recording.Runs[0], field, up, 1),
        ];

    public void Take(Tile tile, double[][] modes)
    {
        var box = tile.Box;
        var inside = indices
            .Select(
                (own, axis) =>
                    own.Index().Where(pixel => (uint)(pixel.Item - box.First[axis]) < box.Shape[axis]).ToArray()
            )
            .ToArray();
        if (box.Run > 0 || inside.Any(pixels => pixels.Length == 0))
        {
            return;
        }

        int[] first = [.. inside.Select(pixels => pixels[0].Item)];
        var plane = new Box(0, first, [.. inside.Select(pixels => pixels[^1].Item - pixels[0].Item + 1)]);
        var measured = run.Stores[Field].Values(plane);
        var clean = Tensor.Apply(
            modes[Field],
            tile.AtSamples.Select((map, axis) => map.SliceRows(first[axis] - box.First[axis], plane.Shape[axis]))
        );
        var strides = FieldStore.StridesOf(plane.Shape);
        foreach (var (row, up) in inside[Up])
        {
            foreach (var (column, across) in inside[Across])
            {
                var cell = ((up - first[Up]) * strides[Up]) + ((across - first[Across]) * strides[Across]);
                Measured[row, column] = measured[cell];
                Clean[row, column] = clean[cell];
            }
        }
    }
}
