using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>Fits each kind of noise to what a prediction leaves of one channel, and takes the most probable.</summary>
/// <param name="values">Those that are present.</param>
/// <param name="predicted">For each of them.</param>
/// <param name="errors">Their given standard errors, or ones.</param>
/// <param name="weights">For each, 1 over the factor by which a filter's own uncertainty widens its residual.</param>
/// <param name="unknowns">How many of the fit's unknowns these values had to settle.</param>
internal sealed class NoiseChoice(
    double[] values,
    double[] predicted,
    double[] errors,
    double[] weights,
    double unknowns
)
{
    /// <summary>The solver does not resolve a value below this share of the largest to a share of its own size.</summary>
    public const double Resolution = 1e-5;

    // No solver is more exact than this share of the spread, and values that the unknowns could meet one by one show
    // nothing below the second share.
    private const double LeastShare = 1e-6;
    private const double LeastUntestedShare = 1e-2;

    // In −2 ln probability: a further size costs about a factor of 10, as do outliers.
    private const double SizePrice = 4.6;

    // The knee and the overdispersion are tried in steps of this factor, which changes a value's weight by little.
    private const double GridFactor = 2;
    private const double LeastOverdispersion = 0.01;
    private const double MostOverdispersion = 3;
    private const int MostGridPoints = 24;
    private const int TailRounds = 6;

    private readonly double freedom = Math.Max(values.Length - unknowns, Math.Min(1, values.Length));

    public static bool AreCounts(double[] values) =>
        Array.TrueForAll(values, value => value >= 0 && double.IsInteger(value));

    /// <summary>−2 ln of the prior probability of a noise of this form.</summary>
    public static double Price(ChannelNoise noise)
    {
        var sizes = noise.Kind switch
        {
            NoiseKind.Proportional => 1,
            NoiseKind.Counts when noise.Level == 0 => -1,
            _ => 0,
        };
        return SizePrice * (sizes + (noise.HasHeavyTails ? 1 : 0));
    }

    /// <param name="wanted">The kind, if it is not left to the evidence.</param>
    /// <param name="allowsOutliers">Whether the tails may be heavy.</param>
    /// <param name="temperature">How many values count as one. A misfit says little of the noise's form.</param>
    public ChannelNoise Best(NoiseKind? wanted, bool allowsOutliers, double temperature = 1)
    {
        NoiseKind[] kinds =
            wanted is { } kind ? [kind]
            : AreCounts(values) ? [NoiseKind.Normal, NoiseKind.Proportional, NoiseKind.Counts]
            : [NoiseKind.Normal, NoiseKind.Proportional];
        var plain = kinds.Select(own => Forms(own).MinBy(Cost)!).ToArray();
        var heavy = plain.Where(noise => noise.Kind is NoiseKind.Normal or NoiseKind.Proportional);
        return plain
            .Concat(allowsOutliers ? heavy.Select(WithHeavyTails) : [])
            .MinBy(noise => Cost(noise) + ((temperature - 1) * Math.Max(0, Price(noise))))!;
    }

    /// <summary>The noise of the same form whose level fits best.</summary>
    public ChannelNoise Levelled(ChannelNoise form)
    {
        if (form.Kind == NoiseKind.Counts)
        {
            return form;
        }

        var squares = Squares(form with { Level = 1 });
        var variance = squares.Sum() / freedom;
        for (var round = 0; form.HasHeavyTails && round < TailRounds && variance > 0; round++)
        {
            var before = round == 0 ? Statistics.Median([.. squares]) + (1e-6 * variance) : variance;
            const double Tail = ChannelNoise.TailFreedom;
            variance = squares.Sum(square => square * (Tail + 1) / (Tail + (square / before))) / freedom;
        }

        var share = values.Length > unknowns + 1 ? LeastShare : LeastUntestedShare;
        var size = Math.Max(Statistics.Spread(values), LeastShare * Vectors.LargestSize(values));
        var least = form.Kind switch
        {
            NoiseKind.Given => 1,
            NoiseKind.Proportional => share,
            _ => share * (size > 0 ? size : 1),
        };
        return form with { Level = Math.Max(Math.Sqrt(variance), least) };
    }

    /// <summary>−2 ln of the probability of the values and of the noise's form.</summary>
    public double Cost(ChannelNoise noise)
    {
        var cost = Price(noise);
        for (var index = 0; index < values.Length; index++)
        {
            var plain = weights[index] * noise.Compare(values[index], predicted[index], errors[index]).Residual;
            var residual = noise.Tempered(plain).Residual;
            cost += (residual * residual) + noise.Normaliser(values[index], errors[index]);
        }

        return double.IsNaN(cost) ? double.PositiveInfinity : cost;
    }

    private static IEnumerable<double> Grid(double least, double most)
    {
        var steps = (int)Math.Clamp(Math.Log(most / least, GridFactor), 1, MostGridPoints);
        return Enumerable.Range(0, steps + 1).Select(step => least * Math.Pow(most / least, (double)step / steps));
    }

    private ChannelNoise WithHeavyTails(ChannelNoise form) => Levelled(form with { HasHeavyTails = true });

    private IEnumerable<ChannelNoise> Forms(NoiseKind kind)
    {
        switch (kind)
        {
            case NoiseKind.Counts:
                var levels = Grid(LeastOverdispersion, MostOverdispersion).Prepend(0);
                return levels.Select(level => new ChannelNoise(kind, level));
            case NoiseKind.Proportional:
                // A floor far below the smallest value would let exact zeros win any likelihood.
                var sizes = values.Select(Math.Abs).Where(size => size > 0).DefaultIfEmpty(1).ToArray();
                var knees = Grid(
                    Math.Max(sizes.Min() / (sizes.Length < values.Length ? 1 : 10), Resolution * sizes.Max()),
                    sizes.Max()
                );
                return knees.Select(knee => Levelled(new(kind, 1) { Knee = knee }));
            default:
                return [Levelled(new(kind, 1))];
        }
    }

    private double[] Squares(ChannelNoise noise)
    {
        var squares = new double[values.Length];
        for (var index = 0; index < values.Length; index++)
        {
            var residual = weights[index] * noise.Compare(values[index], predicted[index], errors[index]).Residual;
            squares[index] = residual * residual;
        }

        return squares;
    }
}
