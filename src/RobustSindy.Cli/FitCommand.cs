using System.CommandLine;
using RobustSindy.Data;
using RobustSindy.Recipes;
using RobustSindy.Reports;
using RobustSindy.Results;

namespace RobustSindy.Cli;

internal sealed class FitCommand : ToolCommand
{
    private static readonly string[] Forms = ["auto", "fold", "transcritical", "pitchfork", "hopf"];
    private static readonly string[] Kinds = ["flow", "map", "delay", "diffusion"];
    private static readonly string[] Objectives = ["path", "free-run"];

    private readonly Argument<string[]> data;
    private readonly MethodFlags method;
    private readonly Option<int?> restarts;
    private readonly Option<double?> threshold;
    private readonly Option<double?> timeLimit;
    private readonly Option<string[]> derivatives;
    private readonly Option<string?> from;
    private readonly Option<string?> holdOut;
    private readonly Option<string?> parameters;
    private readonly Option<string?> form;
    private readonly Option<string?> objective;
    private readonly Option<string?> kind;
    private readonly Option<string[]> deadTimes;
    private readonly Option<int?> rival;
    private readonly Option<bool> linear;
    private readonly Option<bool> lasso;
    private readonly Option<bool> polish;
    private readonly Option<bool> json;
    private readonly KnowledgeFlags known;
    private readonly ReadingFlags reading;

    public FitCommand()
        : base("fit", "Find the coordinates, the equations, the clean signal and the noise.", "run.csv --out result")
    {
        data = DataArguments();
        method = new MethodFlags(this, "auto", "paper", "sindy");
        parameters = Value<string?>(
            "--parameters",
            "FILE.csv",
            "The control parameters: a header, then one row for each DATA file or for each run."
        );
        known = new KnowledgeFlags(this);
        form = Value<string?>(
            "--normal-form",
            string.Join('|', Forms),
            "Hold the hidden equations to the normal form of a bifurcation."
        );
        kind = Value<string?>("--kind", string.Join('|', Kinds), "The kind of dynamics. Default: the data decide.");
        linear = Flag("--linear", "Fit a linear model, of the order that the data support or that --latent gives.");
        deadTimes = Value<string[]>(
            "--dead-time",
            "[INPUT=]TIME",
            "A known dead time, of one input or of all. 0 forbids one."
        );
        objective = Value<string?>(
            "--objective",
            string.Join('|', Objectives),
            "Fit a path that may stray from the equations, or their free run. Default: the data decide."
        );
        restarts = Value<int?>("--restarts", "N", "paper: train N autoencoders, and keep the best on held-out rows.");
        threshold = Value<double?>("--threshold", "SIZE", "sindy: drop smaller coefficients. Default: 0.1.");
        lasso = Flag("--lasso", "sindy: use the LASSO, with the threshold as its penalty.");
        derivatives = Value<string[]>(
            "--derivatives",
            "FILE",
            "sindy: the data's first derivatives. Give it once for each DATA file."
        );
        polish = Flag("--polish", "Hand the model to the joint fit of auto, for exact terms and standard errors.");
        from = Value<string?>("--from", "MODEL", "A saved model to continue from, with any of the steering flags.");
        rival = Value<int?>("--rival", "N", "Continue from that model's N-th rival, as its summary lists them.");
        holdOut = Value<string?>(
            "--hold-out",
            "ROWS|runs=LIST",
            "Keep data back to test on: the last rows of each run, as 200 or 20%, or runs=3,10."
        );
        timeLimit = Value<double?>(
            "--time-limit",
            "SECONDS",
            "End the search after about this long, with the best model so far."
        );
        json = Flag("--json", "Print the summary as JSON.");
        reading = new ReadingFlags(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var paths = parsed.GetRequiredValue(data);
        var folder = method.Folder(parsed);
        var options = method.Options(parsed, terminal);
        options = options with
        {
            Knowledge = known.Knowledge(parsed),
            NormalForm = (NormalFormKind?)ReadingFlags.Choice(parsed, form, Forms) ?? options.NormalForm,
            Objective = (FitObjective?)ReadingFlags.Choice(parsed, objective, Objectives),
            Kind = (DynamicsKind?)ReadingFlags.Choice(parsed, kind, Kinds),
            Linear = parsed.GetValue(linear),
            Restarts = parsed.GetValue(restarts) ?? options.Restarts,
            Threshold = parsed.GetValue(threshold) ?? options.Threshold,
            TimeLimit = parsed.GetValue(timeLimit) is { } seconds ? Span(seconds) : null,
            Lasso = parsed.GetValue(lasso) || options.Lasso,
            Polish = parsed.GetValue(polish) || options.Polish,
            StartingModel = parsed.GetValue(from) is { } saved ? Model.Load(saved) : null,
        };
        if (parsed.GetValue(rival) is { } number)
        {
            var start =
                options.StartingModel
                ?? throw new InputException("--rival picks a rival of the model that --from names");
            options = options with
            {
                Knowledge = Continuing.TowardsRival(start, parsed.GetValue(from)!, number, options.Knowledge),
            };
        }

        options.Check();
        OutputFile.CheckFolder(parsed, folder, FitFiles.Names);
        var repeats =
            options is not { Recipe: Recipe.Auto, Latent: null, NormalForm: null } ? RepeatedTimes.Refused
            : options.Knowledge.Equations is null ? RepeatedTimes.IfShown
            : RepeatedTimes.UnlessRefuted;
        var recording = known.WithInputs(parsed, reading.Load(parsed, paths, terminal, options.StartingModel, repeats));
        recording = parsed.GetValue(parameters) is { } table
            ? ParameterTable.Attach(
                table,
                recording,
                paths,
                reading.Options(parsed) with
                {
                    RepeatedTimes = repeats,
                },
                terminal
            )
            : recording;
        recording = known.WithParameters(parsed, recording);
        recording = options.StartingModel is { } earlier ? Continuing.WithItsDrivers(recording, earlier) : recording;
        options = options with
        {
            DeadTimes = DeadTimes(parsed.GetValue(deadTimes) ?? [], recording.Drivers.Inputs),
            Derivatives = parsed.GetValue(derivatives) is [_, ..] files
                ? reading.LoadBeside(parsed, files, recording)
                : null,
        };
        var split = parsed.GetValue(holdOut) is { } choice ? HoldOut.Of(recording, choice) : null;
        options =
            split is not null && options.Derivatives is { } given
                ? options with
                {
                    Derivatives = HoldOut.Of(given, parsed.GetValue(holdOut)!).Fitted,
                }
                : options;
        using var heartbeat = new Heartbeat(terminal, Heartbeat.UsualPeriod);
        var job = Sindy.Job(split?.Fitted ?? recording, options, heartbeat, terminal.Cancellation);
        var fit = Sindy.Fit(job.Recording, options, heartbeat, terminal.Cancellation);
        fit.HoldOut = split?.Test(fit.Model, job, Sindy.FitLinear);
        heartbeat.Dispose();
        FitFiles.Save(fit, folder, job.Workers, stream => Report.Write(fit, ShellText.Of(parsed), stream));
        MethodFlags.Finish(options);
        if (parsed.GetValue(json))
        {
            terminal.PrintBytes(stream => FitFiles.WriteSummary(fit, stream));
        }
        else
        {
            FitPrinter.Print(fit, terminal);
        }

        terminal.Note($"The results are in {folder}. Open {Path.Combine(folder, FitFiles.Report)} to see them.");
    }

    private static Dictionary<string, double> DeadTimes(string[] entries, IReadOnlyList<string> inputs)
    {
        Limits.Check(entries.Length > 0 && inputs.Count == 0 ? "--dead-time belongs to an --input" : null);
        var given = new Dictionary<string, double>();
        foreach (var parts in entries.Select(entry => entry.Split('=', 2, StringSplitOptions.TrimEntries)))
        {
            foreach (
                var name in parts is [var own, _]
                    ? [inputs.Contains(own) ? own : Equations.Identifiers.For([own])[0]]
                    : inputs
            )
            {
                given[name] = TypedText.Numbers(parts[^1], "--dead-time") is [var time]
                    ? time
                    : throw new InputException("--dead-time takes one time");
            }
        }

        return given;
    }

    public static TimeSpan Span(double seconds)
    {
        Limits.Check(Limits.Positive("the time limit", seconds));
        return TimeSpan.FromSeconds(Math.Clamp(seconds, 1e-3, int.MaxValue));
    }
}
