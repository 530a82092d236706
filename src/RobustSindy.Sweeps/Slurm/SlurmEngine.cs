using System.Diagnostics;

namespace RobustSindy.Sweeps.Slurm;

/// <summary>Submits jobs as Slurm arrays and follows them. Slurm does all the scheduling.</summary>
/// <param name="cluster">Slurm.</param>
/// <param name="folder">The sweep's, on a file system that the nodes share.</param>
/// <param name="note">Tells the user what happens.</param>
internal sealed class SlurmEngine(ICluster cluster, string folder, Action<string> note) : IEngine
{
    public const int MostPreemptions = 20;
    public const int MostLosses = 3;
    public const int MostSilences = 20;

    private readonly List<JobArray> arrays = [];
    private readonly Queue<Job> waiting = [];
    private readonly Dictionary<Job, (string Array, int Index)> followed = [];
    private readonly Dictionary<(Job Job, bool Preempted), int> setbacks = [];

    // How many tasks to keep in the queue at most.
    private int window;

    /// <summary>
    /// The time between two looks at the queue, from the time since the start. A long sweep spares the controller.
    /// </summary>
    public Func<TimeSpan, TimeSpan> Pause { get; init; } =
        elapsed => TimeSpan.FromSeconds(Math.Clamp(elapsed.TotalSeconds / 20, 0.5, 30));

    public void Run(IReadOnlyList<Job> jobs, Action<Job, Failure?> ended, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        arrays.AddRange(JobArray.In(folder));
        try
        {
            window = cluster.LargestArray(cancellation) is > 0 and var largest
                ? largest
                : throw new InputException("this cluster allows no job arrays: its MaxArraySize is 0");
            Rejoin(jobs, cancellation);
            while (waiting.Count + followed.Count > 0)
            {
                Submit(cancellation);
                Settle(Look(clock, cancellation), ended);
            }
        }
        catch (Exception) when (cancellation.IsCancellationRequested)
        {
            arrays.ForEach(array => cluster.Cancel(array.Name));
            note("The jobs on Slurm are cancelled.");
            throw new OperationCanceledException(cancellation);
        }
    }

    private static Failure FailureOf(QueuedTask task, Job job) =>
        task.State switch
        {
            "FAILED" => Failure.Of(task.Status, LogOf(job)),
            "TIMEOUT" or "DEADLINE" => new($"Slurm ended it as {task.State}; allow it more time under [slurm]"),
            "OUT_OF_MEMORY" => new(
                "Slurm ended it as OUT_OF_MEMORY; raise mem under [slurm], or set memory for the fit"
            ),
            _ => new($"Slurm ended it as {task.State}"),
        };

    // Such as QOSMaxSubmitJobPerUserLimit for one user, or AssocGrpSubmitJobsLimit for a group together.
    private static bool IsQueueLimit(IOException refusal) =>
        refusal.Message.Contains("MaxSubmit", StringComparison.Ordinal)
        || refusal.Message.Contains("GrpSubmit", StringComparison.Ordinal);

    private static string LogOf(Job job) =>
        File.Exists(job.LogPath) ? File.ReadAllText(job.LogPath) : $"it left no log; can the nodes reach {job.Folder}?";

    // Tasks that an earlier run left in the queue are followed, not submitted again.
    private void Rejoin(IReadOnlyList<Job> jobs, CancellationToken cancellation)
    {
        var wanted = jobs.ToHashSet();
        var live =
            arrays.Count == 0
                ? []
                : cluster
                    .Tasks(arrays.Select(array => array.Name), cancellation)
                    .Where(task => !task.HasEnded)
                    .ToArray();
        foreach (var task in live)
        {
            if (
                arrays.Find(array => array.Name == task.Array)?.Jobs.ElementAtOrDefault(task.Index) is { } job
                && wanted.Contains(job)
            )
            {
                followed[job] = (task.Array, task.Index);
            }
        }

        ForgetIdle(live);
        jobs.Where(job => !followed.ContainsKey(job)).ToList().ForEach(waiting.Enqueue);
        if (followed.Count > 0)
        {
            note($"Following {Listing.Count(followed.Count, "job")} that Slurm has already.");
        }
    }

    private void Submit(CancellationToken cancellation)
    {
        // Waiting for half of the window keeps the arrays few and large.
        var count = Math.Min(waiting.Count, window - followed.Count);
        if (count <= 0 || (count < waiting.Count && 2 * count < window))
        {
            return;
        }

        var array = JobArray.Create(folder, [.. waiting.Take(count)]);
        arrays.Add(array);
        try
        {
            cluster.Submit(array, cancellation);
        }
        catch (IOException refusal) when (IsQueueLimit(refusal) && followed.Count + count > 1)
        {
            // A site may limit a user's queued jobs, and only its database says to how many.
            window = (followed.Count + count) / 2;
            note($"Slurm takes fewer jobs at once, so at most {window} are kept in its queue.");
            return;
        }

        for (var index = 0; index < count; index++)
        {
            followed[waiting.Dequeue()] = (array.Name, index);
        }

        note($"Submitted {Listing.Count(count, "job")} as the array {array.Name}.");
    }

    private IReadOnlyList<QueuedTask> Look(Stopwatch clock, CancellationToken cancellation)
    {
        for (var silences = 1; ; silences++)
        {
            cancellation.WaitHandle.WaitOne(Pause(clock.Elapsed) * silences);
            cancellation.ThrowIfCancellationRequested();
            try
            {
                return cluster.Tasks(arrays.Select(array => array.Name), cancellation);
            }
            catch (IOException problem)
            {
                note(
                    silences < MostSilences
                        ? $"{problem.Message}; trying again."
                        : throw new IOException(
                            $"{problem.Message}; the jobs go on, and the same command follows them again",
                            problem
                        )
                );
            }
        }
    }

    private void Settle(IReadOnlyList<QueuedTask> tasks, Action<Job, Failure?> ended)
    {
        var known = tasks.ToLookup(task => (task.Array, task.Index));
        foreach (var (job, place) in followed.Where(entry => known[entry.Value].All(task => task.HasEnded)).ToArray())
        {
            followed.Remove(job);
            var task = known[place].FirstOrDefault();
            if (job.IsDone)
            {
                ended(job, null);
            }
            else if (task is { WasInterrupted: false, State: not "COMPLETED" })
            {
                ended(job, FailureOf(task, job));
            }
            else if (Retry(job, task) is { } failure)
            {
                ended(job, failure);
            }
        }

        ForgetIdle(tasks.Where(task => !task.HasEnded));
    }

    // The controller forgets a task some minutes after its end, and a shared file system may show a result late.
    // Another task settles both, since it ends at once if the result is there.
    private Failure? Retry(Job job, QueuedTask? task)
    {
        var preempted = task is { WasInterrupted: true };
        var cause =
            task is null ? "was lost from Slurm's queue"
            : task.WasInterrupted ? $"was interrupted ({task.State})"
            : "left no result";
        var count = setbacks[(job, preempted)] = setbacks.GetValueOrDefault((job, preempted)) + 1;
        if (count >= (preempted ? MostPreemptions : MostLosses))
        {
            return new($"it {cause} {count} times");
        }

        waiting.Enqueue(job);
        note($"Job {job.Name} {cause}, and is submitted again.");
        return null;
    }

    private void ForgetIdle(IEnumerable<QueuedTask> live)
    {
        var busy = live.Select(task => task.Array).ToHashSet();
        arrays.FindAll(array => !busy.Contains(array.Name)).ForEach(array => array.Forget());
        arrays.RemoveAll(array => !busy.Contains(array.Name));
    }
}
