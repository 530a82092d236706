using System.Text;
using System.Text.Json;
using RobustSindy.Models;

namespace RobustSindy.Cli;

/// <summary>
/// Where a command talks. Results go to the output; progress, notes and warnings go to the error stream.
/// </summary>
/// <param name="Output">Standard output.</param>
/// <param name="Error">Standard error.</param>
/// <param name="Interactive">
/// Whether a person watches the error stream, so that a line of progress can be redrawn on it.
/// </param>
/// <param name="Cancellation">Set by Ctrl-C.</param>
internal sealed record Terminal(TextWriter Output, TextWriter Error, bool Interactive, CancellationToken Cancellation)
    : IProgress<FitProgress>
{
    private const int ProgressWidth = 79;
    private const int BarWidth = 12;

    public bool Quiet { get; init; }

    public void Print(string line = "")
    {
        ClearProgress();
        Output.Write(line + "\n");
    }

    /// <summary>Rows of cells, indented and in columns.</summary>
    public void PrintTable(IReadOnlyList<string[]> rows)
    {
        foreach (var row in rows)
        {
            Print(
                string.Concat(row.Select((cell, column) => "  " + cell.PadRight(rows.Max(own => own[column].Length))))
                    .TrimEnd()
            );
        }
    }

    public void PrintJson(Action<Utf8JsonWriter> members) =>
        PrintBytes(stream => JsonWriting.Document(stream, members));

    public void PrintBytes(Action<Stream> write)
    {
        using var buffer = new MemoryStream();
        write(buffer);
        Print(Encoding.UTF8.GetString(buffer.ToArray()).TrimEnd('\n'));
    }

    public void Note(string text)
    {
        if (!Quiet)
        {
            Say(text);
        }
    }

    public void Warn(string text) => Say("warning: " + text);

    public void WarnOfBlowUp(double? time)
    {
        if (time is not null)
        {
            Warn($"the solution blows up at t = {time:G6}, and its rows from there on are NaN");
        }
    }

    public void Fail(string text) => Say(Sweeps.Failure.Prefix + text);

    public void Report(FitProgress value)
    {
        if (Interactive && !Quiet)
        {
            var bar = value.Fraction is { } done
                ? $"[{new string('#', (int)(Math.Clamp(done, 0, 1) * BarWidth)), -BarWidth}] "
                : "";
            Error.Write($"\r{(bar + value.Stage).PadRight(ProgressWidth)[..ProgressWidth]}");
        }
    }

    private void Say(string text)
    {
        ClearProgress();
        Error.Write(Listing.OneLine(text) + "\n");
    }

    private void ClearProgress() => Error.Write(Interactive && !Quiet ? $"\r{new string(' ', ProgressWidth)}\r" : "");
}
