using System.Numerics;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>One oscillator: q″ = −Stiffness q − Damping q′ + Weight f. The variable holds q + Lead q′ of it.</summary>
internal sealed record SplitMode(double Stiffness, double Damping, double Weight, double Lead);

/// <summary>
/// One equation of a high order as a sum of oscillators, which its nonlinear terms f drive. It is the partial fractions
/// of its linear part, and so it is exact.
/// </summary>
internal sealed record ModalSplit(SplitMode[] Modes, Term[] Force)
{
    /// <summary>Null unless the system is a chain of derivatives whose linear part has only distinct oscillations, two or more.</summary>
    public static ModalSplit? Of(EquationSystem system)
    {
        var count = system.State.Count;
        var isChain =
            system is { Order: 1, Kind: DynamicsKind.Flow }
            && count >= 4
            && Enumerable.Range(0, count - 1).All(link => system.RightSide(link) == new Symbol(link + 1));
        if (!isChain)
        {
            return null;
        }

        var terms = system
            .Terms[^1]
            .Zip(system.Expressions(count - 1))
            .ToLookup(own => own.Second is Symbol symbol && symbol.Index < count);
        double Coefficient(int state) =>
            terms[true].Where(own => own.Second == new Symbol(state)).Sum(own => own.First.Coefficient);

        // In units of the mean pole, or the coefficients would span too many decades.
        var unit = Math.Pow(Math.Abs(Coefficient(0)), 1.0 / count);
        var companion = Matrix.From(
            count,
            count,
            (row, column) =>
                row == count - 1 ? Coefficient(column) / Math.Pow(unit, count - column) : (column == row + 1 ? 1 : 0)
        );
        Complex[] poles = unit > 0 ? [.. Spectrum.Of(companion).Select(pole => unit * pole)] : [];
        SplitMode ModeOf(Complex pole)
        {
            var residue =
                1
                / poles
                    .Where(other => other != pole)
                    .Aggregate(Complex.One, (product, other) => product * (pole - other));
            var weight = -2 * (residue * Complex.Conjugate(pole)).Real;
            return new(pole.Magnitude * pole.Magnitude, -2 * pole.Real, weight, 2 * residue.Real / weight);
        }

        SplitMode[] modes =
        [
            .. poles.Where(pole => pole.Imaginary > 0).Distinct().OrderBy(pole => pole.Magnitude).Select(ModeOf),
        ];
        return 2 * modes.Length == count && modes.All(mode => double.IsFinite(mode.Lead))
            ? new(modes, [.. terms[false].Select(own => own.First)])
            : null;
    }

    public IEnumerable<string> Lines(EquationSystem system)
    {
        static string Sum(IEnumerable<(string Name, double Factor)> parts) =>
            EquationText.RightSide([
                .. parts.Where(part => part.Factor != 0).Select(part => new Term(part.Name, part.Factor, null)),
            ]);
        var names = Identifiers.Numbered(system.Symbols.Contains("q1") ? "mode" : "q", Modes.Length);
        var force = system.Symbols.Contains("f") ? "force" : "f";
        return
        [
            .. Modes.Zip(
                names,
                (mode, name) =>
                    $"{name}'' = {Sum([(name, -mode.Stiffness), (Identifiers.Velocity(name), -mode.Damping), (force, Force.Length > 0 ? mode.Weight : 0)])}"
            ),
            $"{system.State[0]} = {Sum([.. names.Select(name => (name, 1.0)), .. Modes.Zip(names, (mode, name) => (Identifiers.Velocity(name), mode.Lead))])}",
            .. Force.Length > 0 ? [$"{force} = {EquationText.RightSide(Force)}"] : Array.Empty<string>(),
        ];
    }
}
