using RobustSindy.Fields;
using RobustSindy.Models;
using RobustSindy.Reports;
using RobustSindy.Results;

namespace RobustSindy.Cli.Fields;

/// <summary><c>fit --dx</c>.</summary>
internal static class FieldFitCommand
{
    public static void Run(FieldRequest request)
    {
        var (parsed, terminal) = request;
        var folder = request.Value<string?>("--out") ?? "rsindy-fit";
        Limits.Check(request.Value<string?>("--recipe") is null or "auto" ? null : "a field has only the recipe auto");
        var options = new FitOptions
        {
            Order = request.Value<int?>("--order"),
            Degree = request.Value<int?>("--degree"),
            Trig = request.Value<bool>("--trig"),
            Seed = request.Value<int?>("--seed") ?? 0,
            Threads = request.Value<int?>("--threads"),
            TimeLimit = request.Value<double?>("--time-limit") is { } seconds ? FitCommand.Span(seconds) : null,
            Knowledge = new()
            {
                Terms = request.Value<string[]>("--terms") ?? [],
                Equations = request.Value<string?>("--equations") is { } text ? TypedText.Read(text) : null,
                Required = request.Value<string[]>("--require") ?? [],
                Forbidden = request.Value<string[]>("--forbid") ?? [],
            },
        };
        options.Check();
        OutputFile.CheckFolder(parsed, folder, FitFiles.Names);
        var data = request.Data();
        FieldFiles.CheckOneGrid(data);
        using var heartbeat = new Heartbeat(terminal, Heartbeat.UsualPeriod);
        var fit = FieldFiles.Save(
            data,
            folder,
            sink => FieldRecipe.Run(data, options, sink, heartbeat, terminal.Cancellation),
            (result, stream) => FieldReport.Write(result, ShellText.Of(parsed), stream)
        );
        heartbeat.Dispose();
        if (request.Value<bool>("--json"))
        {
            terminal.PrintBytes(stream => FieldFiles.WriteSummary(fit, stream));
        }
        else
        {
            Print(fit, terminal);
        }

        terminal.Note($"The results are in {folder}. Open {Path.Combine(folder, FitFiles.Report)} to see them.");
    }

    private static void Print(FieldFit fit, Terminal terminal)
    {
        var model = fit.Model;
        terminal.Print($"{model}\n");
        foreach (var line in model.Constants.Select(LawText.Value).Concat(fit.Remarks))
        {
            terminal.Print(line);
        }

        terminal.Print($"\nVerdict: {model.Verdict.Name()}");
        foreach (var reason in model.Reasons)
        {
            terminal.Print($"- {Listing.OneLine(reason)}");
        }
    }
}
