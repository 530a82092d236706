using System.CommandLine;
using RobustSindy.Numerics;

namespace RobustSindy.Cli;

/// <summary>The flags that say how a model is tested on data.</summary>
internal sealed class ValidationFlags(ToolCommand command, SetFlag set)
{
    private readonly Option<int?> warmUp = command.Value<int?>(
        "--warm-up",
        "ROWS",
        "The first rows of each run, which give its state. Default: a tenth, up to 200."
    );
    private readonly Option<int?> ahead = command.Value<int?>(
        "--ahead",
        "ROWS",
        "Forecast so many rows ahead from all along the data, in place of one free run."
    );
    private readonly ReadingFlags reading = new(command);

    public Validation Run(ParseResult parsed, Model model, string[] paths, Terminal terminal)
    {
        var data = model.Adopt(set.Apply(parsed, model, reading.Load(parsed, paths, terminal, model), terminal));
        return Validation.Of(
            model,
            data,
            parsed.GetValue(warmUp),
            parsed.GetValue(ahead),
            new Workers(Environment.ProcessorCount, terminal.Cancellation)
        );
    }
}
