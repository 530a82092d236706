using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>The columns of a <see cref="SchurSweep"/>, and what drives them.</summary>
/// <remarks>
/// They are the residual, the coefficients, the blocks' unknowns, the observation model's parameters, and the states at
/// a stretch's start.
/// </remarks>
internal sealed class Border
{
    public Border(Filter filter, int[] indices)
    {
        var estimate = filter.Estimate;
        var count = estimate.Field.Library.Count;
        Matrix OfBlocks(Func<Matrix> symbols) =>
            Matrix.Stack([
                new Matrix(0, estimate.Nodes.Count),
                .. estimate.Blocks.Select(block => block.Jacobian(estimate, symbols())),
            ]);
        Filter = filter;
        Terms = Array.ConvertAll(indices, coefficientIndex => coefficientIndex % count);
        Equations = Array.ConvertAll(indices, coefficientIndex => coefficientIndex / count);
        Centre = estimate.Unknowns(indices);
        BlocksAtNodes = OfBlocks(() => estimate.Symbols);
        BlocksAtMidpoints = OfBlocks(() => filter.Model.Transitions.Midpoints);
        MidpointPush = filter.Model.Transitions.MidpointPush();
        Forced = indices.Length + (BlocksAtNodes.Rows / estimate.Field.EquationCount);
    }

    public Filter Filter { get; }

    /// <summary>Of each coefficient.</summary>
    public int[] Terms { get; }

    /// <summary>Of each coefficient.</summary>
    public int[] Equations { get; }

    /// <summary>The value of every unknown.</summary>
    public double[] Centre { get; }

    /// <summary>Row unknown · equations + equation is how a block's unknown changes that equation.</summary>
    public Matrix BlocksAtNodes { get; }

    public Matrix BlocksAtMidpoints { get; }

    public Matrix MidpointPush { get; }

    /// <summary>How many of the unknowns act on the field.</summary>
    public int Forced { get; }

    /// <summary>The count of the residual's and the unknowns' columns.</summary>
    public int Width => 1 + Centre.Length;

    /// <summary>The first equation that some columns act on, and the one after the last.</summary>
    public (int First, int End) EquationsOf(int firstColumn, int count)
    {
        var (first, end) = (int.MaxValue, 0);
        for (var unknown = Math.Max(0, firstColumn - 1); unknown < Math.Min(Forced, firstColumn + count - 1); unknown++)
        {
            var isCoefficient = unknown < Equations.Length;
            first = Math.Min(first, isCoefficient ? Equations[unknown] : 0);
            end = Math.Max(end, isCoefficient ? Equations[unknown] + 1 : Filter.Estimate.Field.EquationCount);
        }

        return (Math.Min(first, end), end);
    }
}
