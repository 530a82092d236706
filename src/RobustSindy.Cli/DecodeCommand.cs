using System.CommandLine;
using RobustSindy.Data;

namespace RobustSindy.Cli;

internal sealed class DecodeCommand : ToolCommand
{
    private readonly Argument<string> model;
    private readonly Argument<string> latent;
    private readonly Option<string> file;

    public DecodeCommand()
        : base(
            "decode",
            "Turn rows of state back into channels.",
            "result/model.json result/latent.npy --out signal.csv"
        )
    {
        model = ModelArgument();
        latent = Positional<string>("LATENT", "Rows of state, as encode and fit write them.");
        file = OutFile();
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var source = parsed.GetRequiredValue(latent);
        var fitted = Model.Load(parsed.GetRequiredValue(model));
        var target = OutputFile.Checked(parsed, parsed.GetRequiredValue(file));
        var recording = Recording.Join([
            .. TableFiles.Open(source, new ReadOptions()).Select(table => States(table, fitted.Equations.State)),
        ]);
        fitted.CheckStateCount(recording.Channels.Count, source);
        var blocks =
            from run in recording
                .InOrderOf(fitted.Equations.State, fitted.Equations.State.All(recording.Channels.Contains), "the model")
                .Index()
            from block in run.Item.Blocks(Table.BlockRows(fitted.Channels.Count))
            select new RowBlock(
                fitted.Decoder.Decode(run.Item.Read(block.First, block.Count)),
                run.Item.Times.AsMemory(block.First, block.Count),
                run.Index
            );
        (
            fitted.Layout.Writer(recording.RowCount).Beside(recording) with
            {
                FrameStep = recording.TimeName is null ? fitted.Layout.Step : null,
            }
        ).Save(target, blocks, terminal.Cancellation);
    }

    // A table exactly as wide as the state has no time column, however its first column rises.
    private static Recording States(Table table, IReadOnlyList<string> state) =>
        TableSelection.Select(
            table,
            table.ColumnCount == state.Count && table.Names?.Any(TimeColumn.IsNamedLikeTime) != true
                ? new ReadOptions { Step = 1, Columns = ":" }
                : new ReadOptions { RunColumn = table.Names is ["run", ..] && !state.Contains("run") ? "run" : null }
        );
}
