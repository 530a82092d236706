using System.CommandLine;
using RobustSindy.Recipes;
using RobustSindy.Results;

namespace RobustSindy.Cli;

internal sealed class DenoiseCommand : ToolCommand
{
    private readonly Argument<string[]> data;
    private readonly MethodFlags method;
    private readonly ReadingFlags reading;

    public DenoiseCommand()
        : base("denoise", "Write the clean signal, the noise and the derivatives.", "run.csv --out clean")
    {
        data = DataArguments();
        method = new MethodFlags(this, "auto", "paper");
        reading = new ReadingFlags(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var paths = parsed.GetRequiredValue(data);
        var folder = method.Folder(parsed);
        var options = method.Options(parsed, terminal);
        OutputFile.CheckFolder(parsed, folder, Denoised.FileNames);
        if (File.Exists(Path.Combine(folder, FitFiles.Summary)))
        {
            throw new InputException(
                $"{folder}: it holds the results of a fit, which these would mix with; give another --out"
            );
        }

        var denoised = Denoised.Of(
            Sindy.Job(reading.Load(parsed, paths, terminal), options, terminal, terminal.Cancellation)
        );
        denoised.Save(folder, terminal.Cancellation);
        MethodFlags.Finish(options);
        terminal.Note($"The noise was separated by {denoised.Method}. The results are in {folder}.");
    }
}
