using System.CommandLine;
using RobustSindy.Data;
using RobustSindy.Examples;
using RobustSindy.Models;

namespace RobustSindy.Cli;

internal sealed class GenerateCommand : ToolCommand
{
    private readonly Argument<string> system;
    private readonly Option<string> file;
    private readonly Option<string?> sensor;
    private readonly Option<string?> start;
    private readonly Option<int?> channels;
    private readonly Option<int?> rows;
    private readonly Option<int?> runs;
    private readonly Option<int?> seed;
    private readonly Option<double?> step;
    private readonly Option<double?> noise;
    private readonly SetFlag set;

    public GenerateCommand()
        : base(
            "generate",
            "Make noisy data from known equations, with their truth beside them.",
            "\"x' = y; y' = -x - 0.2*y\" --start 1,0 --sensor linear --noise 0.2 --out run.csv"
        )
    {
        system = Positional<string>(
            "SYSTEM",
            $"Equations as text, a file of them, or one of: {string.Join(", ", ExampleSystem.All.Select(known => known.Name))}."
        );
        file = OutFile();
        sensor = Value<string?>(
            "--sensor",
            string.Join('|', Sensors.Names),
            "How the variables show in the channels. Default: direct."
        );
        channels = Value<int?>("--channels", "N", "How many channels the sensor has.");
        noise = Value<double?>("--noise", "SHARE", "The noise, as a share of each channel's spread. Default: 0.1.");
        start = Value<string?>(
            "--start",
            "LIST",
            "The first state, such as 1,0. Default for typed equations: all ones."
        );
        rows = Value<int?>("--samples", "N", "Rows in each run. Default for typed equations: 2000.");
        step = Value<double?>("--dt", "STEP", "The time between rows. Default for typed equations: 0.01.");
        runs = Value<int?>(
            "--runs",
            "N",
            "How many runs. Later ones start near the first, and each has a numbered file."
        );
        seed = Value<int?>("--seed", "N", "Seeds the noise, the sensor and the starts. Default: 0.");
        set = new SetFlag(this, " Only for typed equations.");
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var target = OutputFile.Checked(parsed, parsed.GetRequiredValue(file));
        var choice = parsed.GetRequiredValue(system);
        var experiment =
            TypedText.IsEquations(choice) && set.Equations(parsed, choice) is var typed
                ? new Experiment(typed, [.. typed.State.Select(_ => 1.0)], 0.01, 2000)
            : set.Given(parsed).Count == 0 ? Experiment.Of(ExampleSystem.Named(choice))
            : throw new InputException("--set needs typed equations, with the parameter in them");
        experiment = experiment with
        {
            Start = parsed.GetValue(start) is { } list ? TypedText.Numbers(list, start.Name) : experiment.Start,
            Step = parsed.GetValue(step) ?? experiment.Step,
            Rows = parsed.GetValue(rows) ?? experiment.Rows,
            Sensor = parsed.GetValue(sensor) ?? experiment.Sensor,
            Channels = parsed.GetValue(channels),
            Noise = parsed.GetValue(noise) ?? experiment.Noise,
            Runs = parsed.GetValue(runs) ?? 1,
            Seed = parsed.GetValue(seed) ?? 0,
        };

        var stem = Path.ChangeExtension(target, null);
        var extension = Path.GetExtension(target);
        var truth = stem + ".truth.json";
        var tables = experiment
            .Make()
            .SelectMany((run, index) => Tables(experiment, run, experiment.Runs == 1 ? stem : $"{stem}-{index + 1}"))
            .ToDictionary(table => table.Stem + extension);
        CheckUnnamed(parsed, [.. tables.Keys.Where(path => path != target)], truth);
        Files.Replace(truth, stream => WriteTruth(experiment, stream));
        foreach (var (path, (_, names, rows)) in tables)
        {
            new RowWriter(names, rows.Values.Rows) { TimeName = "t" }.Save(path, [rows], terminal.Cancellation);
        }

        terminal.Print(experiment.Equations.ToString());
        var files = experiment.Runs == 1 ? target : $"{stem}-1{extension} … {stem}-{experiment.Runs}{extension}";
        terminal.Note(
            $"Wrote {files}, with the clean signal, the state and {truth} beside it. The time step is {experiment.Step}."
        );
    }

    private static (string Stem, IReadOnlyList<string> Names, RowBlock Rows)[] Tables(
        Experiment experiment,
        ExampleRun run,
        string stem
    ) =>
        [
            (stem, experiment.ChannelNames, new(run.Noisy, run.Times)),
            (stem + ".clean", experiment.ChannelNames, new(run.Clean, run.Times)),
            (stem + ".state", experiment.Equations.State, new(run.States, run.Times)),
        ];

    // The user did not name these files, so they are replaced only beside the truth that was written with them.
    private static void CheckUnnamed(ParseResult parsed, string[] paths, string truth)
    {
        OutputFile.CheckNoInput(parsed, [.. paths, truth]);
        if (!File.Exists(truth) && Array.Find(paths, File.Exists) is { } foreign)
        {
            throw Overwriting.Foreign(foreign);
        }
    }

    private static void WriteTruth(Experiment experiment, Stream stream) =>
        JsonWriting.Document(
            stream,
            json =>
            {
                json.Strings("variables", experiment.Equations.Variables);
                json.WriteNumber("order", experiment.Equations.Order);
                ModelWriter.WriteEquations(experiment.Equations, json);
                json.Numbers("start", experiment.Start);
                json.Number("dt", experiment.Step);
                json.WriteString("sensor", experiment.Sensor);
                json.Number("noise", experiment.Noise);
                json.WriteNumber("seed", experiment.Seed);
            }
        );
}
