using System.CommandLine;
using RobustSindy.Analysis;
using RobustSindy.Equations;
using RobustSindy.Examples;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy.Cli;

internal sealed class CompareCommand : ToolCommand
{
    private readonly Argument<string> model;
    private readonly Option<string> with;
    private readonly Option<bool> json;
    private readonly SetFlag set;

    public CompareCommand()
        : base(
            "compare",
            "Find the affine change of variables that takes a model nearest to given equations.",
            "result/model.json --with \"x' = y; y' = -x - 0.2*y\""
        )
    {
        model = ModelArgument();
        with = Value<string>(
            "--with",
            "EQUATIONS",
            "Equations as text, a file of them, or a system that generate knows.",
            required: true
        );
        json = Flag("--json", "Print JSON.");
        set = new SetFlag(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var fitted = Model.Load(parsed.GetRequiredValue(model));
        var text = parsed.GetRequiredValue(with);
        var given = TypedText.IsEquations(text) ? set.Equations(parsed, text) : ExampleSystem.Named(text).Equations;
        var (map, transformed, mismatch) = Comparison.Of(
            fitted.Equations.At(set.Setting(parsed, fitted, terminal)),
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
