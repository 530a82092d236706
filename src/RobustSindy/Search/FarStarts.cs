using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>
/// The opening stretches of runs that lie beyond where the runs end up. A normal form is local, so it cannot follow
/// them.
/// </summary>
internal static class FarStarts
{
    // At least this share of the points counts as near.
    private const double NearShare = 0.8;
    private const double Margin = 1.1;

    /// <summary>
    /// For each column of <paramref name="path"/>, whether it or a later one of its run is far. The rows are centred
    /// and of like size.
    /// </summary>
    public static bool[] Of(Matrix path, Timeline timeline)
    {
        var (runs, reach) = Squares(path, timeline);
        return
        [
            .. runs.SelectMany(run =>
                Array.FindLastIndex(run, square => square > reach) is var last
                    ? run.Select((_, point) => point <= last)
                    : []
            ),
        ];
    }

    /// <summary>The distance from the origin beyond which a point is far.</summary>
    public static double Reach(Matrix path, Timeline timeline) => Math.Sqrt(Squares(path, timeline).Reach);

    private static (double[][] Runs, double Reach) Squares(Matrix path, Timeline timeline)
    {
        var squares = path.Transposed().PerRow(Vectors.SumOfSquares);
        var runs = timeline.Starts.Zip(timeline.Starts.Skip(1), (first, end) => squares[first..end]).ToArray();
        return (
            runs,
            Math.Max(
                Margin * runs.Max(run => run[(run.Length / 2)..].Max()),
                squares.Order().ElementAt((int)(NearShare * squares.Length))
            )
        );
    }
}
