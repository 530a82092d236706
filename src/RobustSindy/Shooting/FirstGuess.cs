using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>Places and noises to start a descent from.</summary>
internal static class FirstGuess
{
    // How often a constant, or a hidden state, of either sign is tried as negative.
    private const double NegativeConstants = 0.1;
    private const double NegativeStates = 0.25;

    // The noise is first taken for this share of the signal.
    private const double NoiseShare = 0.1;

    // A start at its bound is moved off it, to this place.
    private const double NearBound = -6;

    /// <summary>Every unknown at its typical size, and every term's coefficient at zero.</summary>
    public static double[] Typical(ShootingProblem problem) => Place(problem, problem.Code.Sizes, null);

    /// <summary>The place of these values of the symbols. A measured state may start at its first value instead.</summary>
    public static double[] Near(ShootingProblem problem, double[] symbols, bool startsAtData) =>
        Place(problem, symbols, null, startsAtData);

    /// <summary>The place of values that are known by name. Each run's own constant may take the shared value.</summary>
    public static double[] Named(ShootingProblem problem, IReadOnlyDictionary<string, double> values, double[] fallback)
    {
        double PlaceOf(Unknown unknown, int index)
        {
            var shared = unknown.Role == Role.OfRun ? problem.Unknowns[problem.SharedOf(unknown)] : unknown;
            var value = values.GetValueOrDefault(unknown.Name, values.GetValueOrDefault(shared.Name, double.NaN));
            return unknown.Scale.Place(value) is var place && double.IsFinite(place) ? place : fallback[index];
        }

        return [.. problem.Unknowns.Select(PlaceOf)];
    }

    public static double[] Drawn(ShootingProblem problem, Random random)
    {
        var sizes = problem.Magnitudes.Draw(random);
        var mechanism = problem.Mechanism;
        for (var symbol = 0; symbol < sizes.Length; symbol++)
        {
            var isState = symbol < mechanism.StateCount;
            var isNamed = Identifiers.IsPlain(mechanism.Symbols[symbol]);
            var negative = isState ? NegativeStates : (isNamed ? NegativeConstants : 0.5);
            sizes[symbol] *= random.NextDouble() < negative ? -1 : 1;

            // A state's size is that along its path, and it often starts far smaller.
            sizes[symbol] *= isState ? Math.Exp(-2 * Math.Abs(random.NextNormal())) : 1;
        }

        return Place(problem, sizes, random);
    }

    /// <param name="problem">With the data.</param>
    /// <param name="prefersProportional">Whether positive data are compared by their ratios.</param>
    public static ChannelNoise[] Noise(ShootingProblem problem, bool prefersProportional) =>
        [
            .. problem.Data.Select(
                (values, channel) =>
                {
                    var largest = Vectors.LargestSize(values) is > 0 and var size ? size : 1;
                    var spread = problem.DataSpreads[channel] > 0 ? problem.DataSpreads[channel] : largest;
                    var isRatio = prefersProportional && values.Min() >= 0;
                    return (
                        problem.Experiment.Kinds[channel] ?? (isRatio ? NoiseKind.Proportional : NoiseKind.Normal)
                    ) switch
                    {
                        NoiseKind.Normal => new ChannelNoise(NoiseKind.Normal, NoiseShare * spread),
                        NoiseKind.Given => new(NoiseKind.Given, 1),
                        var kind => new(kind, NoiseShare)
                        {
                            Knee = Math.Max(values.Min(), NoiseShare * NoiseShare * largest),
                        },
                    };
                }
            ),
        ];

    private static double[] Place(ShootingProblem problem, double[] sizes, Random? random, bool startsAtData = true)
    {
        double PlaceOf(Unknown unknown)
        {
            if (startsAtData && unknown.Role == Role.Start && Measured(problem, unknown) is { } measured)
            {
                return unknown.Scale.IsBounded
                    ? double.MaxNumber(unknown.Scale.Place(measured), NearBound)
                    : unknown.Scale.Place(measured);
            }

            if (random is null && unknown.Role == Role.Shared && !Identifiers.IsPlain(unknown.Name))
            {
                return 0;
            }

            double[] places = [unknown.Scale.Place(sizes[unknown.Symbol]), unknown.Scale.Place(-sizes[unknown.Symbol])];
            return places.FirstOrDefault(
                double.IsFinite,
                random?.NextNormal() ?? (unknown.Role == Role.Start ? NearBound : 0)
            );
        }

        return [.. problem.Unknowns.Select(PlaceOf)];
    }

    private static double? Measured(ShootingProblem problem, Unknown start) =>
        problem.Mechanism.ChannelOf(start.Symbol) is >= 0 and var channel
            ? problem
                .Courses[start.Run]
                .Values.Column(channel)
                .Cast<double?>()
                .FirstOrDefault(value => double.IsFinite(value!.Value))
            : null;
}
