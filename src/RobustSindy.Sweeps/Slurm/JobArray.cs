using System.Text;
using RobustSindy.Data;

namespace RobustSindy.Sweeps.Slurm;

/// <summary>Jobs that are submitted together. Line n of its list names the job of task n − 1.</summary>
/// <remarks>
/// The list is written first and bears the array's name, so a sweep that is killed at any moment finds its arrays
/// again.
/// </remarks>
internal sealed record JobArray(string ListPath, IReadOnlyList<Job> Jobs)
{
    public const string Parent = "slurm";

    private const string NamePrefix = "rsindy-";

    public string Name => Path.GetFileName(ListPath);

    public static JobArray Create(string sweepFolder, IReadOnlyList<Job> jobs)
    {
        var array = new JobArray(
            Path.Combine(sweepFolder, Parent, NamePrefix + Guid.NewGuid().ToString("N")[..12]),
            jobs
        );
        Files.Replace(
            array.ListPath,
            stream => stream.Write(Encoding.ASCII.GetBytes(string.Concat(jobs.Select(job => job.Name + "\n"))))
        );
        return array;
    }

    /// <summary>Those that earlier runs of the sweep left.</summary>
    public static IEnumerable<JobArray> In(string sweepFolder) =>
        from list in Directory.GetFiles(Files.CreateFolder(Path.Combine(sweepFolder, Parent)), NamePrefix + "*")
        select new JobArray(
            list,
            [.. File.ReadLines(list).Select(name => new Job(Path.Combine(sweepFolder, Job.Parent, name)))]
        );

    public void Forget() => File.Delete(ListPath);
}
