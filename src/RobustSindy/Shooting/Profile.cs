using MathNet.Numerics.Distributions;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>The best fit with a quantity held at a value.</summary>
/// <param name="Value">Of the quantity.</param>
/// <param name="Rise">Of −2 ln likelihood above the optimum's, in units in which 3.84 ends a 95 % interval.</param>
/// <param name="Place">Of all the unknowns.</param>
internal sealed record ProfilePoint(double Value, double Rise, double[] Place);

/// <summary>The profile likelihood of a quantity, and the interval that it gives (Raue et al. 2009).</summary>
/// <param name="Points">By rising value.</param>
/// <param name="Low">The lower end, or −∞ where the data leave it open.</param>
/// <param name="High">The upper end, or ∞.</param>
internal sealed record Profile(ProfilePoint[] Points, double Low, double High)
{
    /// <summary>Twice 1.92: the rise at the ends of a 95 % interval.</summary>
    public const double Threshold = 3.841458820694124;

    // An end is open where the profile is still low at 10,000 times beyond the estimate, and beyond all usual values.
    private const double Far = 9.2;
    private const double Usual = 3;

    // A step aims at this share of the way to the end, and is no longer than the second on the quantity's scale.
    private const double StepShare = 0.55;
    private const double LongestStep = 2.5;
    private const double Overshoot = 1.5;
    private const int MostPoints = 40;
    private const int Steps = 30;

    public bool IsOpen => double.IsInfinity(Low) || double.IsInfinity(High);

    public IEnumerable<ProfilePoint> Inside => Points.Where(point => point.Rise <= Threshold);

    /// <summary>The rise of χ² that counts as 1. It allows for correlated residuals, and for a noise level that is estimated.</summary>
    public static double Unit(Optimum optimum, double? freedom = null)
    {
        var problem = optimum.Problem;
        var isKnown = optimum.Loss.Noise.All(noise =>
            noise is { Kind: NoiseKind.Counts, Level: 0 } or { Kind: NoiseKind.Given, Level: 1 }
        );
        freedom ??= isKnown
            ? 1e6
            : (problem.ValueCount / optimum.Temperature)
                - problem.Unknowns.Count(unknown => unknown.Role != Role.OfRun);
        return optimum.Temperature * Math.Pow(StudentT.InvCDF(0, 1, Math.Max(freedom.Value, 3), 0.975), 2) / Threshold;
    }

    /// <param name="optimum">The best fit.</param>
    /// <param name="quantity">What to hold.</param>
    /// <param name="unit">See <see cref="Unit"/>.</param>
    public static Profile Of(Optimum optimum, Quantity quantity, double unit)
    {
        var centre = new ProfilePoint(optimum.Shot.ValueOf(quantity), 0, optimum.Place);
        if (quantity.Slopes.Length == 0 || !double.IsFinite(centre.Value))
        {
            return new([centre], centre.Value, centre.Value);
        }

        var scale = quantity.Formula is Equations.Symbol unknown
            ? optimum.Problem.Unknowns[unknown.Index].Scale
            : new(Math.Max(0.05 * Math.Abs(centre.Value), 1e-3 * optimum.ErrorOf(quantity)) + double.Epsilon);
        var (below, low) = Trace(optimum, new(quantity, scale, 0, 1), centre, -1, unit);
        var (above, high) = Trace(optimum, new(quantity, scale, 0, 1), centre, 1, unit);
        return new([.. below.Concat(above).Append(centre).OrderBy(point => point.Value)], low, high);
    }

    // Whatever value a pull ends at, the rest is then at its best for that value. So the pull need not be stiff.
    private static (List<ProfilePoint> Points, double End) Trace(
        Optimum optimum,
        Pull pull,
        ProfilePoint centre,
        int side,
        double unit
    )
    {
        var loss = optimum.Loss with { Frozen = optimum.Loss.Filters ? optimum.Shot.Legs : null };
        double Along(ProfilePoint point) => side * pull.Scale.Place(point.Value);
        static double Root(ProfilePoint point) => Math.Sqrt(Math.Max(0, point.Rise) / Threshold);
        var (heading, error) = Heading(optimum, pull, side * Along(centre));
        Vectors.Scale(heading, side);
        var step = Math.Min(StepShare * error * Math.Sqrt(Threshold * unit), 1);
        var points = new List<ProfilePoint>();
        var last = centre;
        ProfilePoint? beyond = null;
        for (var count = 0; count < MostPoints && Along(last) < Math.Max(Along(centre), Usual) + Far; count++)
        {
            var own = loss with
            {
                Pull = pull with { Target = side * (Along(last) + step), Width = step / (6 * Math.Sqrt(unit)) },
            };
            double[] ahead =
            [
                .. last.Place.Zip(
                    heading,
                    (place, slope) => place + Math.Clamp(slope * step, -LongestStep, LongestStep)
                ),
            ];
            var start = own.At(ahead).Cost < own.At(last.Place).Cost ? ahead : last.Place;
            var shot = Descent.Run(own, start, Steps, 0.004 * unit).Last;
            var next = new ProfilePoint(
                shot.ValueOf(pull.Quantity),
                (shot.Misfit - optimum.Shot.Misfit) / unit,
                shot.Place
            );
            var moved = Along(next) - Along(last);
            if (!(moved > 0.02 * step))
            {
                // A constraint ends the interval. Otherwise the quantity nears a limit that the data do not rule out.
                if (shot.Violation > 0.01 || beyond is not null || step < 1e-3 * error)
                {
                    return (
                        points,
                        shot.Violation > 0.01 ? next.Value : beyond?.Value ?? side * double.PositiveInfinity
                    );
                }

                step /= 4;
                continue;
            }

            points.Add(next);
            if (Root(next) >= 1)
            {
                var share = (1 - Root(last)) / (Root(next) - Root(last));
                if (Root(next) - Root(last) < Overshoot * StepShare || moved < 1e-3 * Math.Min(error, 1))
                {
                    return (points, pull.Scale.Value(side * (Along(last) + (share * moved))));
                }

                beyond = next;
                step = moved * Math.Clamp(share, 0.3, 0.7);
                continue;
            }

            heading = [.. next.Place.Zip(last.Place, (after, before) => (after - before) / moved)];
            var wanted = moved * Math.Min(StepShare, 1.1 - Root(next)) / Math.Max(Root(next) - Root(last), 1e-9);
            step = Math.Min(Math.Clamp(wanted, step / 3, 2.5 * step), LongestStep);
            last = next;
            beyond = beyond is not null && Along(beyond) > Along(last) ? beyond : null;
        }

        return (points, beyond?.Value ?? side * double.PositiveInfinity);
    }

    // How the unknowns move with the quantity at the optimum, and its standard error on its scale.
    private static (double[] Heading, double Error) Heading(Optimum optimum, Pull pull, double place)
    {
        var gradient = new double[optimum.Place.Length];
        foreach (var (unknown, slope) in optimum.Shot.SlopesOf(pull.Quantity, 1 / pull.Scale.Slope(place)))
        {
            gradient[unknown] = slope;
        }

        var heading = optimum.Covariance.TransposedTimes(gradient);
        var variance = Math.Max(Vectors.Dot(heading, gradient), 1e-30);
        Vectors.Scale(heading, 1 / variance);
        return (heading, Math.Sqrt(variance));
    }
}
