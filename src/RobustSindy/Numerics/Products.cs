namespace RobustSindy.Numerics;

/// <summary>Matrix products.</summary>
internal static unsafe class Products
{
    /// <summary>A B.</summary>
    public static Matrix Times(this Matrix a, Matrix b) => Product(a, false, b, false);

    /// <summary>A Bᵀ.</summary>
    public static Matrix TimesTransposed(this Matrix a, Matrix b) => Product(a, false, b, true);

    /// <summary>Aᵀ B.</summary>
    public static Matrix TransposedTimes(this Matrix a, Matrix b) => Product(a, true, b, false);

    /// <summary>Aᵀ A, both triangles.</summary>
    public static Matrix Gram(this Matrix a)
    {
        var gram = new Matrix(a.Columns, a.Columns);
        gram.AddLowerGram(a.Values);
        return gram.MirrorLower();
    }

    /// <summary>
    /// Adds RᵀR to the lower triangle, for the whole rows R in <paramref name="rows"/>. The upper triangle is scratch.
    /// </summary>
    public static void AddLowerGram(this Matrix gram, ReadOnlySpan<double> rows)
    {
        fixed (
            double* source = rows,
                target = gram.Values
        )
        {
            var order = gram.Columns;
            var view = new Strided<double>(source, gram.Columns);
            new Gemm<double>(view.Transposed, view, new(target, order), order, rows.Length / Math.Max(order, 1), order)
            {
                LowerOnly = true,
            }.Run();
        }
    }

    /// <summary>Copies the lower triangle onto the upper one, in place.</summary>
    public static Matrix MirrorLower(this Matrix square)
    {
        for (var row = 0; row < square.Rows; row++)
        {
            for (var column = 0; column < row; column++)
            {
                square[column, row] = square[row, column];
            }
        }

        return square;
    }

    /// <summary>A x.</summary>
    public static double[] Times(this Matrix a, ReadOnlySpan<double> x)
    {
        var result = new double[a.Rows];
        for (var row = 0; row < a.Rows; row++)
        {
            result[row] = Vectors.Dot(a.Row(row), x);
        }

        return result;
    }

    /// <summary>Aᵀ x.</summary>
    public static double[] TransposedTimes(this Matrix a, ReadOnlySpan<double> x)
    {
        var result = new double[a.Columns];
        for (var row = 0; row < a.Rows; row++)
        {
            Vectors.AddScaled(result, x[row], a.Row(row));
        }

        return result;
    }

    private static Matrix Product(Matrix a, bool transposeA, Matrix b, bool transposeB)
    {
        var (rows, depth) = transposeA ? (a.Columns, a.Rows) : (a.Rows, a.Columns);
        var (depthOfB, columns) = transposeB ? (b.Columns, b.Rows) : (b.Rows, b.Columns);
        ArgumentOutOfRangeException.ThrowIfNotEqual(depthOfB, depth, nameof(b));
        var result = depth == 0 ? new Matrix(rows, columns) : Matrix.Uninitialised(rows, columns);
        fixed (
            double* left = a.Values,
                right = b.Values,
                target = result.Values
        )
        {
            Strided<double> first = new(left, a.Columns);
            Strided<double> second = new(right, b.Columns);
            new Gemm<double>(
                transposeA ? first.Transposed : first,
                transposeB ? second.Transposed : second,
                new(target, columns),
                rows,
                depth,
                columns
            )
            {
                Overwrites = true,
            }.Run();
        }

        return result;
    }
}
