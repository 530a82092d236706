using System.CommandLine;
using System.CommandLine.Help;

namespace RobustSindy.Cli;

/// <summary>
/// Parses the arguments, runs one command, and turns what goes wrong into one line and an exit status.
/// </summary>
internal static class Tool
{
    /// <summary>A file's name may start with @, so no argument is taken for a file of arguments.</summary>
    public static ParserConfiguration Parsing { get; } = new() { ResponseFileTokenReplacer = null };

    public static int Run(IReadOnlyList<string> arguments, Terminal terminal)
    {
        var root = new RootCommand("Finds short differential equations in noisy measurements. Start with: rsindy demo")
        {
            new InspectCommand(),
            new FitCommand(),
            new DenoiseCommand(),
            new ForecastCommand(),
            new SimulateCommand(),
            new EncodeCommand(),
            new DecodeCommand(),
            new ValidateCommand(),
            new ScoreCommand(),
            new AnalyseCommand(),
            new CompareCommand(),
            new ExportCommand(),
            new GenerateCommand(),
            new DemoCommand(),
            new ReproduceCommand(),
            new SweepCommand(),
            new SweepJobCommand(),
        };
        Fields.FieldCommands.AddFlags(root.Subcommands);
        Formats.Readers.ExtraFormats.Register();
        root.Directives.Clear();

        var parsed = root.Parse(arguments.Count == 0 ? ["--help"] : arguments, Parsing);
        try
        {
            if (parsed.Action is not HelpAction && UsageMistake.Find(parsed) is { } mistake)
            {
                throw new InputException(mistake);
            }

            if (parsed.Action is not HelpAction && parsed.CommandResult.Command is ToolCommand command)
            {
                command.Execute(parsed, terminal);
                return 0;
            }

            var status = parsed.Invoke(
                new InvocationConfiguration { Output = terminal.Output, Error = terminal.Error }
            );
            terminal.Output.Write(
                parsed.CommandResult.Command is ToolCommand helped
                    ? $"Example:\n  rsindy {helped.Name} {helped.Example}\n"
                    : ""
            );
            return status;
        }
        catch (Exception problem)
        {
            terminal.Fail(
                problem switch
                {
                    InputException or IOException or UnauthorizedAccessException => problem.Message,
                    OperationCanceledException => "stopped; earlier results are untouched",
                    OutOfMemoryException =>
                        "there is not enough memory for these data; allow more with --memory, or pick fewer --rows or --columns",
                    _ => $"an internal error, which is a bug in rsindy: {problem.GetType().Name}: {problem.Message}",
                }
            );
            foreach (var line in (problem as InputException)?.Pointer ?? [])
            {
                terminal.Error.Write(line + "\n");
            }

            return problem is InputException ? Sweeps.Failure.BadInputStatus : 1;
        }
    }
}
