using System.CommandLine;
using RobustSindy.Data;
using RobustSindy.Sweeps;
using RobustSindy.Sweeps.Slurm;

namespace RobustSindy.Cli;

internal sealed class SweepCommand : ToolCommand
{
    private const int ShownJobs = 10;
    private const int ShownTerms = 30;
    private const int ShownErrors = 3;

    private readonly Argument<string> file;
    private readonly Option<string?> folder;
    private readonly Option<string?> engine;
    private readonly Option<int?> threads;

    public SweepCommand()
        : base(
            "sweep",
            "Fit a grid of files, seeds and settings, and rank the results. Run it again to resume.",
            "grid.toml --out sweep"
        )
    {
        file = Positional<string>(
            "GRID.toml",
            "Its keys are data and the flags of fit, and a list is an axis: data = \"runs/*.csv\", degree = [2, 3]."
        );
        folder = Value<string?>("--out", "DIR", "Where to keep the jobs and write the results. Default: rsindy-sweep.");
        engine = Value<string?>(
            "--on",
            "local|slurm",
            "Where the jobs run. Default: local. The grid's [slurm] table holds options of sbatch."
        );
        threads = Value<int?>("--threads", "N", "local: how many processors to use. Default: all.");
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var target = parsed.GetValue(folder) ?? "rsindy-sweep";
        var cores = parsed.GetValue(threads);
        var onSlurm = ReadingFlags.Choice(parsed, engine, "local", "slurm") == 1;
        Limits.Check(
            Limits.Whole("the number of threads", cores, 1),
            onSlurm && cores is not null ? "--threads is for --on local; set cpus-per-task under [slurm]" : null
        );
        var grid = Read(parsed.GetRequiredValue(file));
        var inputs = grid
            .Points.SelectMany(point => point)
            .SelectMany(choice => choice.Values)
            .OfType<string>()
            .Distinct();
        Overwriting.CheckInputs(
            inputs.Select(name => DataFile.FileOf(Path.Combine(grid.Folder, name))),
            SweepFiles.Names.Select(name => Path.Combine(target, name))
        );
        OutputFile.CheckFolder(parsed, target, SweepFiles.Names);
        using var sweep = new Sweep(grid, target);
        IEngine chosen = onSlurm
            ? new SlurmEngine(
                new SlurmCommands(sweep.Folder, SweepJobCommand.Line, grid.Cluster),
                sweep.Folder,
                terminal.Note
            )
            : new LocalEngine(SweepJobCommand.Line, cores ?? Environment.ProcessorCount);
        terminal.Note(
            $"{Listing.Count(sweep.JobCount, "job")}{(sweep.DoneCount is > 0 and var done ? $", {done} of them done before" : "")}."
        );
        var ranking = sweep.Run(chosen, terminal, terminal.Cancellation);
        SweepFiles.Save(ranking, grid, target);
        Print(ranking, terminal);
        terminal.Note($"The results are in {target}. Open {Path.Combine(target, SweepFiles.Page)} to see them.");
    }

    // The fit's own parser checks every job before any is run.
    private static Grid Read(string path)
    {
        var fit = new FitCommand();
        var grid = Grid.Read(path, fit.Options.Select(option => option.Name.TrimStart('-')));
        foreach (
            var choice in grid
                .Points.SelectMany(point => point)
                .Where(choice => choice.Key != Choice.Data)
                .DistinctBy(choice => (choice.Key, choice.Text))
        )
        {
            var isSwitch = fit.Options.Any(option =>
                option.Name == $"--{choice.Key}" && option.ValueType == typeof(bool)
            );
            var mistake =
                isSwitch && choice.Values is [not null, ..]
                    ? $"{choice.Key} must be true or false"
                    : UsageMistake.Find(fit.Parse(["DATA", .. choice.Arguments], Tool.Parsing));
            Limits.Check(mistake is null ? null : $"{path}: {mistake}");
        }

        return grid;
    }

    private static void Print(Ranking ranking, Terminal terminal)
    {
        var failed = ranking.Results.Where(result => result.Failure is not null).ToArray();
        if (ranking.Results[0] is not { Findings: { } best })
        {
            var message = $"no job gave a result; the first said: {failed[0].Failure!.Cause}";
            throw failed.All(result => result.Failure!.IsBadInput)
                ? new InputException(message)
                : new IOException(message);
        }

        string[] lines =
        [
            .. ranking.Jobs.Without(Ranking.EquationsColumn, Ranking.ErrorColumn).Lines(ShownJobs),
            "",
            .. ranking.Terms.Without("state", Ranking.ShareColumn).Lines(ShownTerms),
            "",
            "The best job found:",
            .. best.Equations.Select(Listing.OneLine),
        ];
        terminal.Print(string.Join('\n', lines));
        foreach (var result in failed.Take(ShownErrors))
        {
            terminal.Warn($"job {result.Job.Name} has no result: {result.Failure!.Cause}");
        }

        if (failed.Length > ShownErrors)
        {
            terminal.Warn($"{failed.Length} jobs have no result, and {SweepFiles.Table} says why");
        }
    }
}
