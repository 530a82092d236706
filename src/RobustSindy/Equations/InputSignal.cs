using MathNet.Numerics.Interpolation;

namespace RobustSindy.Equations;

/// <summary>What an input does between its samples.</summary>
internal enum Between
{
    /// <summary>It follows a cubic spline, as a band-limited signal nearly does.</summary>
    Smooth,
    Linear,

    /// <summary>It keeps each value until the next, as a setting or a digital output does.</summary>
    Held,
}

/// <summary>How a column of samples acts on the state.</summary>
/// <param name="Column">Its name in the data, or its number from 1 where they have no names.</param>
/// <param name="Between">What it does between the samples.</param>
/// <param name="Delay">Its dead time.</param>
internal sealed record InputRule(string Column, Between Between, double Delay);

/// <summary>
/// One run's samples of an input, as a function of time. Beyond its ends it keeps its first and last values.
/// </summary>
internal sealed class InputSignal
{
    private readonly IInterpolation? curve;

    /// <param name="times">Rising.</param>
    /// <param name="values">All finite.</param>
    /// <param name="rule">How they act.</param>
    public InputSignal(double[] times, double[] values, InputRule rule)
    {
        Times = times;
        Values = values;
        Rule = rule;
        curve =
            times.Length < 2 ? null
            : rule.Between == Between.Held ? StepInterpolation.InterpolateSorted(times, values)
            : rule.Between == Between.Linear ? LinearSpline.InterpolateSorted(times, values)
            : CubicSpline.InterpolateNaturalSorted(times, values);
    }

    private InputSignal(InputSignal same, InputRule rule)
    {
        Times = same.Times;
        Values = same.Values;
        Rule = rule;
        curve = same.curve;
    }

    public double[] Times { get; }

    public double[] Values { get; }

    public InputRule Rule { get; }

    public InputSignal With(InputRule rule) =>
        rule.Between == Rule.Between ? new(this, rule) : new(Times, Values, rule);

    /// <summary>The value that acts at this time.</summary>
    public double At(double time) =>
        time - Rule.Delay >= Times[^1]
            ? Values[^1]
            : curve?.Interpolate(Math.Max(time - Rule.Delay, Times[0])) ?? Values[0];

    /// <summary>When the next sample after this time starts to act.</summary>
    public double NextSample(double time) =>
        (Array.BinarySearch(Times, time - Rule.Delay) is var found && found < 0 ? ~found : found + 1) is var next
        && next < Times.Length
            ? Times[next] + Rule.Delay
            : double.PositiveInfinity;

    /// <summary>The mean of what acts from one time to a later one.</summary>
    public double Mean(double from, double to) =>
        to > from ? (Area(to - Rule.Delay) - Area(from - Rule.Delay)) / (to - from) : At(from);

    private double Area(double time)
    {
        var inside = Math.Clamp(time, Times[0], Times[^1]);
        return (curve?.Integrate(inside) ?? 0) + ((time - inside) * (time < inside ? Values[0] : Values[^1]));
    }
}
