using System.Globalization;
using RobustSindy.Numerics;

namespace RobustSindy.Sweeps;

/// <summary>Runs jobs on this machine, one to a core. Fewer jobs than cores share them out.</summary>
/// <param name="worker">The command that does the job whose folder follows it.</param>
/// <param name="cores">How many to use.</param>
internal sealed class LocalEngine(IReadOnlyList<string> worker, int cores) : IEngine
{
    public void Run(IReadOnlyList<Job> jobs, Action<Job, Failure?> ended, CancellationToken cancellation)
    {
        var lanes = Math.Min(cores, jobs.Count);
        var taken = -1;
        new Workers(lanes, cancellation).For(
            lanes,
            _ =>
            {
                while (Interlocked.Increment(ref taken) is var next && next < jobs.Count)
                {
                    ended(jobs[next], Attempt(jobs[next], cores / lanes, cancellation));
                }
            }
        );
    }

    private Failure? Attempt(Job job, int threads, CancellationToken cancellation)
    {
        try
        {
            var variables = new Dictionary<string, string?>
            {
                ["DOTNET_PROCESSOR_COUNT"] = threads.ToString(CultureInfo.InvariantCulture),
            };
            var child = new ChildProcess([.. worker, job.Folder]) { Variables = variables }.Run(cancellation);
            File.WriteAllText(job.LogPath, child.Error);
            return job.IsDone ? null : Failure.Of(child.Status, child.Error);
        }
        catch (IOException problem)
        {
            return job.IsDone ? null : new(problem.Message);
        }
    }
}
