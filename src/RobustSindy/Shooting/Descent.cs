using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>Gauss–Newton steps within a trusted distance on the unknowns' scales.</summary>
/// <param name="Last">Where they ended, with its derivatives.</param>
/// <param name="HasConverged">False if the steps ran out.</param>
/// <param name="Work">Of the solver.</param>
internal sealed record Descent(Shot Last, bool HasConverged, long Work)
{
    // No unknown changes by more than these powers of e in a step: at first, and ever.
    private const double FirstReach = 1;
    private const double LongestReach = 3;
    private const int MostRejections = 8;

    /// <param name="loss">What to minimise.</param>
    /// <param name="place">Where to start.</param>
    /// <param name="steps">The most to take.</param>
    /// <param name="tolerance">A smaller fall of the cost is not worth a step.</param>
    public static Descent Run(Loss loss, double[] place, int steps, double tolerance)
    {
        var current = loss.Linearised(place);
        var work = current.Work;
        var reach = FirstReach;
        for (int step = 0, rejections = 0; step < steps && work < loss.MostWork && double.IsFinite(current.Cost); )
        {
            var (move, expected) = Step(current, reach);
            if (!(expected > tolerance) || rejections > MostRejections)
            {
                return new(current, true, work);
            }

            var trial = loss.At([.. current.Place.Zip(move, (own, change) => own + change)], current);
            var ratio = (current.Cost - trial.Cost) / expected;
            var next = ratio > 0 ? loss.Linearised(trial.Place) : trial;
            var length = Vectors.LargestSize(move);
            work += trial.Work + next.Work;
            if (!(ratio > 0 && double.IsFinite(next.Cost)))
            {
                reach = length / 4;
                rejections++;
                continue;
            }

            reach =
                ratio < 0.25 ? length / 2
                : ratio > 0.6 ? Math.Clamp(2.5 * length, Math.Min(reach, LongestReach), LongestReach)
                : reach;
            current = next;
            rejections = 0;
            step++;
        }

        return new(current, false, work);
    }

    // The least damped step within the reach, and the fall that it promises.
    private static (double[] Move, double Expected) Step(Shot shot, double reach)
    {
        double[] Damped(double damping) =>
            new Cholesky(shot.Curvature.Copy().AddToDiagonal(damping)).Solve(shot.Gradient);
        var move = Damped(0);
        if (!(Vectors.LargestSize(move) <= reach))
        {
            // At the upper end the step is within reach whatever the curvature.
            var high = Math.Sqrt(Vectors.SumOfSquares(shot.Gradient)) / reach;
            var low = Math.Min(1e-3, high);
            while (high > 1.5 * low && double.IsFinite(high))
            {
                var middle = Math.Sqrt(low * high);
                (low, high) = Vectors.LargestSize(Damped(middle)) <= reach ? (low, middle) : (middle, high);
            }

            move = Damped(high);
        }

        var expected = (2 * Vectors.Dot(shot.Gradient, move)) - Vectors.Dot(move, shot.Curvature.TransposedTimes(move));
        Vectors.Scale(move, -1);
        return (move, expected);
    }
}
