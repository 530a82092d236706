using System.Globalization;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>
/// The kinds of map from a control parameter to a parameter, and the choice among them by the evidence.
/// </summary>
/// <remarks>
/// Laboratory controls often act through a logarithm or a simple power. Any other smooth law is a polynomial in the
/// control parameter or in its logarithm. Only monotone maps count, since one that turns back would hide what kind a
/// bifurcation is.
/// </remarks>
internal static class ParameterLaws
{
    private const int HighestDegree = 6;
    private const int StartingDegree = 4;

    // In −2 ln probability: what a law that is not a straight line has to gain.
    private const double BendCost = 6;

    private static readonly Expression Control = new Symbol(0);
    private static readonly Expression Logarithm = new Call(Function.Log, Control);

    /// <summary>
    /// For each parameter, a flexible map to start from: in the control parameter or in its logarithm, whichever
    /// spreads the settings more evenly.
    /// </summary>
    public static ParameterMapBlock[] Flexible(Recording recording, bool shifts)
    {
        string[] taken = [.. recording.Channels, .. recording.Drivers.All];
        var names = Identifiers.For([
            .. taken,
            .. recording.Parameters.Select(name => recording.Parameters.Count == 1 ? "beta" : $"beta_{name}"),
        ])[taken.Length..];
        return
        [
            .. names.Select(
                (name, parameter) =>
                {
                    var controls = recording.Settings.Column(parameter);
                    var scale = Scales(controls)
                        .MinBy(own =>
                            Unevenness([.. controls.Distinct().Order().Select(control => own.Evaluate([control]))])
                        )!;
                    return new ParameterMapBlock(
                        parameter,
                        name,
                        Polynomial(scale, controls, Math.Min(StartingDegree, controls.Distinct().Count() - 1)),
                        controls,
                        shifts
                    );
                }
            ),
        ];
    }

    public static IReadOnlyList<Forcing> Forcings(
        IReadOnlyList<Forcing> recorded,
        IEnumerable<ParameterBlock> blocks
    ) => blocks.Aggregate(recorded, (forcings, block) => block.Applied(forcings));

    public static bool IsStraight(ParameterMap map) => map.Basis is [_, Symbol or Sum { Left: Symbol }];

    /// <summary>The fit with the most probable monotone law for each control parameter in turn.</summary>
    public static Scored Choose(Scored current, Func<Estimate, Scored> refit, Workers workers)
    {
        foreach (
            var place in current
                .Estimate.Blocks.Index()
                .Where(entry => entry.Item is ParameterMapBlock)
                .Select(entry => entry.Index)
        )
        {
            var estimate = current.Estimate;
            var temperature = Whiteness.Of(current.Filter).Temperature;
            var block = (ParameterMapBlock)estimate.Blocks[place];
            var laws = Laws(block.Controls);
            var fits = workers.Map(
                laws,
                basis =>
                {
                    var (other, factor) = block.As(basis);
                    return refit(
                        (estimate with { Field = Rescaled(estimate.Field, block.Parameter, factor) }).WithBlocks([
                            .. estimate.Blocks.Select(own => ReferenceEquals(own, block) ? other : own),
                        ])
                    );
                }
            );
            bool Monotone(int law) => ((ParameterMapBlock)fits[law].Estimate.Blocks[place]).Map.IsMonotone;
            var best = Enumerable
                .Range(0, laws.Length)
                .Where(Monotone)
                .MinBy(law => fits[law].TemperedScore(temperature) + (law == 0 ? 0 : BendCost));

            // A polynomial only approximates the law, so it takes one more term than it must, which lets its errors
            // allow for that.
            var longer =
                best + 1 < laws.Length
                && laws[best].Length > 2
                && laws[best + 1].Length > laws[best].Length
                && Monotone(best + 1);
            current = fits[longer ? best + 1 : best];
        }

        return current;
    }

    /// <summary>The same field where a parameter is <paramref name="factor"/> times what it was.</summary>
    public static Field Rescaled(Field field, int parameter, double factor) =>
        field with
        {
            Coefficients = field
                .Coefficients.Copy()
                .ScaleColumns([
                    .. field.Library.FullPowers.Select(powers =>
                        Math.Pow(factor, -(powers?.ElementAtOrDefault(field.StateCount + 1 + parameter) ?? 0))
                    ),
                ]),
        };

    // The straight line comes first. With two settings nothing else can be told from it.
    private static Expression[][] Laws(double[] controls)
    {
        var most = Math.Min(HighestDegree, controls.Distinct().Count() - 1);
        Expression[] powers =
            controls.Min() >= 0
                ?
                [
                    Control.RaisedTo(new Number(2)),
                    .. controls.Min() > 0
                        ? [new Call(Function.Sqrt, Control), Expression.Unit / Control]
                        : Array.Empty<Expression>(),
                ]
                : [];
        Expression[][] laws =
        [
            .. Scales(controls)
                .SelectMany(scale => Enumerable.Range(1, most).Select(degree => Polynomial(scale, controls, degree))),
            .. powers.Select(power => new[] { Expression.Unit, power }),
        ];
        return most == 1 ? laws[..1] : laws;
    }

    private static Expression[] Scales(double[] controls) => controls.Min() > 0 ? [Control, Logarithm] : [Control];

    // Powers about a round number near the middle keep their digits.
    private static Expression[] Polynomial(Expression scale, double[] controls, int degree)
    {
        var low = scale.Evaluate([controls.Min()]);
        var high = scale.Evaluate([controls.Max()]);
        var unit = Math.Pow(10, Math.Floor(Math.Log10(high - low)) - 1);
        var middle = double.Parse(
            (unit * Math.Round((low + high) / 2 / unit)).ToString("G14", CultureInfo.InvariantCulture),
            CultureInfo.InvariantCulture
        );
        return
        [
            .. Enumerable
                .Range(0, degree + 1)
                .Select(power => (degree == 1 ? scale : scale + new Number(-middle)).RaisedTo(new Number(power))),
        ];
    }

    private static double Unevenness(double[] values) =>
        Math.Round(
            values.Zip(values.Skip(1), (lower, upper) => Math.Pow((upper - lower) / (values[^1] - values[0]), 2)).Sum(),
            9
        );
}
