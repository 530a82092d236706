using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using RobustSindy.Data;

namespace RobustSindy.Sweeps.Slurm;

/// <summary>Talks to Slurm through its own commands. It needs no accounting database.</summary>
internal sealed partial class SlurmCommands : ICluster
{
    // The script is the same for every sweep: names reach it only as arguments. It opens its own log, since Slurm would
    // take a % or a \ in the folder's name for a pattern.
    private const string Script = $$"""
        #!/bin/sh
        # One task of an rsindy sweep. The arguments are the sweep's folder, the array's list of jobs, and the command to run.
        set -eu
        job=$1/{{Job.Parent}}/$(sed -n "$((SLURM_ARRAY_TASK_ID + 1))p" "$2")
        shift 2
        export DOTNET_PROCESSOR_COUNT="${SLURM_CPUS_PER_TASK:-1}"
        exec "$@" "$job" > "$job/{{Job.LogName}}" 2>&1

        """;

    private static readonly string[] Reserved =
    [
        "array",
        "job-name",
        "chdir",
        "output",
        "error",
        "wait",
        "wrap",
        "parsable",
        "test-only",
        "clusters",
        "help",
        "usage",
        "version",
    ];

    private readonly string folder;
    private readonly IReadOnlyList<string> worker;
    private readonly string[] options;

    /// <param name="folder">The sweep's.</param>
    /// <param name="worker">The command that does the job whose folder follows it.</param>
    /// <param name="options">The user's own, for sbatch.</param>
    public SlurmCommands(string folder, IReadOnlyList<string> worker, IReadOnlyList<Choice> options)
    {
        Limits.Check([
            .. options.Select(option =>
                Reserved.Contains(option.Key) || !OptionName().IsMatch(option.Key)
                    ? $"[slurm] cannot set '{option.Key}'"
                    : null
            ),
        ]);
        this.folder = folder;
        this.worker = worker;
        this.options = [.. options.SelectMany(option => option.Arguments)];
    }

    /// <summary>
    /// From the output of <c>scontrol show config</c>: an index must be under MaxArraySize, and max_array_tasks may
    /// allow fewer.
    /// </summary>
    public static int LargestArrayIn(string configuration) =>
        ArrayLimit()
            .Matches(configuration)
            .Select(match => int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture))
            .DefaultIfEmpty(1001)
            .Min();

    public int LargestArray(CancellationToken cancellation) =>
        LargestArrayIn(Run(["scontrol", "show", "config"], cancellation));

    public void Submit(JobArray array, CancellationToken cancellation)
    {
        var script = Path.Combine(folder, JobArray.Parent, "task.sh");
        Files.Replace(script, stream => stream.Write(Encoding.ASCII.GetBytes(Script.ReplaceLineEndings("\n"))));
        string[] own =
        [
            $"--job-name={array.Name}",
            $"--array=0-{array.Jobs.Count - 1}",
            $"--chdir={folder}",
            "--output=/dev/null",
            "--error=/dev/null",
        ];
        Run(["sbatch", .. options, .. own, script, folder, array.ListPath, .. worker], cancellation);
    }

    // By name, since squeue fails on a job id that the controller has forgotten.
    public IReadOnlyList<QueuedTask> Tasks(IEnumerable<string> arrays, CancellationToken cancellation) =>
        [
            .. Run(
                    [
                        "squeue",
                        "--all",
                        "--array",
                        "--noheader",
                        "--states=all",
                        $"--user={Environment.UserName}",
                        $"--name={string.Join(',', arrays)}",
                        $"--Format={QueuedTask.Format}",
                    ],
                    cancellation
                )
                .Split('\n')
                .Select(QueuedTask.Parse)
                .OfType<QueuedTask>(),
        ];

    public void Cancel(string array) =>
        Run(["scancel", $"--user={Environment.UserName}", $"--name={array}"], CancellationToken.None);

    private static string Run(string[] command, CancellationToken cancellation)
    {
        try
        {
            var child = new ChildProcess(command) { Variables = WithoutPreferences() }.Run(cancellation);
            return child.Status == 0
                ? child.Output
                : throw new IOException(
                    $"{command[0]} failed: {string.Join("; ", child.Error.Trim().Split('\n').Distinct().TakeLast(3))}"
                );
        }
        catch (FileNotFoundException problem)
        {
            throw new InputException(
                $"{problem.Message}; --on slurm needs Slurm's commands, as a login node has them",
                problem
            );
        }
    }

    // A user's own filters and formats would hide tasks from these commands.
    private static Dictionary<string, string?> WithoutPreferences() =>
        Environment
            .GetEnvironmentVariables()
            .Keys.Cast<string>()
            .Where(name => name.Split('_')[0] is "SQUEUE" or "SCANCEL" || name is "SBATCH_WAIT" or "SLURM_TIME_FORMAT")
            .ToDictionary(name => name, _ => default(string));

    [GeneratedRegex(@"\b(?:MaxArraySize|max_array_tasks) *= *([0-9]{1,9})")]
    private static partial Regex ArrayLimit();

    [GeneratedRegex("^[a-z][a-z-]+$")]
    private static partial Regex OptionName();
}
