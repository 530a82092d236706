using System.Globalization;
using RobustSindy.Coordinates;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy.Formats.Exporters;

/// <summary>
/// Pieces that the exporters of source code share. Users' text reaches code only through <see cref="Escaped"/>.
/// </summary>
internal static class Code
{
    public static string Heading(Model model) =>
        $"A model fitted by RobustSindy. Its verdict is {model.Verdict.Name()}.";

    /// <summary>
    /// The field's arguments after the time and the state: the parameters and the inputs, each after a comma.
    /// </summary>
    public static string Drivers(Model model, string type = "") =>
        string.Concat(model.Equations.Drivers.All.Select(name => $", {type}{name}"));

    /// <summary>
    /// Each input's name and dead time. A field takes the value that acts, so its caller needs these.
    /// </summary>
    public static IEnumerable<(string Input, double DeadTime)> DeadTimes(Model model) =>
        model.Equations.Inputs.Zip(model.Layout.Inputs, (name, rule) => (name, rule.Delay));

    /// <summary>The lines that declare the inputs and their dead times, or none for a model without inputs.</summary>
    /// <param name="model">What is exported.</param>
    /// <param name="lines">Makes them from the inputs' names, the list of dead times, and a comment on those.</param>
    public static string InputLines(Model model, Func<IReadOnlyList<string>, string, string, string> lines) =>
        model.Equations.Inputs.Count == 0
            ? ""
            : lines(
                model.Equations.Inputs,
                Numbers(DeadTimes(model).Select(input => input.DeadTime)),
                "The field takes each input as it was at t minus its dead time."
            );

    public static string Numbers(IEnumerable<double> values) =>
        string.Join(", ", values.Select(value => value.ToString("R", CultureInfo.InvariantCulture)));

    public static IEnumerable<string> Rows(Matrix matrix) => matrix.Values.Chunk(matrix.Columns).Select(Numbers);

    /// <summary>A list of string literals, as C# and Python both read them.</summary>
    public static string Strings(IEnumerable<string> names) =>
        string.Join(", ", names.Select(name => $"\"{Escaped(name)}\""));

    /// <summary>
    /// The inside of a double-quoted literal of Python or C#, with everything but plain ASCII escaped.
    /// </summary>
    public static string Escaped(string text) =>
        string.Concat(
            text.EnumerateRunes()
                .Select(letter =>
                    letter.Value is >= ' ' and < 127 and not ('"' or '\\') ? letter.ToString()
                    : letter.IsBmp ? $"\\u{letter.Value:x4}"
                    : $"\\U{letter.Value:x8}"
                )
        );

    /// <summary>Each layer as a kind and a matrix: weights with the bias as their last row, powers, or none.</summary>
    public static IEnumerable<(string Kind, Matrix? Numbers)> Layers(IReadOnlyList<Layer> layers) =>
        layers.Select(layer =>
            layer switch
            {
                AffineLayer affine => (
                    "affine",
                    Matrix.Stack([affine.Weights, new Matrix(1, affine.Bias.Length, affine.Bias)])
                ),
                MonomialLayer monomials => (
                    "monomials",
                    Matrix.From(
                        monomials.OutputCount,
                        monomials.InputCount,
                        (term, input) => monomials.Powers[term][input]
                    )
                ),
                _ => (((ActivationLayer)layer).Activation.Name(), default(Matrix)),
            }
        );
}
