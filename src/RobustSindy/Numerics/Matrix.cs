using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RobustSindy.Numerics;

/// <summary>A dense matrix of doubles, stored row by row.</summary>
internal sealed class Matrix
{
    // From this length on, the collector may hand out pages that nothing has touched.
    private const int LargeLength = 10_000;

    public Matrix(int rows, int columns)
        : this(rows, columns, Zeros(checked(rows * columns))) { }

    /// <summary>Wraps <paramref name="values"/> without copying them.</summary>
    public Matrix(int rows, int columns, double[] values)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, (long)rows * columns, nameof(values));
        Rows = rows;
        Columns = columns;
        Values = values;
    }

    public int Rows { get; }

    public int Columns { get; }

    public double[] Values { get; }

    public ref double this[int row, int column]
    {
        [MethodImpl(Simd.Inline)]
        get => ref Values[(row * Columns) + column];
    }

    public static Matrix Identity(int order) => new Matrix(order, order).AddToDiagonal(1);

    /// <summary>For a caller that sets every entry.</summary>
    public static Matrix Uninitialised(int rows, int columns) =>
        new(rows, columns, GC.AllocateUninitializedArray<double>(checked(rows * columns)));

    public static Matrix Diagonal(double[] entries)
    {
        var result = new Matrix(entries.Length, entries.Length);
        for (var index = 0; index < entries.Length; index++)
        {
            result[index, index] = entries[index];
        }

        return result;
    }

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

    public static Matrix FromArray(double[,] values)
    {
        var result = new Matrix(values.GetLength(0), values.GetLength(1));
        Entries(values).CopyTo(result.Values);
        return result;
    }

    /// <summary>The parts, one below the other.</summary>
    public static Matrix Stack(IReadOnlyList<Matrix> parts)
    {
        var result = Uninitialised(parts.Sum(part => part.Rows), parts[0].Columns);
        var offset = 0;
        foreach (var part in parts)
        {
            part.Values.CopyTo(result.Values, offset);
            offset += part.Values.Length;
        }

        result.Values.AsSpan(offset).Clear();
        return result;
    }

    public static Matrix Beside(Matrix left, Matrix right)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(right.Rows, left.Rows, nameof(right));
        var result = Uninitialised(left.Rows, left.Columns + right.Columns);
        for (var row = 0; row < left.Rows; row++)
        {
            left.Row(row).CopyTo(result.Row(row));
            right.Row(row).CopyTo(result.Row(row)[left.Columns..]);
        }

        return result;
    }

    [MethodImpl(Simd.Inline)]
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

    public double[,] ToArray()
    {
        var result = new double[Rows, Columns];
        Values.CopyTo(Entries(result));
        return result;
    }

    public Matrix Copy() => SliceRows(0, Rows);

    [MethodImpl(Simd.Hot)]
    public unsafe Matrix Transposed()
    {
        // So many rows at a time fill whole cache lines of the result.
        const int Strip = 16;
        var result = Uninitialised(Columns, Rows);
        var (rows, columns) = ((nint)Rows, (nint)Columns);
        fixed (
            double* source = Values,
                target = result.Values
        )
        {
            for (nint top = 0; top < rows; top += Strip)
            {
                var bottom = Math.Min(top + Strip, rows);
                for (nint column = 0; column < columns; column++)
                {
                    for (var row = top; row < bottom; row++)
                    {
                        target[(column * rows) + row] = source[(row * columns) + column];
                    }
                }
            }
        }

        return result;
    }

    /// <summary>This plus <paramref name="factor"/> times <paramref name="other"/>, as a new matrix.</summary>
    public Matrix Plus(Matrix other, double factor = 1)
    {
        var result = Copy();
        Vectors.AddScaled(result.Values, factor, other.Values);
        return result;
    }

    /// <summary>Changes this matrix, and returns it.</summary>
    public Matrix AddToDiagonal(double amount)
    {
        for (var index = 0; index < Rows; index++)
        {
            this[index, index] += amount;
        }

        return this;
    }

    /// <summary>One number for each row.</summary>
    public double[] PerRow(Func<ReadOnlySpan<double>, double> summary)
    {
        var result = new double[Rows];
        for (var row = 0; row < Rows; row++)
        {
            result[row] = summary(Row(row));
        }

        return result;
    }

    /// <summary>The entries at the given rows and columns.</summary>
    [MethodImpl(Simd.Hot)]
    public Matrix Pick(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        var result = Uninitialised(rows.Length, columns.Length);
        for (var row = 0; row < rows.Length; row++)
        {
            for (var column = 0; column < columns.Length; column++)
            {
                result[row, column] = this[rows[row], columns[column]];
            }
        }

        return result;
    }

    public Matrix SliceRows(int first, int count)
    {
        var result = Uninitialised(count, Columns);
        Values.AsSpan(first * Columns, count * Columns).CopyTo(result.Values);
        return result;
    }

    public Matrix SliceColumns(int first, int count)
    {
        var result = Uninitialised(Rows, count);
        for (var row = 0; row < Rows; row++)
        {
            Row(row).Slice(first, count).CopyTo(result.Row(row));
        }

        return result;
    }

    private static Span<double> Entries(double[,] array) =>
        MemoryMarshal.CreateSpan(
            ref Unsafe.As<byte, double>(ref MemoryMarshal.GetArrayDataReference(array)),
            array.Length
        );

    // A fresh page that is read before it is written faults twice, and the second time interrupts every other core.
    private static double[] Zeros(int length)
    {
        if (length < LargeLength)
        {
            return new double[length];
        }

        var values = GC.AllocateUninitializedArray<double>(length);
        Array.Clear(values);
        return values;
    }
}
