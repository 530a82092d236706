using RobustSindy.Data;
using RobustSindy.Fields.Grids;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Fitting;

/// <summary>A recording's tiles. Those that the search uses are kept, and the others are read when they are needed.</summary>
internal sealed class Tiles(FieldRecording recording, FieldReduction reduction)
{
    // A design has four numbers for each term and mode, and the search makes as many again. This keeps it to 0.5 GB.
    private const long MostIntegrals = 8_000_000;
    private const int BytesForIntegral = 64;

    private readonly Box[] boxes = Tiling.Of(recording.Runs, reduction);
    private readonly AxisBases bases = new();
    private readonly Dictionary<int, Tile> kept = [];

    public FieldReduction Reduction => reduction;

    /// <summary>Those that the search uses, once it has asked for them. All its laws see the same, so that their scores compare.</summary>
    public Tile[] Sampled { get; private set; } = [];

    public int Count => boxes.Length;

    /// <summary>How many the memory can take side by side.</summary>
    public int MostAtOnce =>
        (int)
            Math.Clamp(
                MemoryBudget.Bytes / 2 / Tiling.BytesForCell / recording.Fields.Count / boxes.Max(box => box.Cells),
                1,
                1024
            );

    public Tile Get(int index, Workers workers) =>
        kept.GetValueOrDefault(index) ?? new(recording.Runs[boxes[index].Run], boxes[index], reduction, bases, workers);

    /// <summary>As many as a search over so many terms has room for, spread evenly over the runs, time and space.</summary>
    public Tile[] Sample(int terms, Workers workers) => Sampled = Sampled.Length > 0 ? Sampled : Picked(terms, workers);

    private Tile[] Picked(int terms, Workers workers)
    {
        // Steps of the golden ratio spread any number of first picks evenly.
        const double Golden = 0.6180339887498949;
        var room = Math.Min(MostIntegrals, MemoryBudget.Bytes / 2 / BytesForIntegral);
        List<int> picked = [];
        foreach (var index in Enumerable.Range(0, Count).OrderBy(index => index * Golden % 1))
        {
            var tile = Get(index, workers);
            if (tile.IsBlank)
            {
                continue;
            }

            room -= (long)terms * tile.Modes[0].Length;
            if (room < 0 && picked.Count > 0)
            {
                break;
            }

            kept[index] = tile;
            picked.Add(index);
        }

        return picked.Count > 0
            ? [.. picked.Order().Select(index => kept[index])]
            : throw new InputException(
                $"{recording.Runs[0].Source}: too many of its cells are missing to resolve the field"
            );
    }
}
