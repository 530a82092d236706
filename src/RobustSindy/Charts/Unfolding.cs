using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>First guesses at a chart of landmarks, by classical scaling of the distances between them.</summary>
/// <remarks>
/// Straight distances give the principal components, which fold where the surface curls up. Distances along the surface
/// (Isomap) unroll it, but are cut short by long links and stretched about holes by short ones. So all three are
/// offered.
/// </remarks>
internal static class Unfolding
{
    // Long links join this share of all pairs. Short ones reach this many times the usual gap between neighbours.
    private const double LinkedShare = 0.15;
    private const double ShortReach = 2;

    /// <param name="landmarks">One column each.</param>
    /// <param name="steps">
    /// Landmarks that the path visits one after the other. They are neighbours, unless a film is cut there.
    /// </param>
    /// <param name="dimension">The most coordinates that will be asked for.</param>
    /// <returns>For each guess, the landmarks' coordinates, widest first.</returns>
    public static Matrix[] Guesses(Matrix landmarks, (int From, int To)[] steps, int dimension)
    {
        var squares = PointCloud.SquaredDistances(landmarks, landmarks);
        var straight = new Matrix(
            squares.Rows,
            squares.Rows,
            Array.ConvertAll(squares.Values, square => Math.Sqrt(Math.Max(square, 0)))
        );
        var gap = Statistics.Median(straight.PerRow(row => row.ToArray().Order().ElementAt(2)));
        var far = straight.Values.Order().ElementAt((int)(LinkedShare * straight.Values.Length));
        return
        [
            .. new[]
            {
                straight,
                AlongSurface(straight, steps, far),
                AlongSurface(straight, steps, Math.Min(ShortReach * gap, 0.7 * far)),
            }.Select(distances => Scaled(distances, dimension)),
        ];
    }

    private static Matrix AlongSurface(Matrix straight, (int From, int To)[] steps, double reach)
    {
        var paths = new Matrix(
            straight.Rows,
            straight.Rows,
            Array.ConvertAll(straight.Values, distance => distance <= reach ? distance : double.PositiveInfinity)
        );
        foreach (
            var (from, to) in steps
                .Where(step => straight[step.From, step.To] < 1.5 * reach)
                .Concat(SpanningTree(straight))
        )
        {
            paths[from, to] = paths[to, from] = straight[from, to];
        }

        return Shortest(paths);
    }

    // Prim's tree, which joins runs that never come near each other.
    [MethodImpl(Simd.Hot)]
    private static List<(int, int)> SpanningTree(Matrix distances)
    {
        var links = new List<(int, int)>();
        var outside = Enumerable.Range(1, distances.Rows - 1).ToList();
        var parents = new int[distances.Rows];
        while (outside.Count > 0)
        {
            var next = outside.MinBy(point => distances[point, parents[point]]);
            outside.Remove(next);
            links.Add((next, parents[next]));
            outside.ForEach(point =>
                parents[point] = distances[point, next] < distances[point, parents[point]] ? next : parents[point]
            );
        }

        return links;
    }

    // Floyd and Warshall, in place.
    [MethodImpl(Simd.Hot)]
    private static Matrix Shortest(Matrix paths)
    {
        for (var via = 0; via < paths.Rows; via++)
        {
            for (var from = 0; from < paths.Rows; from++)
            {
                Span<double> own = paths.Row(from);
                Span<double> onward = paths.Row(via);
                for (var (to, lead) = (0, own[via]); to < own.Length && lead < double.PositiveInfinity; to++)
                {
                    own[to] = double.MinNative(own[to], lead + onward[to]);
                }
            }
        }

        return paths;
    }

    private static Matrix Scaled(Matrix distances, int dimension)
    {
        var gram = new Matrix(
            distances.Rows,
            distances.Rows,
            Array.ConvertAll(distances.Values, distance => -distance * distance / 2)
        )
            .Centred()
            .Transposed()
            .Centred();
        var (values, vectors) = SymmetricEigen.Leading(gram, dimension);
        return vectors
            .SliceRows(0, dimension)
            .ScaleRows([.. values.Select(value => Math.Sqrt(Math.Max(value, 1e-6 * values[0])))]);
    }
}
