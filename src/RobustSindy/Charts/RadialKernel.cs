using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RobustSindy.Numerics;

namespace RobustSindy.Charts;

/// <summary>
/// The rational quadratic kernel (1 + r²/4)⁻², a mixture of Gaussians of many widths. Rows are centres, and columns are
/// points.
/// </summary>
internal static class RadialKernel
{
    public static Matrix Values(Matrix centres, Matrix points)
    {
        var values = Roots(centres, points);
        Vectors.Multiply(values.Values, values.Values, values.Values);
        return values;
    }

    /// <summary>
    /// The values, and their derivatives along each axis of the points, which are (centre − point) (1 + r²/4)⁻³.
    /// </summary>
    public static (Matrix Values, Matrix[] Jacobian) WithJacobian(Matrix centres, Matrix points)
    {
        var cubes = Roots(centres, points);
        var values = Matrix.Uninitialised(cubes.Rows, cubes.Columns);
        Vectors.Multiply(values.Values, cubes.Values, cubes.Values);
        Vectors.Multiply(cubes.Values, cubes.Values, values.Values);

        Matrix Along(int axis)
        {
            var jacobian = new Matrix(cubes.Rows, cubes.Columns);
            for (var centre = 0; centre < cubes.Rows; centre++)
            {
                Vectors.AddScaled(jacobian.Row(centre), centres[axis, centre], cubes.Row(centre));
                Vectors.AddProduct(jacobian.Row(centre), -1, points.Row(axis), cubes.Row(centre));
            }

            return jacobian;
        }

        return (values, [.. Enumerable.Range(0, points.Rows).Select(Along)]);
    }

    [MethodImpl(Simd.Hot)]
    private static Matrix Roots(Matrix centres, Matrix points)
    {
        var roots = PointCloud.SquaredDistances(centres, points);
        var four = new Vector<double>(4);
        foreach (ref var lanes in MemoryMarshal.Cast<double, Vector<double>>(roots.Values.AsSpan()))
        {
            lanes = four / (four + lanes);
        }

        foreach (
            ref var value in roots.Values.AsSpan(roots.Values.Length - (roots.Values.Length % Vector<double>.Count))
        )
        {
            value = 4 / (4 + value);
        }

        return roots;
    }
}
