using System.Globalization;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>The kinds of map from a knob to a parameter, and the choice among them by the evidence.</summary>
/// <remarks>
/// Laboratory knobs often act through a logarithm or a simple power. Any other smooth law is a polynomial in the knob or in its
/// logarithm. Only monotone maps count, since one that turns back would hide what kind a bifurcation is.
/// </remarks>
internal static class KnobLaws
{
    private const int HighestDegree = 6, StartingDegree = 4;

    // In −2 ln probability: what a law that is not a straight line has to gain.
    private const double BendPrice = 6;

    private static readonly Expression Knob = new Symbol(0), Logarithm = new Call(Function.Log, Knob);

    /// <summary>For each parameter, a flexible map to start from: in the knob or in its logarithm, whichever spreads the settings more evenly.</summary>
    public static KnobTuning[] Flexible(Recording recording, bool shifts)
    {
        string[] taken = [.. recording.Channels, .. recording.Drivers.All];
        var names = Identifiers.For([.. taken, .. recording.Parameters.Select(name => recording.Parameters.Count == 1 ? "beta" : $"beta_{name}")])[taken.Length..];
        return [.. names.Select((name, parameter) =>
        {
            var knobs = recording.Settings.Column(parameter);
            var scale = Scales(knobs).MinBy(own => Unevenness([.. knobs.Distinct().Order().Select(knob => own.Evaluate([knob]))]))!;
            return new KnobTuning(parameter, name, Polynomial(scale, knobs, Math.Min(StartingDegree, knobs.Distinct().Count() - 1)), knobs, shifts);
        })];
    }

    public static Drive[] Drives(Recording recording, IEnumerable<KnobTuning> tunings) => tunings.Aggregate(recording.Drives, (drives, tuning) => tuning.Applied(drives));

    public static bool IsStraight(ParameterMap map) => map.Basis is [_, Symbol or Sum { Left: Symbol }];

    /// <summary>The fit with the most probable monotone law for each knob in turn.</summary>
    public static Scored Choose(Scored current, Func<Estimate, Scored> refit, Workers workers)
    {
        foreach (var place in current.Estimate.Tunings.Index().Where(entry => entry.Item is KnobTuning).Select(entry => entry.Index))
        {
            var (estimate, temperature) = (current.Estimate, Whiteness.Of(current.Filter).Temperature);
            var tuning = (KnobTuning)estimate.Tunings[place];
            var laws = Laws(tuning.Knobs);
            var fits = workers.Map(laws, basis =>
            {
                var (other, factor) = tuning.As(basis);
                return refit((estimate with { Field = Rescaled(estimate.Field, tuning.Parameter, factor) }).Tuned([.. estimate.Tunings.Select(own => ReferenceEquals(own, tuning) ? other : own)]));
            });
            bool Monotone(int law) => ((KnobTuning)fits[law].Estimate.Tunings[place]).Map.IsMonotone;
            var best = Enumerable.Range(0, laws.Length).Where(Monotone).MinBy(law => fits[law].TemperedScore(temperature) + (law == 0 ? 0 : BendPrice));

            // A polynomial only approximates the law, so it takes one more term than it must, which lets its errors allow for that.
            var longer = best + 1 < laws.Length && laws[best].Length > 2 && laws[best + 1].Length > laws[best].Length && Monotone(best + 1);
            current = fits[longer ? best + 1 : best];
        }

        return current;
    }

    /// <summary>The same field where a parameter is <paramref name="factor"/> times what it was.</summary>
    public static Field Rescaled(Field field, int parameter, double factor) => field with
    {
        Coefficients = field.Coefficients.Copy().ScaleColumns([.. field.Library.FullPowers.Select(powers => Math.Pow(factor, -(powers?.ElementAtOrDefault(field.StateCount + 1 + parameter) ?? 0)))]),
    };

    // The straight line comes first. With two settings nothing else can be told from it.
    private static Expression[][] Laws(double[] knobs)
    {
        var most = Math.Min(HighestDegree, knobs.Distinct().Count() - 1);
        Expression[] powers = knobs.Min() >= 0 ? [Knob.RaisedTo(new Number(2)), .. knobs.Min() > 0 ? [new Call(Function.Sqrt, Knob), Expression.Unit / Knob] : Array.Empty<Expression>()] : [];
        Expression[][] laws = [.. Scales(knobs).SelectMany(scale => Enumerable.Range(1, most).Select(degree => Polynomial(scale, knobs, degree))), .. powers.Select(power => new[] { Expression.Unit, power })];
        return most == 1 ? laws[..1] : laws;
    }

    private static Expression[] Scales(double[] knobs) => knobs.Min() > 0 ? [Knob, Logarithm] : [Knob];

    // Powers about a round number near the middle keep their digits.
    private static Expression[] Polynomial(Expression scale, double[] knobs, int degree)
    {
        var (low, high) = (scale.Evaluate([knobs.Min()]), scale.Evaluate([knobs.Max()]));
        var unit = Math.Pow(10, Math.Floor(Math.Log10(high - low)) - 1);
        var middle = double.Parse((unit * Math.Round((low + high) / 2 / unit)).ToString("G14", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
        return [.. Enumerable.Range(0, degree + 1).Select(power => (degree == 1 ? scale : scale + new Number(-middle)).RaisedTo(new Number(power)))];
    }

    private static double Unevenness(double[] values) => Math.Round(values.Zip(values.Skip(1), (lower, upper) => Math.Pow((upper - lower) / (values[^1] - values[0]), 2)).Sum(), 9);
}
