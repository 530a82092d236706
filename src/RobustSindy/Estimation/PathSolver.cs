using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>A path with its filter, and the least cost that it is known to lead to.</summary>
internal sealed record Settled(Filter Filter, double Cost) : IFitted
{
    public double Score => Cost + Filter.LogDeterminant;
    public Estimate Estimate => Filter.Estimate;
}

/// <summary>Finds the most likely path for fixed equations, by Gauss–Newton steps.</summary>
internal static class PathSolver
{
    // Within this gap between the cost and the linear model's minimum, that minimum is the better guide.
    private const double TrustedGap = 3;

    // In spreads. The linear model is not believed further than this.
    private const double LongestMove = 0.7;

    /// <param name="start">The estimate whose path is the first guess.</param>
    /// <param name="tolerance">The gain in cost that is not worth another step.</param>
    /// <param name="hopeless">Gives up once the linear model, twice in a row, cannot get below this.</param>
    /// <param name="steps">The budget.</param>
    public static Settled Settle(
        Estimate start,
        double tolerance = 0.5,
        double hopeless = double.PositiveInfinity,
        int steps = 6
    )
    {
        var current = Evaluate(start, out var gap);
        var best = current;
        var reach = 1.0;
        for (
            var step = 0;
            step < steps
                && gap > tolerance
                && double.IsFinite(current.Filter.ChiSquare)
                && !(step > 0 && current.Filter.ChiSquare > hopeless);
            step++
        )
        {
            var move = new Smoother(current.Filter).Move;
            var next = Evaluate(
                current.Estimate with
                {
                    Path = current.Estimate.Path.Plus(
                        move,
                        reach * Math.Min(1, LongestMove / Length(move, start.Noise))
                    ),
                },
                out var nextGap
            );

            // Under weak process noise a good step may raise the cost, since the next one mends its second-order
            // defects. So one rise is let through.
            if (next.Cost < best.Cost || (ReferenceEquals(current, best) && reach == 1 && double.IsFinite(next.Cost)))
            {
                current = next;
                gap = nextGap;
                best = next.Cost < best.Cost || nextGap <= tolerance ? next : best;
            }
            else
            {
                current = best;
                reach = reach / 3;
            }
        }

        return best;
    }

    /// <summary>
    /// The likeliest path as the process noise falls from that of the start to <paramref name="least"/>.
    /// </summary>
    public static Settled Follow(Estimate start, double least, Func<Estimate, Settled> settle)
    {
        var first = settle(start.WithProcessScale(Math.Max(start.Noise.ProcessScale, least)));
        return new Continuation<Settled>(least, (_, estimate) => settle(estimate)).LikeliestFrom(
            first,
            ProcessNoise.PresenceCost
        );
    }

    private static Settled Evaluate(Estimate estimate, out double gap)
    {
        var model = new LinearModel(estimate);
        var filter = new Filter(model);
        var cost = model.Cost();
        gap = cost - filter.ChiSquare;
        return new(
            filter,
            !double.IsFinite(gap) ? double.PositiveInfinity
                : gap < TrustedGap ? filter.ChiSquare
                : cost
        );
    }

    private static double Length(Matrix move, NoiseLevels noise)
    {
        var longest = 0.0;
        for (var state = 0; state < move.Rows; state++)
        {
            longest = Math.Max(longest, Vectors.LargestSize(move.Row(state)) / noise.Spread[state]);
        }

        return longest;
    }
}
