using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>Bends for a chart of any shape.</summary>
/// <remarks>
/// The bends are the leading eigenfunctions of a Gaussian process along the path, less their affine parts. Its kernel
/// is wider than the data, so they come in the order of the polynomials, but they stay tame at far excursions.
/// </remarks>
internal sealed class RadialBasis : SmoothMapBasis
{
    private const int CentresPerAxis = 50;
    private const int MostWeights = 260;
    private const int MostPoints = 1_500;
    private const int FewestInGroup = 4;

    private readonly Matrix centres;
    private readonly Matrix mix;
    private readonly Matrix affine;
    private readonly double scale;

    /// <param name="path">One column for each point.</param>
    public RadialBasis(Matrix path)
    {
        // A curve has far fewer functions of a given degree, so it can afford finer ones.
        (path, scale) = (
            path.PickColumns(Timeline.Indices(path.Columns, MostPoints)),
            (path.Rows == 1 ? 1 : 0.5) / Math.Sqrt(path.TotalVariance() + 1e-300)
        );
        centres = path.PickColumns(PointCloud.Farthest(path, CentresPerAxis * Math.Min(path.Rows * path.Rows, 3)))
            .Scale(scale);
        var root = new Cholesky(RadialKernel.Values(centres, centres).AddToDiagonal(1e-10)).Whiten(
            Matrix.Identity(centres.Columns)
        );
        var functions = root.Times(RadialKernel.Values(centres, path.Copy().Scale(scale)));
        var straight = LeastSquares.Weights(path.WithOnes(), functions);
        var (variances, directions) = SymmetricEigen.Of(
            functions.Add(-1, straight.Times(path.WithOnes())).Covariance()
        );
        Groups = GroupsOf(path.Rows, (centres.Columns / 2) + 5);
        var kept = directions.SliceRows(0, Groups.Length).Scale(1 / Math.Sqrt(variances.Sum()));
        mix = kept.Times(root);
        affine = kept.Times(straight);
    }

    public override int[] Groups { get; }

    public override Matrix Values(Matrix points) =>
        Completed(RadialKernel.Values(centres, points.Copy().Scale(scale)), points.WithOnes());

    public override (Matrix Values, Matrix[] Jacobian) WithJacobian(Matrix points)
    {
        var (values, jacobian) = RadialKernel.WithJacobian(centres, points.Copy().Scale(scale));
        Matrix Unit(int axis)
        {
            var unit = new Matrix(points.Rows + 1, points.Columns);
            unit.Row(axis).Fill(1);
            return unit;
        }

        return (
            Completed(values, points.WithOnes()),
            [.. jacobian.Select((along, axis) => Completed(along.Scale(scale), Unit(axis)))]
        );
    }

    // A group has as many bends as there are monomials of one degree, or of several where those are few.
    private static int[] GroupsOf(int dimension, int most)
    {
        var groups = new List<int>();
        var group = 0;
        for (
            var degree = 2;
            degree <= 18 / dimension
                && Monomials.CountUpTo(dimension, degree) - dimension - 1 is var count
                && count <= Math.Min(most, MostWeights / dimension);
            degree++
        )
        {
            groups.AddRange(Enumerable.Repeat(group, (int)count - groups.Count));
            group +=
                groups.Count(own => own == group) is var size
                && size * dimension >= FewestInGroup
                && 2 * size >= groups.Count
                    ? 1
                    : 0;
        }

        return [.. groups];
    }

    private Matrix Completed(Matrix kernel, Matrix linear) =>
        Matrix.Stack([mix.Times(kernel).Add(-1, affine.Times(linear)), linear]);
}
