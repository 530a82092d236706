namespace RobustSindy;

/// <summary>One term of an equation.</summary>
public sealed class Term
{
    internal Term(string expression, double coefficient, double? standardError)
    {
        Expression = expression;
        Coefficient = coefficient;
        StandardError = standardError;
    }

    /// <summary>The term without its coefficient, such as <c>1</c>, <c>x^2*y</c> or <c>sin(x)</c>.</summary>
    public string Expression { get; }

    /// <summary>The number that multiplies it.</summary>
    public double Coefficient { get; }

    /// <summary>
    /// The coefficient's standard error: zero where it sets a coordinate's scale, and null where the recipe gives none.
    /// </summary>
    public double? StandardError { get; }
}
