using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Grids;

/// <summary>Finds how many modes an axis needs to hold all of a field that stands above the noise.</summary>
internal static class Bandwidth
{
    /// <summary>So many modes keep a whole library of terms within a few hundred megabytes.</summary>
    public const int MostInTile = 100_000;

    // Lines enough to measure the noise that a rung of the ladder adds to a few per cent.
    private const int MostLines = 384;

    // A mode takes one variance from noise alone. It counts as signal if it takes a fifth more.
    private const double ModeCost = 1.2;

    // The eighth difference of a resolved signal is far below that of noise.
    private static readonly double[] Difference = [1, -8, 28, -56, 70, -56, 28, -8, 1];

    /// <summary>The counts that are tried, each a fifth above the last. The work grows with the cube of the count.</summary>
    private static readonly int[] Ladder = [12, 15, 18, 22, 27, 33, 40, 48, 58, 70, 84, 100, 120, 144, 172, 208];

    public static int MostModes => Ladder[^1];

    /// <summary>The noise's standard deviation, from the axis along which the field is smoothest.</summary>
    public static double Roughness(double[] values, int[] shape) =>
        Enumerable.Range(0, shape.Length).Min(axis => Roughness(GridLines.Sample(values, shape, axis, MostLines)));

    /// <summary>
    /// One rung above the count that pays best, since the tail of a signal goes on below the noise. More than
    /// <see cref="MostModes"/> means that the axis has to be cut.
    /// </summary>
    public static int Needed(double[] values, GridAxis[] axes, int axis, double noise)
    {
        var lines = GridLines.Sample(values, Array.ConvertAll(axes, own => own.Count), axis, MostLines);
        var length = axes[axis].Count;
        int[] rungs = [.. Ladder.Select(count => Math.Min(count, length)).Distinct()];
        var mean = Statistics.Mean(lines.Values);
        lines = new(lines.Rows, lines.Columns, Array.ConvertAll(lines.Values, value => value - mean));
        var gains = Array.ConvertAll(
            rungs,
            count => Captured(lines, axes[axis], count) - (ModeCost * noise * noise * count * lines.Columns)
        );
        var best = Array.IndexOf(gains, gains.Max());
        return best + 1 < rungs.Length ? rungs[best + 1] : Math.Min(MostModes + 1, length);
    }

    /// <summary>
    /// The counts with as much of a margin as a tile has room for. The tail that is cut off lies below the noise, but it
    /// is coherent, and would pass for small terms of high order.
    /// </summary>
    public static int[] Widened(int[] needed, int[] lengths, int margin) =>
        Enumerable
            .Range(1, margin)
            .Reverse()
            .Select(rungs => Raised(needed, lengths, rungs))
            .FirstOrDefault(counts => Tensor.Count(counts) <= MostInTile)
        ?? Raised(needed, lengths, 0);

    /// <summary>Whether a tile holds the counts with all but one rung of the margin.</summary>
    public static bool HasRoom(int[] needed, int[] lengths, int margin) =>
        needed.Zip(lengths).All(own => own.First <= Ladder[^margin] || own.Second <= MostModes)
        && Tensor.Count(Raised(needed, lengths, margin - 1)) <= MostInTile;

    private static int[] Raised(int[] counts, int[] lengths, int rungs) =>
        [
            .. counts.Zip(
                lengths,
                (count, length) =>
                    Math.Min(length, Ladder.Where(own => own >= count).Skip(rungs).FirstOrDefault(MostModes))
            ),
        ];

    [MethodImpl(Simd.Hot)]
    private static double Roughness(Matrix lines)
    {
        var row = new double[lines.Columns];
        var places = lines.Rows - Difference.Length + 1;
        var sum = 0.0;
        for (var first = 0; first < places; first++)
        {
            Array.Clear(row);
            for (var index = 0; index < Difference.Length; index++)
            {
                Vectors.AddScaled(row, Difference[index], lines.Row(first + index));
            }

            sum += Vectors.SumOfSquares(row);
        }

        return Math.Sqrt(sum / (places * lines.Columns * Vectors.SumOfSquares(Difference)));
    }

    /// <summary>The squared length of the lines' projections onto so many splines.</summary>
    [MethodImpl(Simd.Hot)]
    private static double Captured(Matrix lines, GridAxis axis, int count)
    {
        var splines = new Splines(axis, count);
        var gram = new Matrix(count, count);
        var products = new Matrix(count, lines.Columns);
        Span<double> values = stackalloc double[Splines.Span];
        for (var sample = 0; sample < lines.Rows; sample++)
        {
            var first = splines.Evaluate(axis.Distance(sample), 0, values);
            for (var own = 0; own < values.Length; own++)
            {
                Vectors.AddScaled(gram.Row(first + own).Slice(first, values.Length), values[own], values);
                Vectors.AddScaled(products.Row(first + own), values[own], lines.Row(sample));
            }
        }

        return Vectors.SumOfSquares(new Cholesky(gram).Whiten(products).Values);
    }
}
