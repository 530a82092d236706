using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>The time in which samples lie about evenly: the time itself, or its logarithm.</summary>
/// <remarks>
/// People sample a decay or a reaction densely at first and sparsely later, since that is how it moves. Knots, nodes
/// and process noise then follow s = Unit · ln(1 + (t − start) / Offset), in which the runs last as long as in t.
/// </remarks>
internal sealed class Clock
{
    // The logarithm has to divide the unevenness of the steps by this. Times drawn at random gain nothing from it.
    private const double ClearGain = 1.4;

    // Offsets are tried from this share of the shortest first step, each this many times the last.
    private const double LeastOffset = 0.1;
    private const double OffsetFactor = 2;

    private readonly double[] starts;
    private readonly double offset;
    private readonly double unit;

    private Clock(Timeline samples, double offset)
    {
        this.offset = offset;
        starts = [.. samples.Starts[..^1].Select(first => samples.Times[first])];
        var spans = starts.Select((start, run) => samples.Of(run)[^1] - start);
        unit = IsPlain ? 1 : samples.Duration / spans.Sum(span => double.LogP1(span / offset));
    }

    public bool IsPlain => double.IsInfinity(offset);

    public static Clock Of(Timeline samples)
    {
        var plain = new Clock(samples, double.PositiveInfinity);
        var unevenness = Unevenness(samples);
        if (!(unevenness > ClearGain))
        {
            return plain;
        }

        var steps = samples.Steps();
        var least = LeastOffset * samples.Starts[..^1].Select(first => steps[first]).Where(step => step > 0).Min();
        var count = (int)Math.Log(samples.Duration / least, OffsetFactor);
        var best = Enumerable
            .Range(0, count + 1)
            .Select(power => new Clock(samples, least * Math.Pow(OffsetFactor, power)))
            .MinBy(clock => Unevenness(clock.Even(samples)))!;
        return ClearGain * Unevenness(best.Even(samples)) < unevenness ? best : plain;
    }

    /// <summary>Times of the same runs, as this clock tells them.</summary>
    public Timeline Even(Timeline real) =>
        Mapped(real, (time, start) => unit * double.LogP1(Math.Max(time - start, -offset / 2) / offset));

    public Timeline Real(Timeline even) => Mapped(even, (time, start) => start + (offset * double.ExpM1(time / unit)));

    /// <summary>A derivative in real time, from those in this clock's time.</summary>
    /// <remarks>With τ = t − start + Offset and D = Unit · d/ds, τᵏ dᵏ/dtᵏ = D (D − 1) … (D − k + 1).</remarks>
    /// <param name="real">The times.</param>
    /// <param name="derivative">Which.</param>
    /// <param name="inEvenTime">Gives each derivative in s, one column for each time.</param>
    public Matrix Derivative(Timeline real, int derivative, Func<int, Matrix> inEvenTime)
    {
        if (IsPlain || derivative == 0)
        {
            return inEvenTime(derivative);
        }

        var factors = new double[derivative + 1];
        factors[0] = 1;
        for (var root = 0; root < derivative; root++)
        {
            factors = [.. factors.Select((factor, power) => (power > 0 ? factors[power - 1] : 0) - (root * factor))];
        }

        return Enumerable
            .Range(1, derivative)
            .Select(power => inEvenTime(power).Scale(factors[power] * Math.Pow(unit, power)))
            .Aggregate((sum, part) => sum.Add(1, part))
            .ScaleColumns(Mapped(real, (time, start) => Math.Pow(time - start + offset, -derivative)).Times);
    }

    // The mean square of the steps over their squared mean. It is 1 where they are equal.
    private static double Unevenness(Timeline times) =>
        Vectors.SumOfSquares(times.Steps()) * (times.Count - times.RunCount) / (times.Duration * times.Duration);

    private Timeline Mapped(Timeline times, Func<double, double, double> map) =>
        IsPlain
            ? times
            : Timeline.Join([
                .. starts.Select((start, run) => Array.ConvertAll(times.Of(run).ToArray(), time => map(time, start))),
            ]);
}
