using System.Numerics;
using RobustSindy.Equations;

namespace RobustSindy.Analysis;

/// <summary>
/// One line of a reduction, ready to be written: a left side, and the terms of a series that are more than rounding.
/// </summary>
internal sealed record Formula(string Left, IReadOnlyList<(string Term, Complex Value, Complex? Error)> Terms)
{
    private const double Rounding = 1e-11;

    /// <summary>
    /// The manifold, the reduced equations, the change of variables and the normal form, as far as they exist, each
    /// with its name in JSON and its heading.
    /// </summary>
    public static IEnumerable<(string Name, string Heading, Formula[] Lines)> Of(Reduction reduction, Region region)
    {
        if (reduction.Manifold is not { } manifold)
        {
            yield break;
        }

        var state = reduction.Flow.Equations.State;
        var kept = manifold.Kept;
        double[] units =
        [
            .. kept.Select(index => region.Scale[index]),
            .. reduction.Plan.Parameters.Select(_ => reduction.Plan.Range),
        ];
        Formula Line(string left, Jet series, string[] names, double unit) =>
            Of(
                left,
                series,
                reduction.Errors.GetValueOrDefault(series),
                [.. names, .. reduction.ParameterNames],
                units,
                unit
            );
        var old = Array.ConvertAll(kept, index => state[index]);
        var rate = region.TypicalRate(reduction.Flow);
        yield return (
            "manifold",
            "Centre manifold",
            [
                .. Enumerable
                    .Range(0, state.Count)
                    .Except(kept)
                    .Select(index => Line(state[index], manifold.Offsets[index], old, region.Scale[index])),
            ]
        );
        yield return (
            "reduced",
            "Reduced equations",
            [.. old.Select((name, index) => Line(name + "'", manifold.Reduced[index], old, units[index] * rate))]
        );
        if (reduction.Form is { } form)
        {
            var modes = ModeNames(form, reduction.ParameterNames);
            yield return (
                "change",
                "Change of variables",
                [.. old.Select((name, index) => Line(name, form.Change[index], modes, units[index]))]
            );
            yield return (
                "normalForm",
                "Normal form",
                [
                    .. modes
                        .Index()
                        .Where(mode => !form.IsConjugate(mode.Index))
                        .Select(mode =>
                            Line(mode.Item + "'", form.Derivatives[mode.Index], modes, units[mode.Index] * rate)
                        ),
                ]
            );
        }
    }

    /// <summary>w, or w1, w2, … where there are several, and conj(w) for a conjugate.</summary>
    public static string[] ModeNames(NormalForm form, string[] taken)
    {
        int Number(int mode) => Enumerable.Range(0, mode + 1).Count(earlier => !form.IsConjugate(earlier));
        var stem = taken.Any(name => name.TrimEnd("0123456789".ToCharArray()) == "w") ? "w_" : "w";
        string Name(int mode) => Number(form.Derivatives.Length - 1) == 1 ? stem : stem + Number(mode);
        return [.. form.Derivatives.Select((_, mode) => form.IsConjugate(mode) ? $"conj({Name(mode)})" : Name(mode))];
    }

    /// <summary>A number down to the first digit of its error, and that error.</summary>
    public static string Measured(double value, double? error) =>
        error > 1e-9 * Math.Abs(value) && error > 1e-14
            ? $"{EquationText.Rounded(Math.Abs(value) < error / 100 ? 0 : value, error)} ± {EquationText.Rounded(error.Value, error)}"
            : $"{value + 0.0:G7}".Replace('E', 'e');

    public static string Measured(Complex value, Complex? error)
    {
        static string Bracketed(string text) => text.Contains('±') ? $"({text})" : text;
        var real = Bracketed(Measured(value.Real, error?.Real));
        var imaginary = Bracketed(Measured(Math.Abs(value.Imaginary), error?.Imaginary)) + "i";
        return value.Imaginary == 0 ? Measured(value.Real, error?.Real)
            : value.Real == 0 ? (value.Imaginary < 0 ? "-" : "") + imaginary
            : $"{real} {(value.Imaginary < 0 ? '-' : '+')} {imaginary}";
    }

    public override string ToString() =>
        $"{Left} = "
        + (
            Terms.Count == 0
                ? "0"
                : string.Concat(
                    Terms.Select(
                        (term, index) =>
                        {
                            var negative = (term.Value.Real == 0 ? term.Value.Imaginary : term.Value.Real) < 0;
                            var size = Measured(negative ? -term.Value : term.Value, term.Error);
                            return (
                                    index == 0 ? (negative ? "-" : "")
                                    : negative ? " - "
                                    : " + "
                                )
                                + (
                                    size == "1" ? ""
                                    : size.Contains(' ') ? $"({size})*"
                                    : size + "*"
                                )
                                + term.Term;
                        }
                    )
                )
        );

    private static Formula Of(string left, Jet series, Complex[]? errors, string[] names, double[] units, double unit)
    {
        var terms =
            from place in Enumerable.Range(0, series.Coefficients.Length)
            let powers = series.Space.Powers[place]
            let least = Rounding
                * unit
                / powers
                    .Select((power, variable) => Math.Pow(units[variable], power))
                    .Aggregate((product, factor) => product * factor)
            let exact = series.Coefficients[place]
            let value = new Complex(
                Math.Abs(exact.Real) > least ? exact.Real : 0,
                Math.Abs(exact.Imaginary) > least ? exact.Imaginary : 0
            )
            where value != 0
            select (Monomials.Of(powers).ToText(names), value, errors?[place]);
        return new(left, [.. terms]);
    }
}
