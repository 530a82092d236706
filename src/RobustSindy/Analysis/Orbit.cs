using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>
/// A path that is followed one adaptive step at a time, if wanted with a frame of tangent vectors that the flow carries
/// along.
/// </summary>
internal sealed class Orbit
{
    private const double Escape = 1e6;
    private const int MostRetries = 30;

    private static readonly Tableau Rule = Tableau.DormandPrince;

    private readonly Flow flow;
    private readonly Region region;
    private readonly double tolerance;
    private double[] values;
    private double step;

    public Orbit(Flow flow, Region region, double[] start, double rate, double tolerance, bool withTangents = false)
    {
        this.flow = flow;
        this.region = region;
        this.tolerance = tolerance;
        step = 0.01 / rate;
        values = [.. start, .. withTangents ? Matrix.Identity(start.Length).Values : []];
    }

    public double Time { get; private set; }

    public double[] State => values[..flow.States];

    /// <summary>One row for each tangent vector, in the region's units.</summary>
    public Matrix Tangents
    {
        get => new(flow.States, flow.States, values[flow.States..]);
        set => value.Values.CopyTo(values, flow.States);
    }

    /// <summary>
    /// Takes a step of at most <paramref name="longest"/>, backwards if that is negative. Returns false where the path
    /// blows up.
    /// </summary>
    public bool Step(double longest)
    {
        for (var attempt = 0; attempt < MostRetries; attempt++)
        {
            var tried = Math.CopySign(Math.Min(step, Math.Abs(longest)), longest);
            var (next, excess) = Try(tried);
            step = Math.Abs(tried) * (double.IsNaN(excess) ? 0.2 : Math.Clamp(0.9 * Math.Pow(excess, -0.2), 0.2, 3));
            if (excess <= 1)
            {
                values = next;
                Time = Time + tried;
                return Vectors.LargestSize(region.Scaled(State))
                    < Escape * (1 + Vectors.LargestSize(region.Scaled(region.Centre)));
            }
        }

        return false;
    }

    /// <summary>
    /// Goes on to a time. Returns false where the path blows up or needs more than <paramref name="budget"/> steps.
    /// </summary>
    public bool Reach(double end, int budget = 20_000)
    {
        while (Math.Abs(end - Time) > 1e-14 * Math.Abs(end) && budget-- > 0 && Step(end - Time)) { }

        return Math.Abs(end - Time) <= 1e-14 * Math.Abs(end);
    }

    private (double[] Next, double Excess) Try(double size)
    {
        var derivatives = new double[Rule.Weights.Length][];
        double[] Advanced(double[] weights)
        {
            var point = (double[])values.Clone();
            for (var stage = 0; stage < weights.Length; stage++)
            {
                Vectors.AddScaled(point, size * weights[stage], derivatives[stage]);
            }

            return point;
        }

        for (var stage = 0; stage < derivatives.Length; stage++)
        {
            derivatives[stage] = Rate(Advanced(Rule.Stages[stage]), Time + (size * Rule.Stages[stage].Sum()));
        }

        var next = Advanced(Rule.Weights);
        var rough = Advanced(Rule.LowerWeights!);
        var excess = 0.0;
        for (var index = 0; index < next.Length; index++)
        {
            excess = Math.Max(
                excess,
                Math.Abs(next[index] - rough[index])
                    / (tolerance * ((index < flow.States ? region.Scale[index] : 1) + Math.Abs(next[index])))
            );
        }

        return (next, excess);
    }

    private double[] Rate(double[] point, double time)
    {
        var states = flow.States;
        var rate = flow.Rate(point, time);
        if (point.Length == states)
        {
            return rate;
        }

        Array.Resize(ref rate, point.Length);
        var jacobian = flow.Jacobian(point, time);
        for (var row = 0; row < states; row++)
        {
            for (var column = 0; column < states; column++)
            {
                var gradient = jacobian[row, column] * region.Scale[column] / region.Scale[row];
                for (var first = states; gradient != 0 && first < point.Length; first += states)
                {
                    rate[first + row] += gradient * point[first + column];
                }
            }
        }

        return rate;
    }
}
