using System.CommandLine;
using RobustSindy.Data;

namespace RobustSindy.Cli;

/// <summary>The flags of every command that reads data.</summary>
internal sealed class ReadingFlags(ToolCommand command)
{
    private readonly Option<double?> step = command.Value<double?>(
        "--dt",
        "STEP",
        "The time between rows, for data without a time column."
    );
    private readonly Option<string?> time = command.Value<string?>(
        "--time",
        "COLUMN",
        "The time column, by name or number, or an array or file of times. Default: one named like a time, or a rising first column."
    );
    private readonly Option<string?> rows = command.Value<string?>(
        "--rows",
        "FIRST:LAST",
        "The rows of each run to keep, counted from 1, both ends included."
    );
    private readonly Option<string?> columns = command.Value<string?>(
        "--columns",
        "LIST",
        "The signal columns, by name, number or range, such as x,y,5:8."
    );
    private readonly Option<string?> runColumn = command.Value<string?>(
        "--run-column",
        "COLUMN",
        "The column that says which run each row of a long table belongs to."
    );
    private readonly Option<string?> runs = command.Value<string?>(
        "--runs",
        "LIST",
        "The runs to keep, such as 1,2,5:8, counted through all files."
    );
    private readonly Option<bool> replicates = command.Flag(
        "--replicates",
        "Rows that share a time are repeated measurements, where the file leaves that open."
    );
    private readonly Option<string?> layout = command.Value<string?>(
        "--layout",
        "AXES",
        "A letter for each axis of an array: t time, c channels, r runs. Channels in rows are ct."
    );
    private readonly Option<string?> decimalMark = command.Value<string?>(
        "--decimal",
        "point|comma",
        "The decimal mark, where a file leaves it open."
    );
    private readonly Option<string?> dates = command.Value<string?>(
        "--dates",
        "day-first|month-first",
        "How to read 01/02/2024, where a file leaves it open."
    );
    private readonly Option<string?> clock = command.Value<string?>(
        "--clock",
        "h:mm|m:ss",
        "How to read 0:15, where a file leaves it open."
    );
    private readonly Option<string?> crop = command.Value<string?>(
        "--crop",
        "LEFT,TOP,WIDTH,HEIGHT",
        "The part of each frame to keep, in pixels."
    );
    private readonly Option<int?> shrink = command.Value<int?>(
        "--shrink",
        "N",
        "Scale frames down N times. Default: to 8,192 values for films and pictures, and 1 for arrays."
    );
    private readonly Option<bool> grey = command.Flag("--grey", "Read frames without their colours.");

    /// <summary>The one of <paramref name="choices"/> that an option names, or null if it was not given.</summary>
    public static int? Choice(ParseResult parsed, Option<string?> option, params string[] choices) =>
        parsed.GetValue(option) is not { } given ? null
        : Array.IndexOf(choices, given) is >= 0 and var index ? index
        : throw new InputException($"{option.Name} must be {string.Join(" or ", choices)}, not '{given}'");

    public ReadOptions Options(ParseResult parsed) =>
        new()
        {
            Step = parsed.GetValue(step),
            TimeColumn = parsed.GetValue(time),
            Rows = parsed.GetValue(rows),
            Columns = parsed.GetValue(columns),
            RunColumn = parsed.GetValue(runColumn),
            Runs = parsed.GetValue(runs),
            Replicates = parsed.GetValue(replicates),
            Layout = parsed.GetValue(layout),
            DecimalMark = Choice(parsed, decimalMark, "point", "comma") is { } mark ? ".,"[mark] : null,
            DayFirst = Choice(parsed, dates, "day-first", "month-first") is { } order ? order == 0 : null,
            HoursFirst = Choice(parsed, clock, "h:mm", "m:ss") is { } units ? units == 0 : null,
            Crop = parsed.GetValue(crop),
            Shrink = parsed.GetValue(shrink),
            Grey = parsed.GetValue(grey),
        };

    /// <summary>
    /// Reads the files, and says what was taken for granted. Data without times take the step of
    /// <paramref name="model"/>.
    /// </summary>
    public Recording Load(
        ParseResult parsed,
        IReadOnlyList<string> paths,
        Terminal terminal,
        Model? model = null,
        RepeatedTimes repeats = RepeatedTimes.Refused
    )
    {
        repeats = model?.Tracking is null ? repeats : RepeatedTimes.UnlessRefuted;
        var recording = Recording.LoadAll(paths, Options(parsed) with { RepeatedTimes = repeats });
        foreach (var note in recording.Notes.Except(recording.Warnings))
        {
            terminal.Note(
                model is not null && note == TableSelection.NoTimes
                    ? $"There is no time column, so rows are {model.Layout.Step:G6} apart, as in the fit."
                    : note
            );
        }

        Array.ForEach([.. recording.Warnings], terminal.Warn);
        return recording;
    }

    /// <summary>
    /// Reads files of values that go with <paramref name="data"/>. They have its layout, or hold only its channels.
    /// </summary>
    public Recording LoadBeside(ParseResult parsed, IReadOnlyList<string> paths, Recording data)
    {
        var options = Options(parsed);
        var tables = paths.SelectMany(path => TableFiles.Open(path, options)).ToArray();
        return Recording.Of(
            tables,
            tables[0].ColumnCount == data.Channels.Count
                ? new ReadOptions
                {
                    Step = 1,
                    Columns = ":",
                    Rows = options.Rows,
                    Runs = options.Runs,
                }
                : options
        );
    }
}
