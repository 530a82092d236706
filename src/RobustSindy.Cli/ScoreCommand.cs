using System.CommandLine;
using RobustSindy.Models;

namespace RobustSindy.Cli;

internal sealed class ScoreCommand : ToolCommand
{
    private readonly Argument<string> model;
    private readonly Argument<string> data;
    private readonly Option<string?> derivatives;
    private readonly Option<bool> json;
    private readonly SetFlag set;
    private readonly ReadingFlags reading;

    public ScoreCommand()
        : base("score", "Print the paper's three errors of a model on data.", "result/model.json unseen.csv --json")
    {
        model = ModelArgument();
        data = Positional<string>("DATA", "Rows of the model's channels.");
        derivatives = Value<string?>(
            "--derivatives",
            "FILE",
            "The data's first derivatives, laid out as the data are. Without them the data are smoothed."
        );
        json = Flag("--json", "Print JSON.");
        set = new SetFlag(this);
        reading = new ReadingFlags(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var fitted = Model.Load(parsed.GetRequiredValue(model));
        var recording = reading.Load(parsed, [parsed.GetRequiredValue(data)], terminal, fitted);
        var score = fitted.Score(
            set.Apply(parsed, fitted, recording, terminal),
            parsed.GetValue(derivatives) is { } path ? reading.LoadBeside(parsed, [path], recording) : null
        );
        (string Name, double Value)[] errors =
        [
            ("decoderError", score.DecoderError),
            ("decoderSindyError", score.DecoderSindyError),
            ("latentSindyError", score.LatentSindyError),
        ];
        if (parsed.GetValue(json))
        {
            terminal.PrintJson(writer => Array.ForEach(errors, error => writer.Number(error.Name, error.Value)));
        }
        else
        {
            Array.ForEach(errors, error => terminal.Print($"{error.Name, -18} {error.Value:G4}"));
        }
    }
}
