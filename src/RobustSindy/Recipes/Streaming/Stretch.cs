using RobustSindy.Data;

namespace RobustSindy.Recipes.Streaming;

/// <summary>Consecutive rows of one run.</summary>
/// <param name="Whole">The run.</param>
/// <param name="First">The first of the rows, in the run.</param>
/// <param name="Count">How many there are.</param>
/// <param name="At">The first of them, in the whole recording.</param>
internal sealed record Stretch(Run Whole, int First, int Count, int At)
{
    public Run Rows => Whole.Slice(First, Count);

    /// <summary>Each run, in nearly equal parts of at most <paramref name="longest"/> rows.</summary>
    public static Stretch[] Cut(Recording recording, int longest)
    {
        var stretches = new List<Stretch>();
        var at = 0;
        foreach (var run in recording.Runs)
        {
            var parts = ((run.RowCount - 1) / longest) + 1;
            int Edge(int part) => (int)((long)part * run.RowCount / parts);
            stretches.AddRange(
                Enumerable
                    .Range(0, parts)
                    .Select(part => new Stretch(run, Edge(part), Edge(part + 1) - Edge(part), at + Edge(part)))
            );
            at = checked(at + run.RowCount);
        }

        return [.. stretches];
    }

    /// <summary>The same with up to <paramref name="margin"/> more rows on each side.</summary>
    public Stretch Widened(int margin)
    {
        var lead = Math.Min(margin, First);
        return new(Whole, First - lead, lead + Math.Min(Count + margin, Whole.RowCount - First), At - lead);
    }
}
