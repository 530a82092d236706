using System.CommandLine;
using RobustSindy.Data;
using RobustSindy.Equations;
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

            if (
                !given.TryAdd(
                    Identifiers.IsPlain(name) ? name : Identifiers.For([name])[0],
                    TypedText.Numbers(value, $"--set {name}")[0]
                )
            )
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
    public double[] Setting(
        ParseResult parsed,
        Model model,
        Terminal terminal,
        double[]? usual = null,
        bool takesInputs = false
    )
    {
        var names = model.Equations.Parameters;
        var setting = new double?[model.Equations.Parameters.Count];
        foreach (
            var (name, value) in GivenDrivers(parsed, model)
                .Where(own => !takesInputs || !model.Equations.Inputs.Contains(own.Key))
        )
        {
            var index = IndexOf(name, model);
            setting[index] =
                setting[index] is not null ? throw new InputException($"--set gives '{names[index]}' twice")
                : model.Equations.Maps.ElementAtOrDefault(index) is not { } map || map.Name != name ? value
                : map.Decode(value) is var control && double.IsFinite(control) ? control
                : throw new InputException(
                    $"no value of {names[index]} gives {name} = {value:G6}; the fitted ones give {map.Encode(map.Low):G4} to {map.Encode(map.High):G4}"
                );
        }

        foreach (var (index, name) in names.Index())
        {
            var low = model.Settings.Column(index).Min();
            var high = model.Settings.Column(index).Max();
            if (setting[index] < low || setting[index] > high)
            {
                terminal.Warn($"{name} = {setting[index]:G6} lies outside the fitted range, {low:G6} to {high:G6}");
            }

            setting[index] ??=
                (usual?[index] is { } own && !double.IsNaN(own) ? own : default(double?))
                ?? throw new InputException(
                    $"the model needs the value of its parameter '{name}', which was fitted from {low:G6} to {high:G6}; give --set {name}=VALUE"
                );
        }

        return Array.ConvertAll(setting, value => value!.Value);
    }

    /// <summary>The data at the given setting of the model's parameters. One that is not given may be a column.</summary>
    public Recording Apply(ParseResult parsed, Model model, Recording data, Terminal terminal)
    {
        var names = model.Equations.Parameters;
        var given = GivenDrivers(parsed, model).Keys.Select(name => IndexOf(name, model)).ToHashSet();
        int?[] columns = [.. names.Select(name => ParameterColumns.Find(data.Runs[0], name))];
        double[] SettingOf(Run run)
        {
            double Level(string name, int index) =>
                !given.Contains(index) && ParameterColumns.Find(run, name) is { } column
                    ? ParameterColumns.Level(run, column)
                    : double.NaN;
            return Setting(parsed, model, terminal, [.. names.Select(Level)]);
        }

        var shared = columns.Any(column => column is not null) ? null : Setting(parsed, model, terminal);
        double[] settings = shared ?? [.. data.Runs.SelectMany(SettingOf)];
        return data.WithoutColumns([.. columns.OfType<int>()])
            .WithParameters(names, new Matrix(shared is null ? data.Runs.Count : 1, names.Count, settings).ToArray());
    }

    /// <summary>
    /// A parameter's place in the model. Its name may be that of its map, or the column's own where equations spell
    /// that otherwise.
    /// </summary>
    public static int IndexOf(string name, Model model)
    {
        var names = model.Equations.Parameters.ToList();
        var mapped = model.Equations.Maps.Select(map => map.Name).ToList().IndexOf(name);
        return
            Math.Max(mapped, Math.Max(names.IndexOf(name), names.IndexOf(Identifiers.For([name])[0])))
                is >= 0
                    and var index
            ? index
            : throw new InputException(
                model.Law is { Mechanism.Constants: [_, ..] constants }
                    ? $"the model has no parameter or constant '{name}'; it has {Listing.Of([.. names, .. constants])}{Spelling.Hint(name, names.Concat(constants))}"
                : names.Count == 0 ? $"the model has no parameters, so '{name}' cannot be set"
                : $"the model has no parameter '{name}'; it has {Listing.Of(names)}{Spelling.Hint(name, names)}"
            );
    }

    private static bool IsConstant(string name, Model model) => model.Law?.Mechanism.Constants.Contains(name) == true;
}
