using System.Numerics;

namespace RobustSindy.Analysis;

internal enum BifurcationKind
{
    Fold,
    Transcritical,
    Pitchfork,
    Hopf,
}

/// <summary>What a normal form says happens at its point.</summary>
/// <param name="Kind">Null where it is none of the four, or cannot be told.</param>
/// <param name="Supercritical">
/// For a pitchfork or a Hopf point: whether what branches off is stable on the centre manifold.
/// </param>
/// <param name="Explanation">In plain sentences.</param>
internal sealed record Naming(BifurcationKind? Kind, bool? Supercritical, string Explanation)
{
    // A term is absent if it is a smaller share of the largest, across the region. Rounding can leave this much of it
    // at a multiple root.
    private const double Absent = 1e-4;

    public string? Criticality =>
        Supercritical switch
        {
            true => "supercritical",
            false => "subcritical",
            null => null,
        };

    public string Title =>
        Kind is { } kind
            ? $"{Criticality} {(kind == BifurcationKind.Hopf ? "Hopf" : kind.ToString().ToLowerInvariant())} bifurcation".Trim()
            : "degenerate point";

    /// <param name="form">
    /// In the centre coordinates, and then perhaps parameters, of which the first is the one that varies.
    /// </param>
    /// <param name="size">The unit of the first centre coordinate.</param>
    /// <param name="range">That of the parameter.</param>
    /// <param name="parameter">Its name, or null if there is none.</param>
    public static Naming Of(NormalForm form, double size, double range, string? parameter) =>
        form.Eigenvalues switch
        {
            [_] => Steady(form.Derivatives[0], size, range, parameter),
            [{ Imaginary: not 0 }, _] => Oscillating(form, size, range, parameter),
            var values => Degenerate(
                $"The centre part has {Listing.Count(values.Count(value => value.Imaginary == 0), "real eigenvalue")} and {Listing.Count(values.Count(value => value.Imaginary > 0), "complex pair")}, "
                    + "so several bifurcations meet here, and one parameter does not unfold them."
            ),
        };

    public static Naming Degenerate(string explanation) => new(null, null, explanation);

    // w′ = a μ + b w² + c μ w + d μ² + e w³.
    private static Naming Steady(Jet rate, double size, double range, string? parameter)
    {
        double Term(int state, int control) =>
            control > 0 && parameter is null
                ? 0
                : (control > 0 ? rate.Of(state, control) : rate.Of(state)).Real
                    * Math.Pow(size, state)
                    * Math.Pow(range, control);
        var a = Term(0, 1);
        var b = Term(2, 0);
        var c = Term(1, 1);
        var d = Term(0, 2);
        var e = Term(3, 0);
        var least = Absent * new[] { a, b, c, d, e }.Max(Math.Abs);
        return (Math.Abs(a) > least, Math.Abs(b) > least, Math.Abs(c) > least, Math.Abs(e) > least) switch
        {
            (_, false, _, false) => Degenerate(
                "The quadratic and the cubic terms both vanish. The equilibrium may not be isolated, or terms of a higher order decide."
            ),
            (_, true, _, _) when parameter is null => Degenerate(
                "One eigenvalue is zero and the quadratic term is not. A parameter would unfold this into a fold or a transcritical bifurcation."
            ),
            _ when parameter is null => Degenerate(
                $"One eigenvalue is zero and the cubic term leads, so the point is {(e < 0 ? "stable" : "unstable")} along its centre manifold. A parameter may unfold it into a pitchfork."
            ),
            (true, true, _, _) => new(
                BifurcationKind.Fold,
                null,
                $"Two equilibria meet here. They exist {Side(-a * b)} this value of {parameter}."
            ),
            (true, false, _, _) => Degenerate(
                $"The quadratic term vanishes while {parameter} moves the equilibrium. This is a cusp, which takes two parameters to unfold."
            ),
            (_, true, _, _) when (c * c) - (4 * b * d) > least * least => new(
                BifurcationKind.Transcritical,
                null,
                "Two equilibria cross here, and exchange their stability."
            ),
            (_, false, true, _) => new(
                BifurcationKind.Pitchfork,
                e < 0,
                $"Two more equilibria branch off {Side(-c * e)} this value of {parameter}, {(e < 0 ? "stable" : "unstable")} along the centre manifold."
            ),
            _ => Degenerate($"An eigenvalue is zero, but {parameter} does not carry it across zero at a finite speed."),
        };
    }

    // w′ = (iω + c μ) w + e w |w|².
    private static Naming Oscillating(NormalForm form, double size, double range, string? parameter)
    {
        var frequency = Math.Abs(form.Eigenvalues[0].Imaginary);
        var cubic = form.Derivatives[0].Of(2, 1);
        var crossing = parameter is null ? Complex.Zero : form.Derivatives[0].Of(1, 0, 1);
        var kind = cubic.Real < 0 ? "A stable" : "An unstable";
        return Math.Abs(cubic.Real) * size * size <= 1e-9 * Math.Max(frequency, cubic.Magnitude * size * size)
                ? Degenerate(
                    "The cubic coefficient has no real part. The point is a centre, as without friction, or terms of a higher order decide its stability."
                )
            : parameter is null
                ? new(
                    BifurcationKind.Hopf,
                    cubic.Real < 0,
                    $"{kind} cycle of period {Math.Tau / frequency:G5} is born here, once a parameter moves the pair of eigenvalues across the imaginary axis."
                )
            : Math.Abs(crossing.Real) * range <= 1e-9 * frequency
                ? Degenerate(
                    $"A pair of eigenvalues lies on the imaginary axis, but {parameter} does not carry it across at a finite speed."
                )
            : new(
                BifurcationKind.Hopf,
                cubic.Real < 0,
                $"{kind} cycle, of period {Math.Tau / frequency:G5} at first, grows {Side(-crossing.Real * cubic.Real)} this value of {parameter}."
            );
    }

    private static string Side(double sign) => sign > 0 ? "above" : "below";
}
