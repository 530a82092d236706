namespace RobustSindy.Numerics;

/// <summary>A matrix as points, one in each column.</summary>
internal static class Points
{
    public static Matrix PickColumns(this Matrix points, ReadOnlySpan<int> columns) =>
        points.Pick([.. Enumerable.Range(0, points.Rows)], columns);

    /// <summary>The points with a last row of ones, so that a matrix can map them affinely.</summary>
    public static Matrix WithOnes(this Matrix points)
    {
        var extended = Matrix.Stack([points, new Matrix(1, points.Columns)]);
        extended.Row(points.Rows).Fill(1);
        return extended;
    }

    /// <summary>For each point, its dot product with the same point of <paramref name="other"/>.</summary>
    public static double[] ColumnDots(this Matrix points, Matrix other)
    {
        var sums = new double[points.Columns];
        for (var axis = 0; axis < points.Rows; axis++)
        {
            Vectors.AddProduct(sums, 1, points.Row(axis), other.Row(axis));
        }

        return sums;
    }
}
