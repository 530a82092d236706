using System.CommandLine;

namespace RobustSindy.Cli;

internal sealed class ForecastCommand : ToolCommand
{
    private readonly Argument<string> model;
    private readonly Argument<string> data;
    private readonly Option<int> steps;
    private readonly Option<string> file;
    private readonly Option<string?> std;
    private readonly Option<string[]> quantiles;
    private readonly SetFlag set;
    private readonly FutureInputsFlag inputs;
    private readonly ReadingFlags reading;

    public ForecastCommand()
        : base(
            "forecast",
            "Estimate the state at the end of noisy data, and write the clean signal that follows.",
            "result/model.json run.csv --steps 200 --out future.csv"
        )
    {
        model = ModelArgument();
        data = Positional<string>("DATA", "The trajectory to continue.");
        steps = Value<int>("--steps", "N", "How many rows to write, at the data's own time step.", required: true);
        std = Value<string?>("--std", "FILE", "Also write each value's standard deviation, for a band.");
        quantiles = Value<string[]>(
            "--quantile",
            "SHARE=FILE",
            "Also write the level that this share of the possible forecasts stays below, as in 0.05=low.csv."
        );
        file = OutFile();
        set = new SetFlag(this);
        inputs = new FutureInputsFlag(this);
        reading = new ReadingFlags(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var target = OutputFile.Checked(parsed, parsed.GetRequiredValue(file));
        var band = parsed.GetValue(std) is { } path ? OutputFile.Checked(parsed, path) : null;
        var isShared = band is not null && Path.GetFullPath(band) == Path.GetFullPath(target);
        Limits.Check(isShared ? "--std needs another file than --out" : null);
        var levels = Array.ConvertAll(parsed.GetValue(quantiles) ?? [], entry => Level(parsed, entry));
        string[] files = [target, .. levels.Select(level => level.Path), .. band is null ? [] : new[] { band }];
        Limits.Check(
            files.DistinctBy(Path.GetFullPath).Count() < files.Length ? "each --quantile needs a file of its own" : null
        );
        var fitted = set.WithConstants(parsed, Model.Load(parsed.GetRequiredValue(model)));
        var recording = reading.Load(parsed, [parsed.GetRequiredValue(data)], terminal, fitted);
        var start = set.Apply(parsed, fitted, recording, terminal);
        var future = inputs.Read(parsed, fitted, Math.Max(0, parsed.GetValue(steps)));
        var forecast = future is null
            ? fitted.Forecast(start, parsed.GetValue(steps))
            : fitted.Forecast(start, future.ToArray());
        var writer = fitted.Layout.Writer(forecast.Times.Count).Beside(recording, "t");
        writer.Save(target, forecast.Blocks(), terminal.Cancellation);
        if (band is not null)
        {
            writer.Save(band, forecast.Blocks(std: true), terminal.Cancellation);
        }

        foreach (var (share, own) in levels)
        {
            writer.Save(
                own,
                forecast.Blocks((first, count) => forecast.Quantile(share, first, count)),
                terminal.Cancellation
            );
        }

        terminal.WarnOfBlowUp(forecast.BlowUpTime);
        Array.ForEach([.. Models.Coverage.Warnings(fitted, forecast.States, forecast.Times, future)], terminal.Warn);
        if (fitted.Verdict == Verdict.Failed)
        {
            terminal.Warn("the model's verdict is failed, so its forecast is not to be trusted");
        }
    }

    private static (double Share, string Path) Level(ParseResult parsed, string entry) =>
        entry.Split('=', 2) is [var number, var path]
        && TypedText.Numbers(number, "--quantile") is [> 0 and < 1 and var share]
            ? (share, OutputFile.Checked(parsed, path))
            : throw new InputException(
                $"--quantile takes a share between 0 and 1 and a file, as in 0.05=low.csv; not '{Listing.Excerpt(entry)}'"
            );
}
