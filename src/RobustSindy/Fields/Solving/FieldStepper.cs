using RobustSindy.Fields.Grids;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Solving;

/// <summary>
/// Steps a field by ROS34PW2 (Rang and Angermann 2005). It is L-stable, and as a W-method it keeps its third order with
/// any approximation of the Jacobian, such as a product of one factor for each axis.
/// </summary>
internal sealed class FieldStepper(MethodOfLines lines, double[][] start, double time)
{
    // Of each part's size, for one step. It keeps a run's error far below that of fitted coefficients.
    private const double Tolerance = 1e-5;

    // A solution that needs more for one frame is blowing up, as that of an ill-posed equation does.
    private const int MostSteps = 5000;
    private const double LargestGrowth = 1e12;

    private const double Gamma = 0.435866521508459;

    private static readonly double[][] Stages =
    [
        [],
        [0.87173304301691801],
        [0.84457060015369423, -0.11299064236484185],
        [0, 0, 1],
    ];

    private static readonly double[][] Couplings =
    [
        [],
        [-0.87173304301691801],
        [-0.90338057013044082, 0.054180672388095326],
        [0.24212380706095346, -1.2232505839045147, 0.54526025533510214],
    ];

    private static readonly double[] Weights = [0.24212380706095346, -1.2232505839045147, 1.545260255335102, Gamma];
    private static readonly double[] Embedded = [0.37810903145369372, -0.096042292212423178, 0.5, 0.2179332607542295];

    private readonly double limit = LargestGrowth * (1 + start.Max(part => Vectors.LargestSize(part)));
    private double[] state = [.. start.SelectMany(part => part)];
    private double step = double.PositiveInfinity;

    /// <summary>The fields now. They are NaN once the solution has blown up.</summary>
    public double[][] Fields => State[..lines.Fields];

    /// <summary>The fields, and then any rates.</summary>
    public double[][] State => [.. state.Chunk(lines.Cells)];

    /// <param name="end">The time to reach.</param>
    /// <param name="goal">The fields then, to which the cells without an equation move steadily. Null holds those.</param>
    /// <param name="cancellation">Stops it.</param>
    public void AdvanceTo(double end, double[][]? goal, CancellationToken cancellation)
    {
        lines.GivenRates = goal is null
            ? lines.GivenRates
            : [.. Fields.Zip(goal, (now, then) => now.Zip(then, (from, to) => (to - from) / (end - time)).ToArray())];
        for (var count = 0; time < end && !double.IsNaN(state[0]); count++)
        {
            cancellation.ThrowIfCancellationRequested();
            var pieces = Math.Max(1, Math.Ceiling((end - time) / step));
            var h = (end - time) / pieces;
            var (next, error) = Try(h);
            step = h * (double.IsNaN(error) ? 0.2 : Math.Clamp(0.9 / Math.Cbrt(error), 0.2, 4));
            if (error <= 1)
            {
                state = next;
                time = pieces == 1 ? end : time + h;
            }

            if (count == MostSteps || Vectors.LargestSize(state) > limit)
            {
                Array.Fill(state, double.NaN);
            }
        }
    }

    /// <summary>The next state, and its error as a share of the tolerance.</summary>
    private (double[] Next, double Error) Try(double h)
    {
        var solve = lines.Solver(time, state, Gamma * h);
        List<double[]> increments = [];
        double[] Combined(double[] first, IEnumerable<double> weights) =>
            weights.Zip(increments).Aggregate(first, (sum, own) => Tensor.Sum(sum, own.First, own.Second));
        foreach (var (stage, coupling) in Stages.Zip(Couplings))
        {
            // (I − γhJ) k = h f + hJ Σ γⱼ kⱼ, which needs no product with J once s = Σ γⱼ kⱼ / γ is added to k.
            var shift = Combined(new double[state.Length], coupling.Select(weight => weight / Gamma));
            var right = Tensor.Sum(shift, h, lines.Rate(time + (h * stage.Sum()), Combined(state, stage)));
            solve(right);
            increments.Add(Tensor.Sum(right, -1, shift));
        }

        var next = Combined(state, Weights);
        var difference = Combined(new double[state.Length], Weights.Zip(Embedded, (own, other) => own - other));

        // A part that starts from rest is measured by where it goes.
        var error = 0.0;
        for (var first = 0; first < state.Length; first += lines.Cells)
        {
            var size = Math.Max(
                Statistics.Spread(state.AsSpan(first, lines.Cells)),
                Statistics.Spread(next.AsSpan(first, lines.Cells))
            );
            var floor = (1e-6 * Statistics.Rms(next)) + 1e-300;
            error = Math.Max(
                error,
                Statistics.Rms(difference.AsSpan(first, lines.Cells)) / (Tolerance * (size + floor))
            );
        }

        return (next, error);
    }
}
