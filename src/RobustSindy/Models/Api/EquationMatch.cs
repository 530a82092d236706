using RobustSindy.Analysis;

namespace RobustSindy;

/// <summary>The affine change of variables that takes a model nearest to given equations.</summary>
public sealed class EquationMatch
{
    private readonly Comparison comparison;

    internal EquationMatch(Comparison comparison) => this.comparison = comparison;

    /// <summary>The model's equations in the given variables.</summary>
    public EquationSystem Equations => comparison.Transformed;

    /// <summary>The relative root mean square difference of the two fields, where the model's data lie.</summary>
    public double Mismatch => comparison.Mismatch;

    /// <summary>One row for each given state: its weights on the model's states, and then its shift.</summary>
    public double[,] GetMap() => comparison.Map.ToArray();
}
