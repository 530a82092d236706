using System.CommandLine;
using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Models;

namespace RobustSindy.Cli;

internal sealed class InspectCommand : ToolCommand
{
    private const int MostListed = 20;

    private readonly Argument<string[]> data;
    private readonly Option<bool> json;
    private readonly ReadingFlags reading;

    public InspectCommand()
        : base(
            "inspect",
            "Say how a file is read: its rows, channels, time step, gaps and noise level.",
            "rig.mat:swing --layout ct --dt 0.001"
        )
    {
        data = DataArguments();
        json = Flag("--json", "Print JSON.");
        reading = new ReadingFlags(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var paths = parsed.GetRequiredValue(data);
        var options = reading.Options(parsed);
        var files = Array.ConvertAll(paths, path => Directory.Exists(path) ? null : new DataFile(path));
        if (files is [{ Selection: null } file] && TableFiles.ArraysOf(file) is { IsAmbiguous: true } archive)
        {
            ListArrays(archive, parsed.GetValue(json), terminal);
            return;
        }

        var recording = Recording.Of(
            [
                .. files
                    .Zip(
                        paths,
                        (one, path) => one is null ? TableFiles.Open(path, options) : TableFiles.Open(one, options)
                    )
                    .SelectMany(tables => tables),
            ],
            options
        );
        Array.ForEach([.. recording.Warnings], terminal.Warn);
        var survey = Survey.Of(recording);
        if (parsed.GetValue(json))
        {
            terminal.PrintJson(writer =>
            {
                writer.WriteNumber("rows", recording.RowCount);
                writer.WriteNumber("runs", recording.Runs.Count);
                writer.Strings("channels", recording.Channels);
                writer.Number("step", survey.Step);
                writer.WriteBoolean("even", survey.IsEven);
                writer.WriteNumber("gaps", survey.Gaps);
                writer.Numbers("missing", survey.Channels.Select(channel => channel.Missing));
                writer.Numbers("mean", survey.Channels.Select(channel => channel.Mean));
                writer.Numbers("spread", survey.Channels.Select(channel => channel.Spread));
                writer.Numbers("noiseStd", survey.Channels.Select(channel => channel.Noise));
                writer.Strings("notes", recording.Notes);
            });
            return;
        }

        Array.ForEach([.. recording.Notes.Except(recording.Warnings)], terminal.Note);
        var frames = recording.FrameShape is { } shape ? $", as frames of {string.Join(" × ", shape)}" : "";
        terminal.Print(
            $"{Listing.Count(recording.RowCount, "row")} of {Listing.Count(recording.Channels.Count, "channel")}{frames}, in {Listing.Count(recording.Runs.Count, "run")}"
        );
        terminal.Print(
            $"time step {survey.Step:G6}{(survey.IsEven ? "" : " at the median, but uneven")}, with {Listing.Count(survey.Gaps, "gap")}\n"
        );
        var width = Math.Max(7, recording.Channels.Take(MostListed).Max(name => Listing.Excerpt(name).Length));
        terminal.Print($"{"channel".PadRight(width)} {"mean", 11} {"spread", 11} {"noise", 11} {"missing", 8}");
        foreach (var (name, channel) in recording.Channels.Zip(survey.Channels).Take(MostListed))
        {
            terminal.Print(
                $"{Listing.Excerpt(name).PadRight(width)} {channel.Mean, 11:G5} {channel.Spread, 11:G5} {channel.Noise, 11:G3} {channel.Missing, 8}"
            );
        }

        if (recording.Channels.Count > MostListed)
        {
            terminal.Print($"and {recording.Channels.Count - MostListed} more, which --json lists");
        }
    }

    private static void ListArrays(Data.Arrays.Archive archive, bool asJson, Terminal terminal)
    {
        foreach (var part in archive.Unread.Where(part => part.Advice is not null))
        {
            terminal.Note($"{part.Explanation}.");
        }

        if (asJson)
        {
            terminal.PrintJson(writer =>
                writer.List(
                    "arrays",
                    archive.Arrays,
                    array =>
                        writer.Object(
                            null,
                            () =>
                            {
                                writer.WriteString("name", array.Path);
                                writer.Numbers("shape", array.Shape.Select(length => (double)length));
                            }
                        )
                )
            );
            return;
        }

        terminal.Print(string.Join('\n', archive.Arrays.Select(array => Listing.OneLine(array.ToString()))));
        terminal.Note($"Pick one as {archive.Source}:NAME.");
    }
}
