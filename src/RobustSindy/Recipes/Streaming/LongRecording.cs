using RobustSindy.Candidates;
using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Recipes.Streaming;

/// <summary>Fits a recording that is too long to be fitted in memory at once.</summary>
/// <remarks>
/// A sample from all along it settles the coordinates and the terms. Then every row is streamed twice, a stretch at a
/// time: to refit the coefficients and test the equations, and to find the state.
/// </remarks>
internal static class LongRecording
{
    private const int SamplePieces = 16;
    private const int FewestSampleRows = 1_000;

    // Dense rows are thinned until the sample holds this much motion, but never to fewer than ten for each node of the
    // path.
    private const double WantedTimescales = 1_000;
    private const double SparsestTimescales = 0.03;

    // What every row costs while the work lasts: its time and place, twice, and a state of a few numbers.
    private const double BytesKeptPerRow = 64;

    // A stretch is short enough for several to run at once, and long enough that its free start costs little.
    private const double NodesPerStretch = 3_000;

    /// <summary>
    /// The result of <paramref name="recipe"/> on the whole recording, if there is the memory for that.
    /// </summary>
    public static FitResult Fit(FitJob job, Func<FitJob, FitResult> recipe) => Fit(job, recipe, MemoryBudget.Bytes);

    public static FitResult Fit(FitJob job, Func<FitJob, FitResult> recipe, double budget)
    {
        var rows = job.Recording.RowCount;
        Limits.Check(
            rows * BytesKeptPerRow > 0.8 * budget
                ? $"{job.Recording.Source}: its {rows} rows need at least {Math.Ceiling(rows * BytesKeptPerRow * 1.5e-6) + 100} MB of memory; allow more with --memory, or pick fewer --rows"
                : null
        );
        var footprint = new Lazy<Footprint>(() => Footprint.Of(job.Recording, job.Workers));
        var room = budget - (rows * BytesKeptPerRow);
        var sampled = false;
        var fit = Within(
            room,
            footprint,
            rows,
            share =>
            {
                sampled = rows * Footprint.Heavy.BytesPerRow > share && rows * footprint.Value.BytesPerRow > share;
                return recipe(
                    sampled
                        ? job with
                        {
                            Recording = Sample(job.Recording, footprint.Value, share),
                            IsSample = true,
                        }
                        : job
                );
            }
        );
        return sampled
            ? Within(
                room,
                footprint,
                rows,
                share =>
                    Streamed(
                            job with
                            {
                                Recording = job.Recording.Ruled(fit.Model.Layout.Inputs),
                            },
                            footprint.Value,
                            share
                        )
                        .From(fit)
            )
            : fit;
    }

    // The footprint is only an estimate, so work that runs out of memory is tried again with half.
    private static FitResult Within(double room, Lazy<Footprint> footprint, long rows, Func<double, FitResult> work)
    {
        while (true)
        {
            try
            {
                return work(room);
            }
            catch (OutOfMemoryException) when (rows > 2 * FewestSampleRows)
            {
                room = Math.Min(room, rows * footprint.Value.BytesPerRow) / 2;
                if (room < FewestSampleRows * footprint.Value.BytesPerRow)
                {
                    throw;
                }
            }
        }
    }

    private static StreamedFit Streamed(FitJob job, Footprint footprint, double room)
    {
        var length = (int)
            Math.Max(
                FewestSampleRows / 2,
                Math.Min(NodesPerStretch / footprint.NodesPerRow, room / 2 / footprint.BytesPerRow)
            );
        var lanes = new Workers(
            (int)Math.Clamp(room / 2 / (length * footprint.BytesPerRow), 1, job.Workers.Threads),
            job.Workers.Cancellation
        );
        return new(job with { Workers = lanes }, Stretch.Cut(job.Recording, length));
    }

    private static Recording Sample(Recording recording, Footprint footprint, double room)
    {
        double Rows(int stride) => Math.Max(FewestSampleRows, room / footprint.Thinned(stride).BytesPerRow);
        var stride = 1;
        while (
            Rows(stride) * stride < recording.RowCount
            && Rows(stride) * stride * footprint.TimescalesPerRow < WantedTimescales
            && (stride + 1) * footprint.TimescalesPerRow < SparsestTimescales
        )
        {
            stride += 1 + (stride / 8);
        }

        var covered = Math.Min(Rows(stride) * stride, recording.RowCount);
        var excerpt =
            covered == recording.RowCount
                ? recording
                : Excerpt.Of(recording, covered / recording.RowCount, SamplePieces);
        return recording.With([.. excerpt.Runs.Select(run => ThinnedTable.Of(run, stride))]);
    }
}
