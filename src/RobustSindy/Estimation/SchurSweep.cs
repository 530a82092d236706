using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>
/// Eliminates the path, which leaves a quadratic cost in the coefficients and the observation model's parameters.
/// </summary>
/// <remarks>
/// The filter's gains are run on one column for each unknown, which gives the innovations' derivatives. Their Gram
/// matrix is the Schur complement of the normal equations. The recursion is linear, so stretches of time are swept side
/// by side, each from rest and with one more column for each state of its start, and are then joined in order.
/// </remarks>
internal static class SchurSweep
{
    // In multiply-adds. A stretch with less work would not pay for its thread.
    private const double StretchWork = 3e6;
    private const int MostStretches = 16;

    // Joining a stretch costs as much as sweeping a few dozen nodes.
    private const int FewestNodes = 200;

    // What a column costs at a node beside its products with the others, for each state squared.
    private const int StepWork = 12;

    /// <summary>
    /// χ² as a function of the coefficients in <paramref name="indices"/>, then the estimate's other unknowns.
    /// </summary>
    public static Quadratic Whole(Filter filter, int[] indices)
    {
        var border = new Border(filter, indices);
        var (components, nodes) = (filter.Model.Residuals.Rows, filter.Model.Residuals.Columns);
        var size = filter.Model.Size;
        var work = (double)nodes * border.Width * ((components * border.Width / 2) + (StepWork * size * size));
        var most = Math.Clamp(Math.Min(work / StretchWork, nodes / FewestNodes), 1, MostStretches);
        var grams = Grams(border, 1 << (int)Math.Log2(most));
        foreach (var gram in grams.Skip(1))
        {
            for (var row = 0; row < border.Width; row++)
            {
                Vectors.AddScaled(grams[0].Row(row)[..(row + 1)], 1, gram.Row(row));
            }
        }

        return Quadratic.OfGram(border.Centre, grams[0].MirrorLower());
    }

    /// <summary>
    /// The same for consecutive stretches of the nodes, each given all before it. They add up to the whole.
    /// </summary>
    public static Quadratic[] InParts(Filter filter, int[] indices, int parts)
    {
        var border = new Border(filter, indices);
        return Array.ConvertAll(Grams(border, parts), gram => Quadratic.OfGram(border.Centre, gram.MirrorLower()));
    }

    // The lower triangle of each stretch's Gram matrix.
    private static Matrix[] Grams(Border border, int count)
    {
        var nodes = border.Filter.Model.Residuals.Columns;
        int First(int stretch) => (int)((((long)stretch * nodes) + count - 1) / count);
        var stretches = new SchurStretch[count];
        Workers.Ambient.For(
            count,
            index =>
            {
                stretches[index] = new(border, First(index), First(index + 1));
                Simd.Run<SchurStretch, double>(ref stretches[index]);
            }
        );

        var moves = stretches[0].LastMoves;
        foreach (var stretch in stretches.Skip(1))
        {
            moves = stretch.StartFrom(moves);
        }

        return Array.ConvertAll(stretches, stretch => stretch.Gram);
    }
}
