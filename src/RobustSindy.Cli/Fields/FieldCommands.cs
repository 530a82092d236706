using System.CommandLine;
using System.CommandLine.Parsing;
using RobustSindy.Fields;

namespace RobustSindy.Cli.Fields;

/// <summary>Takes over a command whose data or model is a field, and refuses the flags that a field has no use for.</summary>
internal static class FieldCommands
{
    private static readonly string[] Reading = ["--dx", "--dt", "--time", "--layout", "--rows", "--memory"];

    private static readonly Dictionary<string, (Action<FieldRequest> Run, string[] Flags)> Known = new()
    {
        ["fit"] = (
            FieldFitCommand.Run,
            [
                .. Reading,
                "--fields",
                "--input",
                "--terms",
                "--equations",
                "--require",
                "--forbid",
                "--order",
                "--degree",
                "--trig",
                "--direct",
                "--recipe",
                "--seed",
                "--threads",
                "--time-limit",
                "--out",
                "--json",
            ]
        ),
        ["forecast"] = (FieldRunCommands.Forecast, [.. Reading, "--periodic", "--steps", "--out"]),
        ["simulate"] = (FieldRunCommands.Simulate, ["--periodic", "--start", "--steps", "--dt", "--out"]),
        ["validate"] = (FieldRunCommands.Validate, [.. Reading, "--periodic", "--warm-up", "--json"]),
        ["analyse"] = (FieldAnalyseCommand.Run, ["--set", "--out", "--plot", "--json"]),
        ["export"] = (FieldRunCommands.Export, ["--out", "--format"]),
    };

    /// <summary>The flags that only fields have.</summary>
    private static readonly (string Name, string Placeholder, string Description)[] Own =
    [
        (
            "--dx",
            "STEP[,STEP…]",
            "The data are a field on a grid, with these steps in space or these arrays of coordinates."
        ),
        ("--fields", "LIST", "With --dx: the fields' names. Default: u, v, w."),
        ("--periodic", "AXES|none", "For a field: the axes whose ends join, such as x,y. Default: as the fit found."),
    ];

    public static void AddFlags(IEnumerable<Command> commands)
    {
        foreach (var command in commands.OfType<ToolCommand>().Where(command => Known.ContainsKey(command.Name)))
        {
            foreach (
                var (name, placeholder, description) in Own.Where(flag => Known[command.Name].Flags.Contains(flag.Name))
            )
            {
                command.Value<string?>(name, placeholder, description);
            }
        }
    }

    /// <summary>Runs the command and returns true, if it is about a field.</summary>
    public static bool TryRun(ParseResult parsed, Terminal terminal)
    {
        var name = parsed.CommandResult.Command.Name;
        if (!Known.TryGetValue(name, out var command))
        {
            return false;
        }

        string[] given =
        [
            .. parsed
                .CommandResult.Children.OfType<OptionResult>()
                .Where(flag => !flag.Implicit)
                .Select(flag => flag.Option.Name),
        ];
        if (!(name == "fit" ? given.Contains("--dx") : FieldModelFile.Holds(parsed.GetRequiredValue<string>("MODEL"))))
        {
            return given.Intersect(Own.Select(flag => flag.Name)).FirstOrDefault() is { } stray
                ? throw new InputException($"{stray} is for fields on a grid, which fit --dx models")
                : false;
        }

        if (given.Except(["--quiet", .. command.Flags]).FirstOrDefault() is { } unsuited)
        {
            throw new InputException(
                $"{unsuited} does not go with a field, for which {name} takes {string.Join(' ', command.Flags)}"
            );
        }

        command.Run(new(parsed, terminal));
        return true;
    }
}
