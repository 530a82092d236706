using System.CommandLine;
using RobustSindy.Formats.Exporters;

namespace RobustSindy.Cli;

internal sealed class ExportCommand : ToolCommand
{
    private readonly Argument<string> model;
    private readonly Option<string?> file;
    private readonly Option<string?> format;

    public ExportCommand()
        : base(
            "export",
            "Write a model as LaTeX, Python, SymPy, MATLAB, C# or ONNX.",
            "result/model.json --out model.py"
        )
    {
        model = ModelArgument();
        file = Value<string?>(
            "--out",
            "FILE",
            "Where to write. Without it, the text is printed. ONNX makes three files."
        );
        format = Value<string?>(
            "--format",
            string.Join('|', Export.Formats),
            "Default: by the extension, .tex, .py, .m, .cs or .onnx."
        );
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var target = parsed.GetValue(file);
        var chosen = ReadingFlags.Choice(parsed, format, [.. Export.Formats]) is { } index
            ? Export.Formats[index]
            : Export.FormatOf(target ?? "")
                ?? throw new InputException("give --format, or an --out that ends in .tex, .py, .m, .cs or .onnx");
        var fitted = Model.Load(parsed.GetRequiredValue(model));
        if (target is null)
        {
            terminal.Print(
                chosen != "onnx"
                    ? Export.Text(fitted, chosen, "model").TrimEnd('\n')
                    : throw new InputException("ONNX is not text, so it needs --out")
            );
            return;
        }

        OutputFile.CheckNoInput(parsed, target);
        terminal.Note($"Wrote {string.Join(", ", Export.Save(fitted, chosen, target))}.");
    }
}
