using System.CommandLine;
using System.Runtime.InteropServices;
using RobustSindy.Sweeps;

namespace RobustSindy.Cli;

/// <summary>
/// What a sweep's engines start for each job. It changes the process's directory, so it needs a process of its own.
/// </summary>
internal sealed class SweepJobCommand : ToolCommand
{
    private const string Verb = "sweep-job";

    private readonly Argument<string> folder;

    public SweepJobCommand()
        : base(Verb, "Run one job of a sweep, unless it has its result.", "sweep/jobs/0123456789ab")
    {
        folder = Positional<string>("FOLDER", "The job's.");
        Hidden = true;
    }

    /// <summary>
    /// This command, in full paths: through the runtime that runs now, unless the tool carries its own.
    /// </summary>
    public static IReadOnlyList<string> Line
    {
        get
        {
            var host = Path.GetFullPath(
                Path.Combine(
                    RuntimeEnvironment.GetRuntimeDirectory(),
                    "../../..",
                    OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet"
                )
            );
            var assembly = Path.Combine(AppContext.BaseDirectory, "rsindy.dll");
            return File.Exists(host) && File.Exists(assembly)
                ? [host, assembly, Verb]
                : [Environment.ProcessPath!, Verb];
        }
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var job = new Job(Path.GetFullPath(parsed.GetRequiredValue(folder)));
        job.Perform(
            (directory, arguments) =>
            {
                Directory.SetCurrentDirectory(directory);
                var fit = new FitCommand();
                string[] resume = File.Exists(Path.Combine(job.Folder, MethodFlags.CheckpointName)) ? ["--resume"] : [];
                var order = new RootCommand { fit }.Parse(
                    [fit.Name, .. arguments, .. resume, "--out", job.Folder],
                    Tool.Parsing
                );
                Limits.Check(UsageMistake.Find(order));
                fit.Execute(order, terminal with { Output = TextWriter.Null });
            },
            terminal.Cancellation
        );
    }
}
