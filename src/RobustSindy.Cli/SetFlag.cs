using System.CommandLine;
using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy.Cli;

/// <summary>The flag that gives parameters their values.</summary>
internal sealed class SetFlag(ToolCommand command, string note = "")
{
    private readonly Option<string[]> option = command.Value<string[]>(
        "--set",
        "NAME=VALUE",
        $"The value of a parameter, or of a model's named constant. Give it once for each.{note}"
    );

    public Dictionary<string, double> Given(ParseResult parsed) => Parse(parsed.GetValue(option));

    public static Dictionary<string, double> Parse(string[]? texts)
    {
        var given = new Dictionary<string, double>();
        foreach (var item in (texts ?? []).SelectMany(text => text.Split(',')))
        {
            if (item.Split('=', StringSplitOptions.TrimEntries) is not [[_, ..] name, var value])
            {
                throw new InputException($"--set takes NAME=VALUE, not '{Listing.Excerpt(item)}'");
            }

            if (!given.TryAdd(Setting.Spelled(name), TypedText.Numbers(value, $"--set {name}")[0]))
            {
                throw new InputException($"--set gives '{name}' twice");
            }
        }

        return given;
    }

    /// <summary>Typed equations, with the given values in place of their parameters.</summary>
    public EquationSystem Equations(ParseResult parsed, string text) =>
        TypedText.Equations(text, [.. Given(parsed).Keys]).At([.. Given(parsed).Values]);

    /// <summary>The model with the given values of its named constants.</summary>
    public Model WithConstants(ParseResult parsed, Model model) =>
        model.WithConstants(Given(parsed).Where(own => IsConstant(own.Key, model)).ToDictionary());

    /// <summary>What is given beside the model's constants.</summary>
    public Dictionary<string, double> GivenDrivers(ParseResult parsed, Model model) =>
        Given(parsed).Where(own => !IsConstant(own.Key, model)).ToDictionary();

    /// <summary>
    /// A value for each of the model's parameters. One that is not given is taken from <paramref name="usual"/>, if
    /// there is such.
    /// </summary>
    public double[] Parameters(
        ParseResult parsed,
        Model model,
        Terminal terminal,
        double[]? usual = null,
        bool takesInputs = false
    )
    {
        var given = GivenDrivers(parsed, model).Where(own => !takesInputs || !model.Equations.Inputs.Contains(own.Key));
        var setting = Setting.Of(model, given, usual, name => $"--set {name}=VALUE");
        foreach (var warning in setting.Warnings)
        {
            terminal.Warn(warning);
        }

        return setting.Parameters;
    }

    /// <summary>The data at the given setting of the model's parameters. One that is not given may be a column.</summary>
    public Recording Apply(ParseResult parsed, Model model, Recording data, Terminal terminal)
    {
        var names = model.Equations.Parameters;
        var given = GivenDrivers(parsed, model).Keys.Select(name => Setting.IndexOf(name, model)).ToHashSet();
        int?[] columns = [.. names.Select(name => ParameterColumns.Find(data.Runs[0], name))];
        double[] SettingOf(Run run)
        {
            double Level(string name, int index) =>
                !given.Contains(index) && ParameterColumns.Find(run, name) is { } column
                    ? ParameterColumns.Level(run, column)
                    : double.NaN;
            return Parameters(parsed, model, terminal, [.. names.Select(Level)]);
        }

        var shared = columns.Any(column => column is not null) ? null : Parameters(parsed, model, terminal);
        double[] settings = shared ?? [.. data.Runs.SelectMany(SettingOf)];
        return data.WithoutColumns([.. columns.OfType<int>()])
            .WithParameters(names, new Matrix(shared is null ? data.Runs.Count : 1, names.Count, settings).ToArray());
    }

    private static bool IsConstant(string name, Model model) => model.Law?.Mechanism.Constants.Contains(name) == true;
}
