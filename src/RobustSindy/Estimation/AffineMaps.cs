using RobustSindy.Charts;
using RobustSindy.Coordinates;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Affine changes of coordinates w = A z + b, each held as the matrix [A, b].</summary>
internal static class AffineMaps
{
    /// <summary>
    /// Columns of states in the new coordinates. Rows after the variables are derivatives, which b skips.
    /// </summary>
    public static Matrix Apply(Matrix map, Matrix states)
    {
        var count = map.Rows;
        var linear = map.SliceColumns(0, count);
        var derivatives = Enumerable
            .Range(1, (states.Rows / count) - 1)
            .Select(order => linear.Times(states.SliceRows(order * count, count)));
        return Matrix.Stack([map.Times(states.SliceRows(0, count).WithOnes()), .. derivatives]);
    }

    public static Matrix Inverted(Matrix map) => Square(map).Inverse().SliceRows(0, map.Rows);

    /// <summary>The map that applies <paramref name="first"/> and then <paramref name="second"/>.</summary>
    public static Matrix Composed(Matrix first, Matrix second) => second.Times(Square(first));

    /// <summary>The same map for rows of variables.</summary>
    public static AffineLayer AsLayer(Matrix map) =>
        new(map.SliceColumns(0, map.Rows).Transposed(), map.Column(map.Rows));

    private static Matrix Square(Matrix map) =>
        Matrix.Stack([map, Matrix.Identity(map.Columns).SliceRows(map.Rows, 1)]);
}
