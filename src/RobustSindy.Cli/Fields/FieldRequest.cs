using System.CommandLine;
using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy.Cli.Fields;

/// <summary>A command's arguments, as those of fields are read.</summary>
internal sealed record FieldRequest(ParseResult Parsed, Terminal Terminal)
{
    public Workers Workers => new(Environment.ProcessorCount, Terminal.Cancellation);

    public T? Value<T>(string flag) => Parsed.GetValue<T>(flag);

    public string[] List(string flag) => Value<string?>(flag)?.Split(',', StringSplitOptions.TrimEntries) ?? [];

    public FieldModel Model() => FieldModel.Load(Parsed.GetRequiredValue<string>("MODEL"));

    /// <summary>The model, with the boundaries that were asked for.</summary>
    public FieldModel ModelToRun()
    {
        var model = Model();
        string[] axes = [.. FieldSymbols.AxisNames[1..model.Axes.Length].Select(name => $"{name}")];
        if (List("--periodic") is [_, ..] chosen)
        {
            Limits.Check(
                chosen is not ["none"] && chosen.Except(axes).Any()
                    ? $"--periodic takes none, or some of {string.Join(',', axes)}"
                    : null
            );
            model.Periodic = Array.ConvertAll(axes, chosen.Contains);
        }

        return model;
    }

    /// <summary>Reads the data, and says what was taken for granted. A model gives the names and the steps.</summary>
    public FieldRecording Data(FieldModel? model = null)
    {
        var options = new FieldReadOptions
        {
            Space = List("--dx"),
            Fields = model?.Fields ?? List("--fields"),
            Inputs =
                model?.Inputs
                ??
                [
                    .. (Value<string[]>("--input") ?? []).SelectMany(list =>
                        list.Split(',', StringSplitOptions.TrimEntries)
                    ),
                ],
            Step = Value<double?>("--dt"),
            Times = Value<string?>("--time"),
            Layout = Value<string?>("--layout"),
            Rows = Value<string?>("--rows"),
        };
        var paths = Parsed.GetResult("DATA")!.Tokens.Select(token => token.Value);
        var data = FieldRecording.Load([.. paths], options, model?.Axes);
        Array.ForEach([.. data.Notes], Terminal.Note);
        if (
            model is not null
            && data.Runs.Any(run => model.Periodic.Zip(run.Axes[1..]).Any(own => own.First && !own.Second.IsEven))
        )
        {
            throw new InputException("a periodic axis needs an even grid, so give other --periodic axes or none");
        }

        return data;
    }

    /// <summary>The path of a file to write, once it is known to have this extension and to be no input.</summary>
    public string Output(string flag, string extension)
    {
        var path = Parsed.GetRequiredValue<string>(flag);
        Limits.Check(
            path.EndsWith(extension, StringComparison.OrdinalIgnoreCase)
                ? null
                : $"for a field, {flag} must end in {extension}"
        );
        OutputFile.CheckNoInput(Parsed, path);
        return path;
    }
}
