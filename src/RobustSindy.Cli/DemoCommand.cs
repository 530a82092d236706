using System.CommandLine;
using System.Diagnostics;
using RobustSindy.Analysis;
using RobustSindy.Examples;
using RobustSindy.Numerics;
using RobustSindy.Results;

namespace RobustSindy.Cli;

internal sealed class DemoCommand : ToolCommand
{
    private readonly Option<double?> noise;
    private readonly Option<int?> seed;
    private readonly Option<string?> folder;

    public DemoCommand()
        : base(
            "demo",
            "Make the paper's experiment, fit it, and print the equations beside the true ones.",
            "--noise 0.5"
        )
    {
        noise = Value<double?>("--noise", "SHARE", "The noise, as a share of each channel's spread. Default: 0.1.");
        seed = Value<int?>("--seed", "N", "Seeds the noise. Default: 0.");
        folder = Value<string?>("--out", "DIR", "Also write the results there.");
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var target = parsed.GetValue(folder);
        if (target is not null)
        {
            OutputFile.CheckFolder(parsed, target, FitFiles.Names);
        }

        var experiment = Experiment.Paper with
        {
            Noise = parsed.GetValue(noise) ?? Experiment.Paper.Noise,
            Seed = parsed.GetValue(seed) ?? 0,
        };
        var runs = experiment.Make();
        terminal.Print(
            $"The Lorenz system, hidden in {runs[0].Noisy.Columns} channels: {experiment.Rows} samples with {100 * experiment.Noise:G3} % noise."
        );
        var clock = Stopwatch.StartNew();
        var fit = Sindy.Fit(experiment.Recorded(runs), null, terminal, terminal.Cancellation);
        terminal.Print(
            $"Found {Listing.Count(fit.Model.Equations.Variables.Count, "coordinate")} and {Listing.Count(fit.Model.Equations.Terms.Sum(terms => terms.Count), "term")} in {clock.Elapsed.TotalSeconds:F1} s.\n"
        );

        // Data cannot tell a coordinate's unit, so the truth lends its own.
        var found = Rescaling.Onto(fit.Model.Equations, fit.States, runs[0].States, experiment.Equations.Variables);
        string[] left =
        [
            found is null ? "found" : "found, in the true units",
            .. (found ?? fit.Model.Equations).ToString().Split('\n'),
        ];
        string[] right = ["true", .. experiment.Equations.ToString().Split('\n')];
        for (var line = 0; line < Math.Max(left.Length, right.Length); line++)
        {
            terminal.Print(
                (
                    (left.ElementAtOrDefault(line) ?? "").PadRight(left.Max(text => text.Length) + 4)
                    + right.ElementAtOrDefault(line)
                ).TrimEnd()
            );
        }

        FitPrinter.PrintVerdict(fit, terminal);
        if (target is not null)
        {
            FitFiles.Save(
                fit,
                target,
                new Workers(Environment.ProcessorCount, terminal.Cancellation),
                stream => Reports.Report.Write(fit, ShellText.Of(parsed), stream)
            );
        }
    }
}
