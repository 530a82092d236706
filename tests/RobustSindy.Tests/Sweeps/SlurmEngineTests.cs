using RobustSindy.Sweeps;
using RobustSindy.Sweeps.Slurm;

namespace RobustSindy.Tests.Sweeps;

/// <summary>
/// What a one-node cluster cannot be made to do. python/tests/slurm has the rest, against Slurm itself.
/// </summary>
public sealed class SlurmEngineTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("PREEMPTED NODE_FAIL BOOT_FAIL forgotten COMPLETED done", null)]
    [InlineData("forgotten forgotten forgotten", "lost from Slurm's queue 3 times")]
    [InlineData("TIMEOUT", "more time")]
    [InlineData("PREEMPTED OUT_OF_MEMORY", "raise mem")]
    [InlineData("CANCELLED", "CANCELLED")]
    [InlineData("FAILED", "can the nodes reach")]
    public void Only_what_the_cluster_interrupted_is_submitted_again(string endings, string? cause)
    {
        var cluster = new ScriptedCluster(new(endings.Split(' ')));
        var failure = Assert.Single(Run(cluster, 1));
        Assert.Equal(endings.Split(' ').Length, cluster.Sizes.Count);
        Assert.Equal(cause is null, failure is null);
        Assert.Contains(cause ?? "", failure?.Cause ?? "");
    }

    [Theory]
    [InlineData("QOSMaxSubmitJobPerUserLimit")]
    [InlineData("AssocGrpSubmitJobsLimit")]
    [InlineData("QOSGrpSubmitJobsLimit")]
    public void Arrays_shrink_to_what_a_site_takes_and_a_silent_controller_is_waited_for(string limit)
    {
        var cluster = new ScriptedCluster(new(Enumerable.Repeat("done", 25)))
        {
            Quota = 4,
            QuotaName = limit,
            Silences = SlurmEngine.MostSilences - 1,
        };
        Assert.Equal(new Failure[25], Run(cluster, 25));
        Assert.Equal(25, cluster.Sizes.Sum());
        Assert.Empty(JobArray.In(scratch.Root));
    }

    [Fact]
    public void A_controller_that_stays_silent_leaves_the_jobs_to_be_followed_again()
    {
        var cluster = new ScriptedCluster(new(["done"])) { Silences = SlurmEngine.MostSilences };
        Assert.Contains("the jobs go on", Assert.Throws<IOException>(() => Run(cluster, 1)).Message);
        Assert.Single(JobArray.In(scratch.Root));
    }

    [Theory]
    [InlineData("a|7|FAILED|512|N/A|", 2, true, false)]
    [InlineData("a|7|FAILED|9|None|", 137, true, false)]
    [InlineData("a|7|FAILED|2:0|2030-01-01T00:00:00|", 2, true, true)]
    [InlineData("a|7|CANCELLED|0:15|N/A|", 143, true, false)]
    [InlineData("a|7|REQUEUE_HOLD|0|N/A|", 0, false, false)]
    public void A_line_of_squeue_is_read(string line, int status, bool ended, bool interrupted)
    {
        var task = QueuedTask.Parse(line);
        Assert.Equal(
            ("a", 7, status, ended, interrupted),
            (task.Array, task.Index, task.Status, task.HasEnded, task.WasInterrupted)
        );
    }

    [Theory]
    [InlineData("MaxArraySize            = 1001\nMaxJobCount = 10", 1001)]
    [InlineData("MaxArraySize = 100001\nSchedulerParameters = bf_continue,max_array_tasks=500", 500)]
    public void Both_limits_of_an_array_are_heeded(string configuration, int largest) =>
        Assert.Equal(largest, SlurmCommands.LargestArrayIn(configuration));

    private List<Failure> Run(ICluster cluster, int jobs)
    {
        var endings = new List<Failure>();
        new SlurmEngine(cluster, scratch.Root, _ => { }) { Pause = _ => TimeSpan.Zero }.Run(
            [
                .. Enumerable
                    .Range(0, jobs)
                    .Select(job => new Job(Directory.CreateDirectory(scratch[$"jobs/{job}"]).FullName)),
            ],
            (_, failure) => endings.Add(failure),
            TestContext.Current.CancellationToken
        );
        return endings;
    }

    /// <summary>Each task that is submitted ends at once, in the next of the given ways.</summary>
    private sealed class ScriptedCluster(Queue<string> endings) : ICluster
    {
        private readonly List<QueuedTask> tasks = [];

        public List<int> Sizes { get; } = [];

        public int Quota { get; init; } = int.MaxValue;

        public string QuotaName { get; init; } = "";

        public int Silences { get; set; }

        public int LargestArray(CancellationToken cancellation) => 10;

        public void Submit(JobArray array, CancellationToken cancellation)
        {
            Sizes.Add(
                array.Jobs.Count <= Quota ? array.Jobs.Count : throw new IOException($"sbatch: error: {QuotaName}")
            );
            foreach (var (index, job) in array.Jobs.Index())
            {
                var ending = endings.Dequeue();
                tasks.AddRange(
                    ending == "forgotten" ? [] : [new(array.Name, index, ending == "done" ? "COMPLETED" : ending)]
                );
                if (ending == "done")
                {
                    File.WriteAllText(job.SummaryPath, "");
                }
            }
        }

        public IReadOnlyList<QueuedTask> Tasks(IEnumerable<string> arrays, CancellationToken cancellation) =>
            Silences-- > 0 ? throw new IOException("Socket timed out") : tasks;

        public void Cancel(string array) => tasks.RemoveAll(task => task.Array == array);
    }
}
