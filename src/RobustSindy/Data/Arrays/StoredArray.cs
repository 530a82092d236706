using System.Runtime.CompilerServices;

namespace RobustSindy.Data.Arrays;

/// <summary>The numbers of an array in row order, the last axis fastest.</summary>
internal sealed record ArrayValues(double[] Real, double[]? Imaginary = null)
{
    /// <summary>In an array of text, whose numbers only hold the places.</summary>
    public string?[]? Texts { get; private init; }

    public static ArrayValues OfTexts(string?[] texts) => new(new double[texts.Length]) { Texts = texts };
}

/// <summary>An array inside a file. Its numbers are read only when it is picked.</summary>
/// <param name="Path">Its name, through structs and cells: <c>rig.runs{2,1}</c>.</param>
/// <param name="Shape">The length of each axis.</param>
/// <param name="Load">Reads it.</param>
internal sealed record StoredArray(string Path, int[] Shape, Func<ArrayValues> Load)
{
    public const int DeepestNesting = 32;
    public const int MostArrays = 200_000;
    public const int MostAxes = 32;
    public const double MostValues = 1e9;

    /// <summary>The most that deflate can pack.</summary>
    public const double MostCompression = 1_100;

    /// <summary>What it is called as a column.</summary>
    public string Name { get; init; } = Path.Split('.', '/')[^1];

    /// <summary>The array of records whose field it is.</summary>
    public string? Records { get; init; }

    /// <summary>Only a field of records may be text. Times are read as seconds.</summary>
    public ColumnKind Kind { get; init; } = ColumnKind.Number;

    public double Count => CountOf(Shape);

    public bool IsVector => Shape.Count(length => length != 1) == 1;

    public static double CountOf(IEnumerable<int> shape) => shape.Aggregate(1.0, (count, length) => count * length);

    /// <summary>Refuses, before anything is allocated, an array that is larger than any that can be held.</summary>
    public static int CheckedCount(string source, double count) =>
        count <= Math.Min(MostValues, MemoryBudget.Bytes / 16.0)
            ? (int)count
            : throw new InputException(
                $"{source}: it claims an array of {count:0} numbers, which is more than can be held in memory; a .npy file or a text table of any size can be read"
            );

    /// <summary>
    /// The place of an item, counted down the columns, as MATLAB writes it: one number in a vector, and otherwise row
    /// and column.
    /// </summary>
    public static string MatlabIndex(int item, int[] shape) =>
        shape.Count(length => length != 1) <= 1 ? $"{item + 1}" : $"{(item % shape[0]) + 1},{(item / shape[0]) + 1}";

    public static double[] FromColumnOrder(double[] values, int[] shape) =>
        Permuted(values, [.. Enumerable.Reverse(shape)], [.. Enumerable.Range(0, shape.Length).Reverse()]);

    /// <summary>The array with its axes taken in this order.</summary>
    [MethodImpl(Numerics.Simd.Hot)]
    public static double[] Permuted(double[] values, int[] shape, int[] axes)
    {
        var strides = new int[shape.Length];
        var places = new int[shape.Length];
        var result = new double[values.Length];
        var source = 0;
        for (var (axis, stride) = (shape.Length - 1, 1); axis >= 0; stride *= shape[axis--])
        {
            strides[axis] = stride;
        }

        for (var index = 0; index < result.Length; index++)
        {
            result[index] = values[source];
            for (var at = axes.Length - 1; at >= 0; at--)
            {
                source += strides[axes[at]];
                if (++places[at] < shape[axes[at]])
                {
                    break;
                }

                source = source - (places[at] * strides[axes[at]]);
                places[at] = 0;
            }
        }

        return result;
    }

    public override string ToString() => $"{Path} ({(Shape.Length == 0 ? "1" : string.Join(" × ", Shape))})";
}
