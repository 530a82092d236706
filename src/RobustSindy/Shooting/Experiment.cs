using RobustSindy.Equations;

namespace RobustSindy.Shooting;

/// <summary>A mechanism, its data, and all else that is known beforehand.</summary>
internal sealed record Experiment(Mechanism Mechanism, Course[] Courses)
{
    /// <summary>The constants that are not free, each as a number or a formula of the free ones.</summary>
    public IReadOnlyDictionary<int, Expression> Ties { get; init; } = new Dictionary<int, Expression>();

    /// <summary>Formulas of the free constants that must not be negative.</summary>
    public (string Text, Expression Excess)[] Inequalities { get; init; } = [];

    /// <summary>The constants that differ between runs.</summary>
    public int[] PerRun { get; init; } = [];

    /// <summary>For each channel, the kind of its noise, or null where the evidence decides.</summary>
    public NoiseKind?[] Kinds { get; init; } = new NoiseKind?[Mechanism.Outputs.Length];

    public int ValueCount => Courses.Sum(course => course.Values.Values.Count(double.IsFinite));

    /// <summary>The free constants that some formula holds.</summary>
    public int[] Free =>
        [
            .. Mechanism
                .Formulas.SelectMany(formula => Tied(formula).Symbols())
                .Select(symbol => symbol - Mechanism.FirstConstant)
                .Where(constant => constant >= 0)
                .Distinct()
                .Order(),
        ];

    /// <summary>A formula in the free constants alone.</summary>
    public Expression Tied(Expression formula) =>
        Ties.Count == 0
            ? formula
            : formula.Rewritten(part =>
                part is Symbol symbol ? Ties.GetValueOrDefault(symbol.Index - Mechanism.FirstConstant, part) : part
            );

    /// <summary>The bounds that the inequalities put on one constant by itself.</summary>
    public (double Low, double High) BoundsOf(int constant)
    {
        var bounds = Inequalities
            .Select(one => Bound(one.Excess))
            .Where(bound => bound?.Constant == constant)
            .ToArray();
        return (
            bounds.Max(bound => bound!.Value.IsLower ? bound.Value.At : (double?)null) ?? double.NegativeInfinity,
            bounds.Min(bound => bound!.Value.IsLower ? (double?)null : bound.Value.At) ?? double.PositiveInfinity
        );
    }

    /// <summary>The inequality as a bound on one constant, if it is one.</summary>
    public (int Constant, double At, bool IsLower)? Bound(Expression excess) =>
        excess.Symbols().ToArray() is [var symbol] && excess.Derivative(symbol) is Number { Value: not 0 } slope
            ? (
                symbol - Mechanism.FirstConstant,
                0 - (excess.Evaluate(new double[symbol + 1]) / slope.Value),
                slope.Value > 0
            )
            : null;
}
