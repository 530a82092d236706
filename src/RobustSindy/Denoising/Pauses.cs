using RobustSindy.Data;

namespace RobustSindy.Denoising;

/// <summary>Pauses so long that the rows before them tell nothing of the state after them.</summary>
internal static class Pauses
{
    // A pause is so many times the longest of the few steps on each side. Times that are even in their logarithm, or
    // drawn at random, have no such step.
    private const double LongPause = 100;
    private const int NearSteps = 4;

    /// <summary>The same rows, with each stretch between such pauses as a run.</summary>
    public static Recording Parted(Recording recording)
    {
        Run[] pieces = [.. recording.Runs.SelectMany(Pieces)];
        return pieces.Length == recording.Runs.Count ? recording : recording.With(pieces);
    }

    /// <summary>The stretches of one run.</summary>
    public static IEnumerable<Run> Pieces(Run run)
    {
        var times = run.Times;
        double StepTo(int row) => row > 0 && row < times.Length ? times[row] - times[row - 1] : 0;
        bool IsPause(int row) =>
            StepTo(row) > LongPause * Math.Max(StepTo(row - 1), StepTo(row + 1))
            && Enumerable
                .Range(1, NearSteps)
                .All(near => StepTo(row) > LongPause * Math.Max(StepTo(row - near), StepTo(row + near)))
            && times.Length > NearSteps;

        int[] edges = [0, .. Enumerable.Range(1, Math.Max(0, times.Length - 1)).Where(IsPause), times.Length];
        return edges.Length == 2 ? [run] : edges.Zip(edges.Skip(1), (first, end) => run.Slice(first, end - first));
    }
}
