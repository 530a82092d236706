using System.Numerics;
using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>
/// The equilibrium about which a model is brought to a normal form, and the first-order part of that change of
/// coordinates.
/// </summary>
/// <param name="Kind">The form.</param>
/// <param name="State">The equilibrium.</param>
/// <param name="Flow">The equations at its setting.</param>
/// <param name="Region">Where the data are.</param>
/// <param name="Bifurcation">
/// Null where the model has no bifurcation of this kind, and the point is only the nearest to one.
/// </param>
internal sealed record FormAnchor(
    NormalFormKind Kind,
    double[] State,
    Flow Flow,
    Region Region,
    Bifurcation? Bifurcation
)
{
    // The cycles that are born at a Hopf point.
    private BranchPoint[] Born { get; init; } = [];

    /// <summary>Null where no equilibrium among the data suits the form.</summary>
    public static FormAnchor? Find(Inquiry inquiry, NormalFormKind wanted, Workers workers)
    {
        var study = Study.Of(inquiry with { FollowsPaths = false }, workers);
        var flow = new Flow(inquiry.Equations, inquiry.Setting);
        var named = study.Bifurcations.Where(found =>
            found.Reduction.Naming.Kind is { } kind && (wanted == NormalFormKind.Auto || FormOf(kind) == wanted)
        );
        if (
            named.MinBy(found => study.Region.Distance(found.Reduction.State, study.Region.Centre)) is
            { Reduction: var reduction } nearest
        )
        {
            return new(FormOf(reduction.Naming.Kind!.Value), reduction.State, reduction.Flow, study.Region, nearest)
            {
                Born = study.Diagrams[0].CyclesBornAt(nearest),
            };
        }

        // Without a parameter nothing bifurcates, and only a focus tells its form.
        var form = wanted == NormalFormKind.Auto && inquiry.Ranges.Count == 0 ? NormalFormKind.Hopf : wanted;
        FormAnchor[] points =
        [
            .. study.Equilibria.Select(point => new FormAnchor(form, point.State, flow, study.Region, null)),
            .. study
                .Diagrams.SelectMany(diagram => diagram.Branches)
                .SelectMany(branch => branch)
                .Where(point => point.Period is null)
                .Select(point => new FormAnchor(form, point.Lowest, flow.With(0, point.Value), study.Region, null)),
        ];
        return form == NormalFormKind.Auto
            ? null
            : points
                .Where(point => point.Critical() is not null && study.Region.IsAmongData(point.State))
                .MinBy(point => Math.Abs(point.Critical()!.Value.Real));
    }

    /// <summary>
    /// From offsets of the state to the form's coordinates, which project along the other modes, and then to the states
    /// that follow them.
    /// </summary>
    public Matrix Coordinates()
    {
        var jacobian = Region.Scaled(Flow.Jacobian(State));
        var value = Critical()!.Value;
        var all = Enumerable.Range(0, State.Length).ToArray();
        var right = Spectrum.Eigenvectors(jacobian, value).Vectors[0];
        var left = Spectrum.Eigenvectors(jacobian.Transposed(), value).Vectors[0];
        var first = all.MaxBy(state => right[state].Magnitude);
        right = [.. right.Select(entry => entry / right[first])];
        var overlap = left.Zip(right, Complex.Multiply).Aggregate(Complex.Add) / (Kind == NormalFormKind.Hopf ? 2 : 1);
        left = Array.ConvertAll(left, entry => entry / overlap);

        // The state is Re(right · w) and the rest.
        int[] pivots =
            Kind == NormalFormKind.Hopf ? [first, all.MaxBy(state => Math.Abs(right[state].Imaginary))] : [first];
        var followers = all.Except(pivots).ToArray();
        return Matrix.From(
            all.Length,
            all.Length,
            (row, column) =>
                (
                    row >= pivots.Length
                        ? (followers[row - pivots.Length] == column ? 1 : 0)
                            - (right[followers[row - pivots.Length]] * left[column]).Real
                    : row == 0 ? left[column].Real
                    : left[column].Imaginary
                ) / Region.Scale[column]
        );
    }

    /// <summary>The amounts of the form's patterns at the bifurcation, by Algorithm 1, with their errors.</summary>
    /// <param name="change">To the coordinates that they are wanted in.</param>
    /// <param name="map">To β, which is zero at the bifurcation.</param>
    public (double Value, double Error)[] Amounts(Matrix change, Equations.ParameterMap map)
    {
        var reduction = Bifurcation!.Reduction;
        var steepness = map.Formula.Derivative(0).Evaluate([Bifurcation.Value]);
        var mode = Array.ConvertAll(
            reduction.Manifold!.Offsets,
            offset =>
                reduction
                    .Form!.Change.Select((own, kept) => offset.Coefficients[1 + kept] * own.Of(1))
                    .Aggregate(Complex.Add)
        );
        Complex Along(int row) => mode.Select((entry, state) => change[row, state] * entry).Aggregate(Complex.Add);
        (double Value, double Error) Part(double factor, bool imaginary, params int[] powers) =>
            reduction.Coefficient(powers) is var (value, error) && imaginary
                ? (factor * value.Imaginary, Math.Abs(factor) * (error?.Imaginary ?? 0))
                : (factor * value.Real, Math.Abs(factor) * (error?.Real ?? 0));
        if (Kind != NormalFormKind.Hopf)
        {
            var scale = Along(0).Real;
            var power = Kind == NormalFormKind.Pitchfork ? 3 : 2;
            return
            [
                Kind == NormalFormKind.Fold ? Part(scale / steepness, false, 0, 1) : Part(1 / steepness, false, 1, 1),
                Part(Math.Pow(scale, 1 - power), false, power),
            ];
        }

        var area = 2 * (Math.Pow(Along(0).Magnitude, 2) + Math.Pow(Along(1).Magnitude, 2));
        var sense = Math.Sign(reduction.Form!.Eigenvalues[0].Imaginary);
        var growth = Part(1 / steepness, false, 1, 0, 1);
        var cubic = Part(1 / area, false, 2, 1);
        var turn = Part(sense, true, 1);
        var shear = Part(sense / area, true, 2, 1);
        var drift = Part(sense / steepness, true, 1, 0, 1);
        drift = Math.Abs(drift.Value) > 2 * drift.Error ? drift : (0, 0);

        // Terms beyond the cubic shift the frequency of larger cycles, and a forecast lives on that frequency. So δ is
        // fitted to the cycles over the range.
        var cycles = Born.Select(cycle =>
                (
                    Square: -growth.Value * map.Encode(cycle.Value) / cubic.Value,
                    Shift: (Math.Tau / cycle.Period!.Value) - turn.Value - (drift.Value * map.Encode(cycle.Value))
                )
            )
            .ToArray();
        var fitted = cycles.Sum(cycle => cycle.Square * cycle.Shift) / cycles.Sum(cycle => cycle.Square * cycle.Square);
        return [growth, cubic, turn, double.IsFinite(fitted) ? (fitted, shear.Error) : shear, drift];
    }

    /// <summary>
    /// The linear equations of the coordinates after the first <paramref name="centre"/>, row by row, with their
    /// errors.
    /// </summary>
    public (double Value, double Error)[] Decay(Matrix change, int centre)
    {
        int[] followers = [.. Enumerable.Range(centre, State.Length - centre)];
        double[] Block(Flow flow) =>
            change.Times(flow.Jacobian(State)).Times(change.Inverse()).Pick(followers, followers).Values;
        return
        [
            .. Block(Flow)
                .Zip(
                    new Variations(Flow.Equations).Errors(Flow, Block)
                        ?? new double[followers.Length * followers.Length]
                ),
        ];
    }

    private static NormalFormKind FormOf(BifurcationKind kind) => Enum.Parse<NormalFormKind>(kind.ToString());

    // The slowest eigenvalue of the sort that the form needs.
    private Complex? Critical() =>
        Spectrum
            .Of(Flow.Jacobian(State))
            .Where(value => Kind == NormalFormKind.Hopf ? value.Imaginary > 0 : value.Imaginary == 0)
            .Select(value => (Complex?)value)
            .MinBy(value => Math.Abs(value!.Value.Real));
}
