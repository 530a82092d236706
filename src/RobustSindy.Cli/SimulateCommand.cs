using System.CommandLine;
using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Models;

namespace RobustSindy.Cli;

internal sealed class SimulateCommand : ToolCommand
{
    private const int DefaultSteps = 1_000;

    private readonly Argument<string> model;
    private readonly Option<string> file;
    private readonly Option<string?> start;
    private readonly Option<string?> times;
    private readonly Option<int?> steps;
    private readonly Option<double?> step;
    private readonly Option<int?> seed;
    private readonly Option<bool> state;
    private readonly SetFlag set;
    private readonly FutureInputsFlag inputs;

    public SimulateCommand()
        : base(
            "simulate",
            "Run a model's equations from a given state.",
            "result/model.json --start 1,0 --steps 500 --dt 0.01 --out path.csv"
        )
    {
        model = ModelArgument();
        file = OutFile();
        start = Value<string?>("--start", "LIST", "The first state, such as 1,0. Default: that of the fitted data.");
        steps = Value<int?>("--steps", "N", $"How many rows to write, the start included. Default: {DefaultSteps}.");
        step = Value<double?>("--dt", "STEP", "The time between rows. Default: that of the fitted data.");
        times = Value<string?>(
            "--times",
            "FILE",
            "Rising times to write rows at, in place of --steps and --dt. The start is at the first."
        );
        seed = Value<int?>("--seed", "N", "Which path of a diffusion to draw. Default: 0.");
        state = Flag("--state", "Write the state, in place of the channels.");
        set = new SetFlag(this, " Default: that of the first fitted run.");
        inputs = new FutureInputsFlag(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var target = OutputFile.Checked(parsed, parsed.GetRequiredValue(file));
        var fitted = set.WithConstants(parsed, Model.Load(parsed.GetRequiredValue(model)));
        var first = parsed.GetValue(start) is { } list
            ? TypedText.Numbers(list, start.Name)
            : fitted.Landmarks.Row(0).ToArray();
        Limits.Check(
            first.Length != fitted.Equations.State.Count
                ? $"--start needs {Listing.Count(fitted.Equations.State.Count, "number")}, for {Listing.Of(fitted.Equations.State)}"
                : null,
            Limits.Whole(steps.Name, parsed.GetValue(steps), 1, Forecaster.MostSteps),
            parsed.GetValue(times) is not null && (parsed.GetValue(steps), parsed.GetValue(step)) != (null, null)
                ? "give either --times, or --steps and --dt"
                : null
        );
        var given = parsed.GetValue(times) is { } path ? TimesIn(path, terminal) : null;
        var future = inputs.Read(parsed, fitted, given?.Length ?? parsed.GetValue(steps));
        var moments =
            given
            ?? TimeColumn.Even(
                future?.Rows ?? parsed.GetValue(steps) ?? DefaultSteps,
                parsed.GetValue(step) ?? fitted.Layout.Step
            );
        var forcing = new Forcing(set.Parameters(parsed, fitted, terminal, fitted.Settings.Row(0).ToArray()))
        {
            Inputs =
            [
                .. fitted.Layout.Inputs.Select((rule, input) => new InputSignal(moments, future!.Column(input), rule)),
            ],
        };
        first = parsed.GetValue(start) is null ? fitted.Law?.Start(first, forcing, moments[0]) ?? first : first;
        var leg = Forecaster.Simulate(fitted, first, forcing, moments, parsed.GetValue(seed) ?? 0);
        var trajectory = leg.Trajectory;
        var writer = parsed.GetValue(state)
            ? new RowWriter(fitted.Equations.State, moments.Length)
            : fitted.Layout.Writer(moments.Length);
        (writer with { TimeName = "t" }).Save(
            target,
            parsed.GetValue(state)
                ? [new RowBlock(trajectory.States, moments)]
                : new Forecast(fitted, moments, [leg]).Blocks(),
            terminal.Cancellation
        );
        terminal.WarnOfBlowUp(trajectory.BlowUpTime);
        Array.ForEach([.. Coverage.Warnings(fitted, trajectory.States, moments, future)], terminal.Warn);
    }

    private static double[] TimesIn(string path, Terminal terminal)
    {
        var whole = TableFiles.Open(path, new ReadOptions())[0];
        var table = FilledTable.Of(whole);
        var moments = TimeColumn.Of(table);
        TimeColumn.CheckRising(table, moments, row => row);
        foreach (var note in table.Notes)
        {
            terminal.Note($"{path}: {note}");
        }

        if (table.RowCount < whole.RowCount)
        {
            terminal.Warn(
                $"{path}: rows without a time are left out: {whole.RowCount - table.RowCount} of {whole.RowCount}"
            );
        }

        return moments;
    }
}
