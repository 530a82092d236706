namespace RobustSindy;

/// <summary>An unknown constant of typed terms or equations, or an input's dead time, as it was fitted.</summary>
public sealed class Constant
{
    internal Constant(string name, double value, double? standardError)
    {
        Name = name;
        Value = value;
        StandardError = standardError;
        Low = value - (1.96 * standardError ?? double.PositiveInfinity);
        High = value + (1.96 * standardError ?? double.PositiveInfinity);
    }

    /// <summary>As it was typed. The dead time of the input <c>u</c> is <c>delay_u</c>.</summary>
    public string Name { get; }

    /// <summary>Its value, which also stands in the equations in place of its name.</summary>
    public double Value { get; }

    /// <summary>Zero where a constraint fixes it.</summary>
    public double? StandardError { get; }

    /// <summary>The lower end of its 95 % interval, or −∞ where the data leave that open.</summary>
    public double Low { get; internal init; }

    /// <summary>The upper end, or ∞.</summary>
    public double High { get; internal init; }

    /// <summary>For a constant that differs between runs, the standard deviation of its logarithm among them.</summary>
    public double? Spread { get; internal init; }
}
