namespace RobustSindy.Fields.Grids;

/// <summary>A block of a run's cells: its first index and its length along time, then along each axis of space.</summary>
internal sealed record Box(int Run, int[] First, int[] Shape)
{
    public int Cells => Tensor.Count(Shape);

    /// <summary>Where each of its rows along the last axis starts: in the box, and in a whole array in row order.</summary>
    /// <param name="whole">That array's shape.</param>
    /// <param name="frames">Where the run's first frame lies in it.</param>
    public IEnumerable<(int Start, long Place)> Rows(int[] whole, long frames)
    {
        var own = FieldStore.StridesOf(Shape);
        var strides = FieldStore.StridesOf(whole);
        foreach (var start in GridLines.Starts(Shape, Shape.Length - 1))
        {
            var place = frames * strides[0];
            for (var axis = 0; axis < Shape.Length; axis++)
            {
                place += (First[axis] + (start / own[axis] % Shape[axis])) * strides[axis];
            }

            yield return (start, place);
        }
    }
}

/// <summary>Fills the destination with consecutive stored numbers. Several threads may call it at once.</summary>
internal delegate void ValueReader(long first, Span<double> destination);

/// <summary>Where one field's numbers are: at Offset + Σ index · stride, over time and the axes of space.</summary>
internal sealed record FieldStore(ValueReader Read, long Offset, long[] Strides)
{
    public static ValueReader Of(double[] values) =>
        (first, destination) => values.AsSpan((int)first, destination.Length).CopyTo(destination);

    /// <summary>The strides of an array in row order.</summary>
    public static long[] StridesOf(IReadOnlyList<int> shape) =>
        [.. shape.Select((_, axis) => shape.Skip(axis + 1).Aggregate(1L, (count, length) => count * length))];

    /// <summary>Reads along the axis that is stored fastest, so that a file is read in long stretches.</summary>
    public double[] Values(Box box)
    {
        var values = new double[box.Cells];
        var steps = StridesOf(box.Shape);
        var fastest = Array.IndexOf(Strides, Strides.MinBy(Math.Abs));
        var stride = (int)Strides[fastest];
        var length = box.Shape[fastest];
        var stretch = new double[((length - 1) * Math.Abs(stride)) + 1];
        var back = stride < 0 ? stretch.Length - 1 : 0;
        foreach (var start in GridLines.Starts(box.Shape, fastest))
        {
            var place = Offset;
            for (var axis = 0; axis < steps.Length; axis++)
            {
                place += (box.First[axis] + (start / steps[axis] % box.Shape[axis])) * Strides[axis];
            }

            Read(place - back, stretch);
            for (var index = 0; index < length; index++)
            {
                var value = stretch[back + (index * stride)];
                values[start + (index * steps[fastest])] = double.IsFinite(value) ? value : double.NaN;
            }
        }

        return values;
    }
}

/// <summary>One recording of all the fields on a grid. Its cells are read a box at a time, and NaN is a missing one.</summary>
/// <param name="Source">What messages call it.</param>
/// <param name="Axes">Time, then space.</param>
/// <param name="Stores">One for each field.</param>
internal sealed record FieldRun(string Source, GridAxis[] Axes, FieldStore[] Stores)
{
    public int[] Shape => Array.ConvertAll(Axes, axis => axis.Count);

    public double[][] Read(Box box) => Array.ConvertAll(Stores, store => store.Values(box));

    public GridAxis[] AxesOf(Box box) => [.. Axes.Select((own, axis) => own.Slice(box.First[axis], box.Shape[axis]))];

    public FieldRun Frames(int first, int count) =>
        new(
            Source,
            [Axes[0].Slice(first, count), .. Axes[1..]],
            Array.ConvertAll(Stores, store => store with { Offset = store.Offset + (first * store.Strides[0]) })
        );
}
