using RobustSindy.Numerics;

namespace RobustSindy.Fields.Grids;

/// <summary>Applies one matrix along each axis of an array, whose last axis is the fastest.</summary>
internal static unsafe class Tensor
{
    /// <summary>(A₀ ⊗ A₁ ⊗ …) x, or the same with every matrix transposed.</summary>
    /// <param name="values">The array x.</param>
    /// <param name="matrices">One for each of its last axes.</param>
    /// <param name="transposed">Whether to apply the transposes.</param>
    /// <param name="outer">The product of the lengths of any axes before those.</param>
    public static double[] Apply(double[] values, IEnumerable<Matrix> matrices, bool transposed = false, int outer = 1)
    {
        foreach (var matrix in matrices)
        {
            values = Along(values, outer, matrix, transposed);
            outer *= transposed ? matrix.Columns : matrix.Rows;
        }

        return values;
    }

    /// <summary>v₀ ⊗ v₁ ⊗ …, as an array with one axis for each vector.</summary>
    public static double[] Outer(IEnumerable<double[]> vectors) =>
        Apply([1], vectors.Select(vector => new Matrix(vector.Length, 1, vector)));

    public static int Count(IEnumerable<int> shape) => shape.Aggregate(1, (count, length) => count * length);

    public static double[] Product(double[] left, double[] right)
    {
        var product = GC.AllocateUninitializedArray<double>(left.Length);
        Vectors.Multiply(product, left, right);
        return product;
    }

    /// <summary>left + factor · right, as a new array.</summary>
    public static double[] Sum(double[] left, double factor, ReadOnlySpan<double> right)
    {
        var sum = (double[])left.Clone();
        Vectors.AddScaled(sum, factor, right);
        return sum;
    }

    /// <summary>The mean over a box of this half-width around each entry.</summary>
    public static double[] LocalMean(double[] values, IEnumerable<int> shape, int radius) =>
        Apply(
            values,
            shape.Select(length =>
                Matrix.From(
                    length,
                    length,
                    (row, column) =>
                        Math.Abs(row - column) > radius
                            ? 0
                            : 1.0 / (Math.Min(row + radius, length - 1) - Math.Max(row - radius, 0) + 1)
                )
            )
        );

    /// <summary>The mean square of the few dozen entries around each one.</summary>
    public static double[] LocalPower(double[] values, int[] shape) =>
        LocalMean(Product(values, values), shape, shape.Length == 2 ? 3 : 1);

    private static double[] Along(double[] values, int outer, Matrix matrix, bool transposed)
    {
        var (rows, depth) = transposed ? (matrix.Columns, matrix.Rows) : (matrix.Rows, matrix.Columns);
        var inner = values.Length / (outer * depth);
        var result = GC.AllocateUninitializedArray<double>(outer * rows * inner);
        fixed (
            double* entries = matrix.Values,
                source = values,
                target = result
        )
        {
            Strided<double> stored = new(entries, matrix.Columns);
            var map = transposed ? stored.Transposed : stored;
            if (inner == 1)
            {
                new Gemm<double>(new(source, depth), map.Transposed, new(target, rows), outer, depth, rows)
                {
                    Overwrites = true,
                }.Run();
                return result;
            }

            for (var slice = 0; slice < outer; slice++)
            {
                Strided<double> from = new(source + (slice * depth * inner), inner);
                Strided<double> to = new(target + (slice * rows * inner), inner);
                new Gemm<double>(map, from, to, rows, depth, inner) { Overwrites = true }.Run();
            }
        }

        return result;
    }
}
