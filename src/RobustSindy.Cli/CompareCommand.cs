using System.CommandLine;
using RobustSindy.Analysis;
using RobustSindy.Equations;
using RobustSindy.Examples;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy.Cli;

internal sealed class CompareCommand : ToolCommand
{
    private readonly Argument<string[]> models;
    private readonly Option<string[]> data;
    private readonly Option<string?> with;
    private readonly Option<bool> json;
    private readonly SetFlag set;
    private readonly ValidationFlags testing;

    public CompareCommand()
        : base(
            "compare",
            "Rank saved models by their evidence and their forecasts, or find the change of variables that takes one nearest to given equations.",
            "result/model.json --with \"x' = y; y' = -x - 0.2*y\""
        )
    {
        models = Positional<string[]>(
            "MODEL",
            "A model.json, or the folder that holds one. Give several to rank them.",
            ArgumentArity.OneOrMore
        );
        data = Value<string[]>("--data", "FILE", "Data to validate each model on. Give it once for each file.");
        with = Value<string?>(
            "--with",
            "EQUATIONS",
            "Equations as text, a file of them, or a system that generate knows."
        );
        json = Flag("--json", "Print JSON.");
        set = new SetFlag(this);
        testing = new ValidationFlags(this, set);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var paths = parsed.GetRequiredValue(models);
        if (parsed.GetValue(with) is { } text)
        {
            Limits.Check(
                paths.Length > 1 || parsed.GetValue(data) is [_, ..] ? "--with takes one model, and no --data" : null
            );
            Transform(Model.Load(paths[0]), text, parsed, terminal);
            return;
        }

        // Whatever is not a model is data.
        var isModel = paths.ToLookup(path =>
            Directory.Exists(path) || path.EndsWith(".json", StringComparison.OrdinalIgnoreCase)
        );
        string[] files = [.. isModel[false], .. parsed.GetValue(data) ?? []];
        Limits.Check(
            isModel[true].Count() < 2 ? "give several models to rank, or equations to compare one --with" : null
        );
        Ranked Entry(string path, int index)
        {
            var model = Model.Load(path);
            return new(
                path,
                model,
                files.Length > 0
                    ? testing.Run(parsed, model, files, terminal with { Quiet = terminal.Quiet || index > 0 })
                    : null
            );
        }

        var ranking = new ModelRanking([.. isModel[true].Select(Entry)]);
        if (parsed.GetValue(json))
        {
            terminal.PrintJson(ranking.Write);
        }
        else
        {
            ranking.Print(terminal);
        }
    }

    private void Transform(Model fitted, string text, ParseResult parsed, Terminal terminal)
    {
        var given = TypedText.IsEquations(text) ? set.Equations(parsed, text) : ExampleSystem.Named(text).Equations;
        var (map, transformed, mismatch) = Comparison.Of(
            fitted.Equations.At(set.Parameters(parsed, fitted, terminal)),
            fitted.Landmarks,
            given,
            new Workers(Environment.ProcessorCount, terminal.Cancellation)
        );
        if (parsed.GetValue(json))
        {
            terminal.PrintJson(writer =>
            {
                writer.Strings("state", given.State);
                writer.Rows("matrix", map.SliceColumns(0, map.Rows));
                writer.Numbers("shift", map.Column(map.Rows));
                ModelWriter.WriteEquations(transformed, writer);
                writer.Number("mismatch", mismatch);
            });
            return;
        }

        terminal.Print("The change of variables:");
        foreach (var (row, name) in given.State.Index())
        {
            var terms = fitted
                .Equations.State.Append("1")
                .Select((symbol, column) => new Term(symbol, map[row, column], null));
            terminal.Print($"{name} = {EquationText.RightSide([.. terms.Where(term => term.Coefficient != 0)])}");
        }

        terminal.Print(
            $"\nThe model in those variables:\n{transformed}\n\nThe given equations:\n{given}\n\nThe fields differ by {100 * mismatch:G3} % where the data lie."
        );
    }
}
