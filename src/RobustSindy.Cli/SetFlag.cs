using System.CommandLine;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Cli;

/// <summary>The flag that gives parameters their values.</summary>
internal sealed class SetFlag(ToolCommand command, string note = "")
{
    private readonly Option<string[]> option = command.Value<string[]>(
        "--set",
        "NAME=VALUE",
        $"A parameter's value. Give it once for each.{note}"
    );

    public Dictionary<string, double> Given(ParseResult parsed)
    {
        var given = new Dictionary<string, double>();
        foreach (var item in (parsed.GetValue(option) ?? []).SelectMany(text => text.Split(',')))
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

    /// <summary>
    /// A value for each of the model's parameters. One that is not given is taken from <paramref name="usual"/>, if
    /// there is such.
    /// </summary>
    public double[] Setting(ParseResult parsed, Model model, Terminal terminal, double[]? usual = null)
    {
        var names = model.Equations.Parameters;
        var setting = new double?[model.Equations.Parameters.Count];
        foreach (var (name, value) in Given(parsed))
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
                usual?[index]
                ?? throw new InputException(
                    $"the model needs the value of its parameter '{name}', which was fitted from {low:G6} to {high:G6}; give --set {name}=VALUE"
                );
        }

        return Array.ConvertAll(setting, value => value!.Value);
    }

    /// <summary>The data, at the given setting of the model's parameters.</summary>
    public Recording Apply(ParseResult parsed, Model model, Recording data, Terminal terminal) =>
        data.WithParameters(
            model.Equations.Parameters,
            new Matrix(1, model.Equations.Parameters.Count, Setting(parsed, model, terminal)).ToArray()
        );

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
                names.Count == 0
                    ? $"the model has no parameters, so '{name}' cannot be set"
                    : $"the model has no parameter '{name}'; it has {Listing.Of(names)}{Spelling.Hint(name, names)}"
            );
    }
}
