using System.CommandLine;
using RobustSindy.Data;
using RobustSindy.Models;
using RobustSindy.Results;

namespace RobustSindy.Cli;

/// <summary>
/// A command: it declares its arguments in the order of its help, then parses, calls the library and prints.
/// </summary>
internal abstract class ToolCommand : Command
{
    private Option<string?>? memory;
    private Argument<string>? model;

    protected ToolCommand(string name, string description, string example)
        : base(name, description)
    {
        Example = example;
        Quiet = Flag("--quiet", "Print no notes and no progress.");
    }

    public string Example { get; }

    public Option<bool> Quiet { get; }

    /// <summary>Runs it under the flags that all commands share.</summary>
    public void Execute(ParseResult parsed, Terminal terminal)
    {
        if (memory is not null && parsed.GetValue(memory) is { } size)
        {
            MemoryLimit.Impose(size);
        }

        // A fit that was killed as it moved its results into place has left them all, but hidden.
        if (model is not null && parsed.GetValue(model) is { } path)
        {
            ResultFolder.Recover(
                Path.GetFileName(path) == ModelWriter.FileName ? Path.GetDirectoryName(path)! : path,
                FitFiles.Names
            );
        }

        terminal = terminal with { Quiet = parsed.GetValue(Quiet) };
        if (!Fields.FieldCommands.TryRun(parsed, terminal))
        {
            Run(parsed, terminal);
        }
    }

    public abstract void Run(ParseResult parsed, Terminal terminal);

    public Option<bool> Flag(string name, string description) => Value<bool>(name, null, description);

    public Option<T> Value<T>(string name, string? placeholder, string description, bool required = false)
    {
        var option = new Option<T>(name)
        {
            Description = description,
            HelpName = placeholder,
            Required = required,
        };
        Options.Add(option);
        return option;
    }

    public Argument<T> Positional<T>(string name, string description, ArgumentArity? arity = null)
    {
        var argument = new Argument<T>(name) { Description = description, Arity = arity ?? ArgumentArity.ExactlyOne };
        Arguments.Add(argument);
        return argument;
    }

    protected Argument<string[]> DataArguments()
    {
        memory = Value<string?>(
            "--memory",
            "SIZE",
            "The most memory to use, such as 800MB or 2GB. Longer data are streamed. Default: what the machine has."
        );
        return Positional<string[]>(
            "DATA",
            "One file for each trajectory, with rows as times. FILE:NAME picks an array or a sheet, and - is standard input.",
            ArgumentArity.OneOrMore
        );
    }

    protected Argument<string> ModelArgument() =>
        model = Positional<string>("MODEL", "A model.json, or the folder that holds one.");

    protected Option<string> OutFile() =>
        Value<string>(
            "--out",
            "FILE",
            "Where to write. The extension picks the format: .npy, .csv, .tsv, .txt or .dat.",
            required: true
        );
}
