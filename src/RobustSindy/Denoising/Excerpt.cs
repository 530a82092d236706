namespace RobustSindy.Denoising;

/// <summary>Consecutive rows of one run.</summary>
internal readonly record struct Piece(int Run, int First, int Count);

/// <summary>A part of a long recording that stands for the whole.</summary>
internal static class Excerpt
{
    /// <summary>About <paramref name="share"/> of the rows, in stretches from all along the runs.</summary>
    /// <remarks>Stretches open with a run where there are enough of those, since transients say most.</remarks>
    public static Piece[] Of(IReadOnlyList<int> runLengths, double share, int stretches)
    {
        var starts = new List<int> { 0 };
        foreach (var length in runLengths)
        {
            starts.Add(checked(starts[^1] + length));
        }

        int RunOf(int row) => starts.FindLastIndex(start => start <= row);
        var count = starts[^1];
        var wanted = (int)Math.Ceiling(Math.Min(1, share) * count / stretches);
        var pieces = new List<Piece>();
        var row = 0;
        foreach (var spaced in Timeline.Indices(count, stretches))
        {
            row = Math.Max(row, runLengths.Count >= stretches ? starts[RunOf(spaced)] : spaced);
            for (var end = Math.Min(count, row + wanted); row < end; row += pieces[^1].Count)
            {
                var run = RunOf(row);
                pieces.Add(new(run, row - starts[run], Math.Min(end, starts[run + 1]) - row));
            }
        }

        return [.. pieces];
    }

    /// <summary>The same as a recording. A piece too short to fit is left out, unless it is a whole run.</summary>
    public static Recording Of(Recording recording, double share, int stretches)
    {
        var pieces = Of([.. recording.Runs.Select(run => run.RowCount)], share, stretches)
            .Where(piece => piece.Count >= Math.Min(Limits.FewestRows, recording.Runs[piece.Run].RowCount));
        return recording.With([.. pieces.Select(piece => recording.Runs[piece.Run].Slice(piece.First, piece.Count))]);
    }
}
