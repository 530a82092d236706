using System.Numerics;

namespace RobustSindy.Analysis;

/// <summary>What to reduce with.</summary>
/// <param name="Parameters">Those that become variables. The first names the bifurcation.</param>
/// <param name="Range">The span of that one that matters.</param>
/// <param name="Order">Of the series.</param>
internal sealed record ReductionPlan(int[] Parameters, double Range, int Order);

/// <summary>
/// The paper's Algorithm 1 at one equilibrium: split the spectrum, reduce to the centre manifold, and remove what does
/// not resonate.
/// </summary>
/// <param name="Flow">The equations, at the point's setting.</param>
/// <param name="State">The equilibrium.</param>
/// <param name="Plan">The parameters and the order.</param>
/// <param name="Split">How many eigenvalues are central, stable and unstable.</param>
/// <param name="Manifold">Null where there is no centre part, or no Taylor series.</param>
/// <param name="Form">Null also where the centre part has too few eigenvectors.</param>
/// <param name="Naming">What it all means.</param>
internal sealed record Reduction(
    Flow Flow,
    double[] State,
    ReductionPlan Plan,
    (int Centre, int Stable, int Unstable) Split,
    CentreManifold? Manifold,
    NormalForm? Form,
    Naming Naming
)
{
    /// <summary>
    /// For each of <see cref="Series"/>, the standard errors of the real and the imaginary parts of its coefficients.
    /// </summary>
    public IReadOnlyDictionary<Jet, Complex[]> Errors { get; private init; } = new Dictionary<Jet, Complex[]>();

    public string[] ParameterNames => [.. Plan.Parameters.Select(parameter => Flow.Equations.Drivers.All[parameter])];

    /// <summary>
    /// The coefficient that decides whether a pitchfork or a Hopf point is supercritical, with its error.
    /// </summary>
    public (Complex Value, Complex? Error)? Cubic =>
        Form?.Eigenvalues switch
        {
            [_] => Coefficient(3),
            [{ Imaginary: not 0 }, _] => Coefficient(2, 1),
            _ => null,
        };

    private Jet[] Series =>
        [.. Manifold?.Offsets ?? [], .. Manifold?.Reduced ?? [], .. Form?.Change ?? [], .. Form?.Derivatives ?? []];

    /// <param name="flow">The equations.</param>
    /// <param name="region">Gives the units.</param>
    /// <param name="state">An equilibrium.</param>
    /// <param name="plan">The parameters and the order.</param>
    /// <param name="slow">Eigenvalues whose real parts are no larger than this count as central too.</param>
    public static Reduction Of(Flow flow, Region region, double[] state, ReductionPlan plan, double slow = 0)
    {
        var values = Spectrum.Of(region.Scaled(flow.Jacobian(state)));
        var bar = Math.Max(slow, Equilibria.Tolerance(values, region.TypicalRate(flow)));
        return Of(flow, region, state, plan, values, values.Count(value => Math.Abs(value.Real) <= bar), null);
    }

    /// <summary>The same with errors. <paramref name="follow"/> finds the point again in other equations.</summary>
    public Reduction WithErrors(Region region, Variations variations, Func<Flow, (Flow Flow, double[] State)?> follow)
    {
        double[]? Figures(Flow other) =>
            follow(other) is var (flow, state)
            && Of(
                flow,
                region,
                state,
                Plan,
                Spectrum.Of(region.Scaled(flow.Jacobian(state))),
                Split.Centre,
                Manifold!.Kept
            ).Series
                is var series
            && series.Length == Series.Length
                ?
                [
                    .. series
                        .SelectMany(jet => jet.Coefficients)
                        .SelectMany(value => new[] { value.Real, value.Imaginary }),
                ]
                : null;
        var errors = Manifold is null
            ? null
            : variations
                .Errors(Flow, Figures)
                ?.Chunk(2)
                .Select(pair => new Complex(pair[0], pair[1]))
                .Chunk(Manifold.Reduced[0].Coefficients.Length);
        return errors is null ? this : this with { Errors = Series.Zip(errors).ToDictionary() };
    }

    /// <summary>Of a monomial in the normal form's first equation, with its error.</summary>
    public (Complex Value, Complex? Error) Coefficient(params int[] powers) =>
        (
            Form!.Derivatives[0].Of(powers),
            Errors.GetValueOrDefault(Form.Derivatives[0])?[Form.Derivatives[0].Space.PlaceOf(powers)]
        );

    private static Reduction Of(
        Flow flow,
        Region region,
        double[] state,
        ReductionPlan plan,
        Complex[] values,
        int central,
        int[]? kept
    )
    {
        var sorted = values.OrderBy(value => Math.Abs(value.Real)).ToArray();
        var tolerance = Equilibria.Tolerance(values, region.TypicalRate(flow));
        var bare = new Reduction(
            flow,
            state,
            plan,
            (
                central,
                sorted[central..].Count(value => value.Real < 0),
                sorted[central..].Count(value => value.Real > 0)
            ),
            null,
            null,
            Naming.Degenerate("The equations have no Taylor series at this point, so it cannot be reduced.")
        );
        if (central == 0)
        {
            return double.IsNaN(tolerance)
                ? bare
                : bare with
                {
                    Naming = Naming.Degenerate(
                        $"No eigenvalue lies on the imaginary axis; the nearest has the real part {sorted[0].Real:G4}. So there is no centre part and no bifurcation, and the linear terms decide the motion nearby."
                    ),
                };
        }

        var manifold = CentreManifold.Of(flow, region, state, sorted[..central], plan.Parameters, plan.Order, kept);
        if (!manifold.Offsets.Concat(manifold.Reduced).All(jet => jet.Coefficients.All(Complex.IsFinite)))
        {
            return bare;
        }

        var form = NormalForm.Of(manifold.Reduced, tolerance);
        return bare with
        {
            Manifold = manifold,
            Form = form,
            Naming =
                form is null
                    ? Naming.Degenerate(
                        "A repeated eigenvalue lacks an eigenvector, as at a Bogdanov–Takens point. The reduced equations hold, but they have no normal form of resonant terms alone."
                    )
                : Math.Abs(sorted[central - 1].Real) > tolerance
                    ? Naming.Degenerate(
                        "The slow eigenvalues lie off the imaginary axis, so this is no bifurcation. The series describe the slow manifold and the motion on it."
                    )
                : Naming.Of(form, region.Scale[manifold.Kept[0]], plan.Range, bare.ParameterNames.FirstOrDefault()),
        };
    }
}
