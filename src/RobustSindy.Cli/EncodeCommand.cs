using System.CommandLine;
using RobustSindy.Data;

namespace RobustSindy.Cli;

internal sealed class EncodeCommand : ToolCommand
{
    private readonly Argument<string> model;
    private readonly Argument<string> data;
    private readonly Option<string> file;
    private readonly ReadingFlags reading;

    public EncodeCommand()
        : base(
            "encode",
            "Write the state at each row of data, from the encoder alone.",
            "result/model.json run.csv --out state.csv"
        )
    {
        model = ModelArgument();
        data = Positional<string>("DATA", "Rows of the model's channels.");
        file = OutFile();
        reading = new ReadingFlags(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var target = OutputFile.Checked(parsed, parsed.GetRequiredValue(file));
        var fitted = Model.Load(parsed.GetRequiredValue(model));
        var recording = fitted.Layout.Adopt(reading.Load(parsed, [parsed.GetRequiredValue(data)], terminal, fitted));
        var writer = new RowWriter(fitted.Equations.State, recording.RowCount).Beside(recording);
        writer.Save(
            target,
            recording.Runs.Select((run, index) => new RowBlock(fitted.Encoder.Encode(run), run.Times, index)),
            terminal.Cancellation
        );
    }
}
