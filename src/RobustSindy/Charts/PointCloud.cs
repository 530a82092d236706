using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>Geometry of points that are the columns of a matrix.</summary>
internal static class PointCloud
{
    /// <summary>The mean squared distance of the points from their centre.</summary>
    public static double TotalVariance(this Matrix points) =>
        Vectors.SumOfSquares(points.Centred().Values) / points.Columns;

    /// <summary>
    /// One row for each centre and one column for each point. Rounding may leave a zero slightly negative.
    /// </summary>
    public static Matrix SquaredDistances(Matrix centres, Matrix points) =>
        Matrix
            .Stack([centres.Copy().Scale(-2).WithOnes(), new Matrix(1, centres.Columns, centres.ColumnDots(centres))])
            .TransposedTimes(
                Matrix.Stack([points, new Matrix(1, points.Columns, points.ColumnDots(points))]).WithOnes()
            );

    /// <summary>For each point, the nearest of the centres.</summary>
    [MethodImpl(Simd.Hot)]
    public static int[] Nearest(Matrix centres, Matrix points)
    {
        var distances = SquaredDistances(points, centres);
        var nearest = new int[points.Columns];
        for (var point = 0; point < nearest.Length; point++)
        {
            var row = distances.Row(point);
            for (var centre = 1; centre < row.Length; centre++)
            {
                nearest[point] = row[centre] < row[nearest[point]] ? centre : nearest[point];
            }
        }

        return nearest;
    }

    /// <summary>
    /// Points that each lie furthest from those before, so that any first few cover the cloud, rare excursions
    /// included.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static int[] Farthest(Matrix points, int count)
    {
        var centred = points.Centred();
        var sizes = centred.ColumnDots(centred);
        var chosen = new int[Math.Min(count, points.Columns)];
        var gaps = (double[])sizes.Clone();
        for (var pick = 0; pick < chosen.Length; pick++)
        {
            var far = chosen[pick] = Array.IndexOf(gaps, gaps.Max());
            var overlaps = centred.TransposedTimes(centred.Column(far));
            for (var point = 0; point < gaps.Length; point++)
            {
                var gap = sizes[point] + sizes[far] - (2 * overlaps[point]);
                gaps[point] = pick == 0 || gap < gaps[point] ? gap : gaps[point];
            }
        }

        return chosen;
    }
}
