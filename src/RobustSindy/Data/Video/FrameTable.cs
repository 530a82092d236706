using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Data.Video;

/// <summary>Frames that are held in memory, in single precision.</summary>
internal sealed class FrameTable : Table
{
    private readonly List<float[]> frames;

    public FrameTable(string source, List<float[]> frames, Framing framing)
        : base(source, frames.Count, framing.Count)
    {
        this.frames = frames;
        FrameShape = framing.Shape;
    }

    /// <summary>Collects the frames, unless they would crowd the memory.</summary>
    public static List<float[]> Hold(string source, IEnumerable<float[]> frames)
    {
        var held = new List<float[]>();
        foreach (var frame in frames)
        {
            held.Add(
                (long)held.Count * frame.Length * sizeof(float) < MemoryBudget.Bytes / 3
                    ? frame
                    : throw new InputException(
                        $"{source}: there is no memory for more than {held.Count} of its frames; give a larger --shrink, or a --crop"
                    )
            );
        }

        return held;
    }

    /// <summary>An array of frames, cropped and scaled as the options ask.</summary>
    public static Table Reframed(Table table, ReadOptions options)
    {
        if (table is FrameTable || !Framing.IsAskedFor(options))
        {
            return table;
        }

        var shape =
            table.FrameShape ?? throw table.Error("its rows are not frames, so it takes no --crop, --shrink or --grey");
        var framing = Framing.For(table.Source, shape, options, shrinks: false);
        var frames = Enumerable
            .Range(0, table.RowCount)
            .Select(row => framing.Apply(Array.ConvertAll(table.Read(row, 1).Values, value => (float)value), shape));
        return new FrameTable(table.Source, Hold(table.Source, frames), framing)
        {
            Times = table.Times,
            Notes = [.. table.Notes, framing.Describe(shape)],
        };
    }

    [MethodImpl(Simd.Hot)]
    public override void Read(int firstRow, Span<double> destination)
    {
        for (var (row, at) = (firstRow, 0); at < destination.Length; row++)
        {
            foreach (var value in frames[row])
            {
                destination[at++] = value;
            }
        }
    }

    public override string Locate(int row) => $"frame {row + 1}";
}
