namespace RobustSindy.Numerics;

/// <summary>A dense matrix of doubles, stored row by row.</summary>
internal sealed class Matrix
{
    public Matrix(int rows, int columns)
        : this(rows, columns, new double[checked(rows * columns)])
    {
    }

    /// <summary>Wraps <paramref name="values"/> without copying them.</summary>
    public Matrix(int rows, int columns, double[] values)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, (long)rows * columns, nameof(values));
        (Rows, Columns, Values) = (rows, columns, values);
    }

    public int Rows { get; }

    public int Columns { get; }

    public double[] Values { get; }

    public ref double this[int row, int column] => ref Values[(row * Columns) + column];

    public static Matrix Identity(int order) => From(order, order, (row, column) => row == column ? 1 : 0);

    public static Matrix Diagonal(double[] entries) =>
        From(entries.Length, entries.Length, (row, column) => row == column ? entries[row] : 0);

    public static Matrix From(int rows, int columns, Func<int, int, double> entry)
    {
        var result = new Matrix(rows, columns);
        for (var row = 0; row < rows; row++)
        {
            for (var column = 0; column < columns; column++)
            {
                result[row, column] = entry(row, column);
            }
        }

        return result;
    }

    /// <summary>The parts, one below the other.</summary>
    public static Matrix Stack(IReadOnlyList<Matrix> parts)
    {
        var result = new Matrix(parts.Sum(part => part.Rows), parts[0].Columns);
        var offset = 0;
        foreach (var part in parts)
        {
            part.Values.CopyTo(result.Values, offset);
            offset += part.Values.Length;
        }

        return result;
    }

    public Span<double> Row(int row) => Values.AsSpan(row * Columns, Columns);

    public double[] Column(int column)
    {
        var result = new double[Rows];
        for (var row = 0; row < Rows; row++)
        {
            result[row] = this[row, column];
        }

        return result;
    }

    public Matrix Copy() => new(Rows, Columns, (double[])Values.Clone());

    public Matrix Transposed() => From(Columns, Rows, (row, column) => this[column, row]);

    public Matrix SliceRows(int first, int count) => new(count, Columns, Values.AsSpan(first * Columns, count * Columns).ToArray());

    public Matrix SliceColumns(int first, int count) => From(Rows, count, (row, column) => this[row, first + column]);
}
