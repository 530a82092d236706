using System.CommandLine;
using RobustSindy.Reports;
using RobustSindy.Results;

namespace RobustSindy.Cli;

internal sealed class ValidateCommand : ToolCommand
{
    private readonly Argument<string> model;
    private readonly Argument<string[]> data;
    private readonly Option<string?> folder;
    private readonly Option<bool> json;
    private readonly SetFlag set;
    private readonly ValidationFlags testing;

    public ValidateCommand()
        : base(
            "validate",
            "Test a model's forecasts on new data.",
            "result/model.json test.csv --warm-up 50 --out tested"
        )
    {
        model = ModelArgument();
        data = DataArguments();
        folder = Value<string?>("--out", "DIR", "Also write the figures, the series and a page with the plots.");
        json = Flag("--json", "Print JSON.");
        set = new SetFlag(this);
        testing = new ValidationFlags(this, set);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var target = parsed.GetValue(folder);
        if (target is not null)
        {
            OutputFile.CheckFolder(parsed, target, ValidationFiles.Names);
        }

        var fitted = set.WithConstants(parsed, Model.Load(parsed.GetRequiredValue(model)));
        var validation = testing.Run(parsed, fitted, parsed.GetRequiredValue(data), terminal);
        if (parsed.GetValue(json))
        {
            terminal.PrintJson(writer => ValidationFiles.Write(validation, writer));
        }
        else
        {
            terminal.Print(ValidationPage.Heading(validation));
            terminal.PrintTable(ValidationPage.Table(validation));
        }

        terminal.WarnOfBlowUp(validation.Stretches.Min(own => own.Forecast?.BlowUpTime));
        if (target is not null)
        {
            ValidationFiles.Save(
                validation,
                target,
                stream => ValidationPage.Write(validation, ShellText.Of(parsed), stream),
                terminal.Cancellation
            );
            terminal.Note($"Open {Path.Combine(target, ValidationFiles.Page)} to see the plots.");
        }
    }
}
