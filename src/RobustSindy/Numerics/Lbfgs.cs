namespace RobustSindy.Numerics;

/// <summary>A cost at a point. It also writes the gradient there.</summary>
internal delegate double Objective(ReadOnlySpan<double> point, Span<double> gradient);

/// <summary>
/// Limited-memory BFGS with a line search for the strong Wolfe conditions (Nocedal and Wright, chapters 3 and 7).
/// </summary>
internal sealed class Lbfgs
{
    private const double SufficientDecrease = 1e-4;
    private const double Flattening = 0.9;

    private readonly Objective objective;
    private readonly int memory;
    private readonly int searchSteps;
    private readonly List<(double[] Step, double[] Change)> history = [];
    private double[] gradient;
    private double[] trialPoint;
    private double[] trialGradient;

    /// <param name="objective">What to minimise.</param>
    /// <param name="start">The first point, or the first row of a <see cref="State"/> and the rest of it.</param>
    /// <param name="memory">How many steps shape the next.</param>
    /// <param name="searchSteps">The most evaluations in one line search.</param>
    public Lbfgs(Objective objective, Matrix start, int memory, int searchSteps)
    {
        this.objective = objective;
        this.memory = memory;
        this.searchSteps = searchSteps;
        Point = start.Row(0).ToArray();
        gradient = new double[Point.Length];
        trialPoint = new double[Point.Length];
        trialGradient = new double[Point.Length];
        for (var row = 1; row < start.Rows; row += 2)
        {
            history.Add((start.Row(row).ToArray(), start.Row(row + 1).ToArray()));
        }

        Cost = objective(Point, gradient);
    }

    public double[] Point { get; private set; }

    public double Cost { get; private set; }

    public double LargestJacobian => Vectors.LargestSize(gradient);

    /// <summary>All that is needed to go on from here with the same steps.</summary>
    public Matrix State =>
        new(
            1 + (2 * history.Count),
            Point.Length,
            [.. Point, .. history.SelectMany(pair => pair.Step.Concat(pair.Change))]
        );

    /// <summary>Takes one step, or returns false if not even the steepest descent lowers the cost.</summary>
    public bool Step()
    {
        var direction = Direction();
        if (
            Search(direction, history.Count > 0 ? 1 : 1 / Math.Max(1, Math.Sqrt(Vectors.SumOfSquares(direction))))
            is not { } cost
        )
        {
            var retry = history.Count > 0;
            history.Clear();
            return retry && Step();
        }

        double[] step = (double[])trialPoint.Clone();
        double[] change = (double[])trialGradient.Clone();
        Vectors.AddScaled(step, -1, Point);
        Vectors.AddScaled(change, -1, gradient);
        if (Vectors.Dot(step, change) > 1e-10 * Vectors.SumOfSquares(change))
        {
            history.Add((step, change));
            history.RemoveRange(0, Math.Max(0, history.Count - memory));
        }

        (Point, trialPoint, gradient, trialGradient, Cost) = (trialPoint, Point, trialGradient, gradient, cost);
        return true;
    }

    // The minimum of the cubic through both ends, kept away from them.
    private static double Between(Probe low, Probe high)
    {
        var mean = low.Gradient + high.Gradient - (3 * (low.Cost - high.Cost) / (low.At - high.At));
        var root = Math.Sign(high.At - low.At) * Math.Sqrt((mean * mean) - (low.Gradient * high.Gradient));
        var share = 1 - ((high.Gradient + root - mean) / (high.Gradient - low.Gradient + (2 * root)));
        return low.At + ((high.At - low.At) * (double.IsFinite(share) ? Math.Clamp(share, 0.1, 0.9) : 0.3));
    }

    private double[] Direction()
    {
        var direction = Array.ConvertAll(gradient, slope => -slope);
        var shares = new double[history.Count];
        for (var index = history.Count - 1; index >= 0; index--)
        {
            shares[index] =
                Vectors.Dot(history[index].Step, direction) / Vectors.Dot(history[index].Step, history[index].Change);
            Vectors.AddScaled(direction, -shares[index], history[index].Change);
        }

        Vectors.Scale(
            direction,
            history is [.., var (step, change)] ? Vectors.Dot(step, change) / Vectors.SumOfSquares(change) : 1
        );
        for (var index = 0; index < history.Count; index++)
        {
            Vectors.AddScaled(
                direction,
                shares[index]
                    - (
                        Vectors.Dot(history[index].Change, direction)
                        / Vectors.Dot(history[index].Step, history[index].Change)
                    ),
                history[index].Step
            );
        }

        return direction;
    }

    // Leaves the accepted point and its gradient in the trial arrays.
    private double? Search(double[] direction, double length)
    {
        var start = new Probe(0, Cost, Vectors.Dot(gradient, direction));
        var low = start;
        var high = default(Probe?);
        for (
            var count = 0;
            count < searchSteps && start.Gradient < 0 && Math.Abs(length - low.At) > 1e-9 * Math.Max(length, 1e-3);
            count++
        )
        {
            var probe = Evaluate(direction, length);
            if (!(probe.Cost <= Cost + (SufficientDecrease * length * start.Gradient)) || probe.Cost >= low.Cost)
            {
                high = probe;
            }
            else if (Math.Abs(probe.Gradient) <= -Flattening * start.Gradient)
            {
                return probe.Cost;
            }
            else
            {
                (low, high) = (probe, probe.Gradient * ((high?.At ?? double.MaxValue) - low.At) >= 0 ? low : high);
            }

            length = high is { } end ? Between(low, end) : 3 * length;
        }

        return low.At > 0 ? Evaluate(direction, low.At).Cost : null;
    }

    private Probe Evaluate(double[] direction, double length)
    {
        Point.CopyTo(trialPoint, 0);
        Vectors.AddScaled(trialPoint, length, direction);
        return new(length, objective(trialPoint, trialGradient), Vectors.Dot(trialGradient, direction));
    }

    private readonly record struct Probe(double At, double Cost, double Gradient);
}
