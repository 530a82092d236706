using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>
/// Functions of a chart from which changes of its coordinates are made: bends, then the coordinates themselves, then 1.
/// </summary>
internal abstract class SmoothMapBasis
{
    /// <summary>For each bend, its group. The weights of one group share a prior.</summary>
    public abstract int[] Groups { get; }

    public virtual Matrix Values(Matrix points) => WithJacobian(points).Values;

    /// <summary>The functions at the points, one row each, and their derivatives along each axis.</summary>
    public abstract (Matrix Values, Matrix[] Jacobian) WithJacobian(Matrix points);
}

/// <summary>
/// Bends of an angle that are the same on every turn: the sine and cosine of each harmonic k, over k².
/// </summary>
internal sealed class RingBasis : SmoothMapBasis
{
    public override int[] Groups { get; } = [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2];

    public override (Matrix Values, Matrix[] Jacobian) WithJacobian(Matrix points)
    {
        Matrix Waves(int derivative) =>
            Matrix.From(
                Groups.Length,
                points.Columns,
                (bend, point) =>
                    Math.Pow(1 + (bend / 2), derivative - 2)
                    * Math.Sin(((1 + (bend / 2)) * points[0, point]) + (((bend % 2) + derivative) * Math.PI / 2))
            );
        return (
            Matrix.Stack([Waves(0), points.WithOnes()]),
            [Matrix.Stack([Waves(1), Matrix.From(2, points.Columns, (row, _) => 1 - row)])]
        );
    }
}
