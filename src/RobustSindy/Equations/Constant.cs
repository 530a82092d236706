namespace RobustSindy;

/// <summary>An unknown constant of typed terms or equations, or an input's dead time, as it was fitted.</summary>
public sealed class Constant
{
    internal Constant(string name, double value, double? standardError)
    {
        Name = name;
        Value = value;
        StandardError = standardError;
    }

    /// <summary>As it was typed. The dead time of the input <c>u</c> is <c>delay_u</c>.</summary>
    public string Name { get; }

    /// <summary>Its value, which also stands in the equations in place of its name.</summary>
    public double Value { get; }

    /// <summary>Zero where a constraint fixes it.</summary>
    public double? StandardError { get; }
}
