using System.CommandLine;
using RobustSindy.Data;

namespace RobustSindy.Cli;

internal sealed class EncodeCommand : ToolCommand
{
    private readonly Argument<string> model;
    private readonly Argument<string> data;
    private readonly Option<string> file;
    private readonly SetFlag set;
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
        set = new SetFlag(this, " Only hidden states of typed equations need it.");
        reading = new ReadingFlags(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var target = OutputFile.Checked(parsed, parsed.GetRequiredValue(file));
        var fitted = set.WithConstants(parsed, Model.Load(parsed.GetRequiredValue(model)));
        var recording = reading.Load(parsed, [parsed.GetRequiredValue(data)], terminal, fitted);
        recording = fitted.Encoder.IsByPath
            ? fitted.Adopt(set.Apply(parsed, fitted, recording, terminal))
            : fitted.Layout.Adopt(recording);
        var writer = new RowWriter(fitted.Equations.State, recording.RowCount).Beside(recording);
        writer.Save(
            target,
            fitted.Encoded(recording).Select((own, index) => new RowBlock(own.States, own.Run.Times, index)),
            terminal.Cancellation
        );
    }
}
