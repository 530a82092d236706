using RobustSindy.Data;

namespace RobustSindy.Sweeps;

/// <summary>
/// The jobs of a grid in one folder. All that it knows of earlier runs is which jobs have a result, so a kill loses
/// nothing.
/// </summary>
internal sealed class Sweep : IDisposable
{
    private readonly Grid grid;
    private readonly IDisposable claim;
    private readonly (Job Job, Choice[] Point)[] entries;

    public Sweep(Grid grid, string folder)
    {
        this.grid = grid;
        Folder = Files.CreateFolder(folder);
        var names = new JobNames(grid.Folder);
        entries =
        [
            .. grid
                .Points.Select(point => (Job: new Job(Path.Combine(Folder, Job.Parent, names.Of(point))), point))
                .DistinctBy(entry => entry.Job),
        ];
        claim =
            FolderClaim.Try(Folder)
            ?? throw new InputException(
                $"{folder}: another sweep is at work in this folder; wait for it, or give another --out"
            );
    }

    public string Folder { get; }

    public int JobCount => entries.Length;

    public int DoneCount => entries.Count(entry => entry.Job.IsDone);

    /// <summary>Runs the jobs that have no result, those that failed before among them, and ranks them all.</summary>
    public Ranking Run(IEngine engine, IProgress<FitProgress> progress, CancellationToken cancellation)
    {
        var waiting = entries.Where(entry => !entry.Job.IsDone).ToArray();
        foreach (var (job, point) in waiting)
        {
            cancellation.ThrowIfCancellationRequested();
            job.Order(grid.Folder, point.SelectMany(choice => choice.Arguments));
        }

        var failures = new Dictionary<Job, Failure>();
        var count = JobCount - waiting.Length;
        void Show() =>
            progress.Report(
                new FitProgress(
                    $"{count} of {JobCount} jobs{(failures.Count > 0 ? $", {failures.Count} with an error" : "")}",
                    (double)count / JobCount
                )
            );
        void Ended(Job job, Failure? failure)
        {
            lock (failures)
            {
                if (failure is not null)
                {
                    failures[job] = failure;
                }

                count++;
                Show();
            }
        }

        if (waiting.Length > 0)
        {
            Show();
            engine.Run([.. waiting.Select(entry => entry.Job)], Ended, cancellation);
        }

        return new(
            grid.Axes,
            [.. entries.Select(entry => JobResult.Of(entry.Job, entry.Point, failures.GetValueOrDefault(entry.Job)))]
        );
    }

    public void Dispose() => claim.Dispose();
}
