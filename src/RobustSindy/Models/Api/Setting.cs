using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>Values that a user gives by name, sorted into a model's constants and its control parameters.</summary>
/// <param name="Model">With the given values of its named constants.</param>
/// <param name="Parameters">A value for each control parameter.</param>
/// <param name="Given">The places of the parameters whose values the user gave.</param>
internal sealed record Setting(Model Model, double[] Parameters, int[] Given)
{
    /// <summary>A sentence for each parameter that lies outside its fitted range.</summary>
    public IEnumerable<string> Warnings =>
        from parameter in Model.Equations.Parameters.Index()
        let fitted = Model.Settings.Column(parameter.Index)
        let value = Parameters[parameter.Index]
        where value < fitted.Min() || value > fitted.Max()
        select $"{parameter.Item} = {value:G6} lies outside the fitted range, {fitted.Min():G6} to {fitted.Max():G6}";

    /// <summary>Sorts the values, and checks that each parameter has one.</summary>
    /// <param name="model">Whose names they are.</param>
    /// <param name="values">By name.</param>
    /// <param name="usual">The value of each parameter that is not given, or NaN where there is none.</param>
    /// <param name="spelling">How the user would give a parameter that is missing.</param>
    public static Setting Of(
        Model model,
        IEnumerable<KeyValuePair<string, double>>? values,
        double[]? usual = null,
        Func<string, string>? spelling = null
    )
    {
        var names = model.Equations.Parameters;
        var constants = new Dictionary<string, double>();
        var parameters = new double?[names.Count];
        foreach (var (typed, value) in values ?? [])
        {
            var name = Spelled(typed);
            Limits.Check(double.IsFinite(value) ? null : $"the value of '{name}' must be finite, not {value}");
            if (model.Law?.Mechanism.Constants.Contains(name) == true)
            {
                constants[name] = value;
                continue;
            }

            var index = IndexOf(name, model);
            Limits.Check(parameters[index] is null ? null : $"the setting gives '{names[index]}' twice");
            parameters[index] = name == names[index] ? value : Unmapped(model, index, value);
        }

        double Value(string name, int index)
        {
            var value = parameters[index] ?? usual?[index] ?? double.NaN;
            if (!double.IsNaN(value))
            {
                return value;
            }

            var fitted = model.Settings.Column(index);
            throw new InputException(
                $"the model needs the value of its parameter '{name}', which was fitted from {fitted.Min():G6} to {fitted.Max():G6}; give {spelling?.Invoke(name) ?? "it in the setting"}"
            );
        }

        int[] given = [.. Enumerable.Range(0, names.Count).Where(index => parameters[index] is not null)];
        return new(model.WithConstants(constants), [.. names.Select(Value)], given);
    }

    /// <summary>The same where the values may be of inputs too. An input that is not given is 0.</summary>
    public static (Setting Setting, double[] Inputs) WithInputs(
        Model model,
        IReadOnlyDictionary<string, double>? values,
        double[]? usual = null
    )
    {
        var names = model.Equations.Inputs;
        var isInput = (values ?? new Dictionary<string, double>()).ToLookup(own => names.Contains(Spelled(own.Key)));
        double[] inputs =
        [
            .. names.Select(name => isInput[true].FirstOrDefault(own => Spelled(own.Key) == name).Value),
        ];
        Limits.Check(Vectors.AllFinite(inputs) ? null : "the value of an input must be finite");
        return (Of(model, isInput[false], usual), inputs);
    }

    /// <summary>A state that a user gives, once it is known to suit the equations.</summary>
    public static double[] State(EquationSystem equations, IReadOnlyList<double> state) =>
        state.Count == equations.State.Count && state.All(double.IsFinite)
            ? [.. state]
            : throw new InputException(
                $"a state needs {Listing.Count(equations.State.Count, "finite number")}, for {Listing.Of(equations.State)}"
            );

    /// <summary>A name as the equations spell it.</summary>
    public static string Spelled(string name) => Identifiers.IsPlain(name) ? name : Identifiers.For([name])[0];

    /// <summary>A control parameter's place, by its own name or by that of its map.</summary>
    public static int IndexOf(string name, Model model)
    {
        var names = model.Equations.Parameters.ToList();
        var index = Math.Max(names.IndexOf(name), model.Equations.Maps.Select(map => map.Name).ToList().IndexOf(name));
        if (index >= 0)
        {
            return index;
        }

        string[] known = [.. names, .. model.Law?.Mechanism.Constants ?? []];
        var kind = known.Length > names.Count ? "parameter or constant" : "parameter";
        throw new InputException(
            known.Length == 0
                ? $"the model has no parameters, so '{Listing.Excerpt(name)}' cannot be set"
                : $"the model has no {kind} '{Listing.Excerpt(name)}'; it has {Listing.Of(known)}{Spelling.Hint(name, known)}"
        );
    }

    private static double Unmapped(Model model, int parameter, double value)
    {
        var map = model.Equations.Maps[parameter];
        var control = map.Decode(value);
        return double.IsFinite(control)
            ? control
            : throw new InputException(
                $"no value of {model.Equations.Parameters[parameter]} gives {map.Name} = {value:G6}; the fitted ones give {map.Encode(map.Low):G4} to {map.Encode(map.High):G4}"
            );
    }
}
