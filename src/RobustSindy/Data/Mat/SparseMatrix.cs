using RobustSindy.Data.Arrays;

namespace RobustSindy.Data.Mat;

/// <summary>Fills in the zeros of MATLAB's sparse matrices.</summary>
internal static class SparseMatrix
{
    // A few bytes can claim any size, so a large matrix must have one value in so many. No recording has fewer.
    private const double MostZerosPerValue = 10_000;
    private const double SmallCount = 1 << 20;

    /// <summary>
    /// From the row of each value, and the place at which each column's values start. Both count from 0.
    /// </summary>
    public static double[] FromColumns(string source, int[] shape, double[] rows, double[] starts, double[] values)
    {
        var isWhole =
            shape.Length == 2
            && starts.Length - 1 == shape[1]
            && starts[0] == 0
            && starts.Zip(starts.Skip(1)).All(pair => double.IsInteger(pair.Second) && pair.First <= pair.Second)
            && starts[^1] <= Math.Min(rows.Length, values.Length);
        if (!isWhole)
        {
            throw new InvalidDataException("the columns of a sparse matrix do not match its values");
        }

        var columns = Enumerable
            .Range(0, shape[1])
            .SelectMany(column => Enumerable.Repeat((double)column, (int)(starts[column + 1] - starts[column])));
        return FromPlaces(source, shape, [.. rows.Zip(columns, values)]);
    }

    /// <summary>From the row and the column of each value, which count from 0. The result is in row order.</summary>
    public static double[] FromPlaces(string source, int[] shape, (double Row, double Column, double Value)[] entries)
    {
        var count = StoredArray.CountOf(shape);
        if (count > Math.Max(SmallCount, MostZerosPerValue * entries.Length))
        {
            throw new InputException(
                $"{source}: its sparse matrix of {string.Join(" × ", shape)} has only "
                    + $"{Listing.Count(entries.Length, "value")}; if it is a recording, save it with full()"
            );
        }

        var dense = new double[StoredArray.CheckedCount(source, count)];
        foreach (var (row, column, value) in entries)
        {
            var isInside = row >= 0 && row < shape[0] && column >= 0 && column < shape[1];
            dense[
                isInside
                    ? ((int)row * shape[1]) + (int)column
                    : throw new InvalidDataException("a value lies outside its sparse matrix")
            ] = value;
        }

        return dense;
    }
}
