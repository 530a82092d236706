using System.Globalization;
using RobustSindy.Data;
using RobustSindy.Equations;

namespace RobustSindy.Cli;

/// <summary>Equations and lists of numbers, as they are typed on a command line.</summary>
internal static class TypedText
{
    public static bool IsEquations(string text) => text.Contains('=') || File.Exists(text);

    /// <summary>The equations in the text, or in the file that it names.</summary>
    public static EquationSystem Equations(string text, IReadOnlyList<string>? parameters = null) =>
        EquationParser.Parse(Read(text), new DriverNames(parameters ?? [], []));

    /// <summary>The text, or that of the file that it names.</summary>
    public static string Read(string text) =>
        text.Contains('=') && !File.Exists(text) ? text : Files.Reading(text, () => File.ReadAllText(text));

    public static double[] Numbers(string list, string flag) =>
        [
            .. list.Split(',')
                .Select(item =>
                    double.TryParse(item, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
                    && double.IsFinite(value)
                        ? value
                        : throw new InputException($"{flag} needs numbers parted by commas, and '{item}' is not one")
                ),
        ];
}
