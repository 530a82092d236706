namespace RobustSindy.Data.Timing;

/// <summary>How often a column rises, falls or stays from one row of a run to the next.</summary>
/// <param name="Rises">The steps up.</param>
/// <param name="Falls">The steps down.</param>
/// <param name="Others">The steps of zero, and those to or from a missing value.</param>
/// <param name="FallsTwice">Whether two steps down follow each other, which a time that starts anew never does.</param>
internal readonly record struct Steps(int Rises, int Falls, int Others, bool FallsTwice)
{
    // So many rows show the usual step, and steps within this share of it are the same but for rounding.
    private const int JudgedRows = 256;
    private const double Rounding = 1e-3;

    public bool AllRise => Rises > 0 && Falls + Others == 0;

    public bool AllFall => Falls > 0 && Rises + Others == 0;

    /// <summary>Whether it rises but for repeats and fresh starts, as the time of a long table does.</summary>
    public bool RiseInStretches => Rises > Falls && !FallsTwice;

    [System.Runtime.CompilerServices.MethodImpl(Numerics.Simd.Hot)]
    public static Steps Of(double[] values, IEnumerable<int[]> runs)
    {
        var rises = 0;
        var falls = 0;
        var count = 0;
        var fallsTwice = false;
        foreach (var rows in runs)
        {
            var previous = 0.0;
            for (var index = 1; index < rows.Length; index++)
            {
                var step = values[rows[index]] - values[rows[index - 1]];
                rises += step > 0 ? 1 : 0;
                falls += step < 0 ? 1 : 0;
                fallsTwice |= step < 0 && previous < 0;
                previous = step;
                count++;
            }
        }

        return new(rises, falls, count - rises - falls, fallsTwice);
    }

    /// <summary>
    /// The share of a column's first steps that are the usual one, where that has the sign of the direction.
    /// </summary>
    public static double EvenShare(Table table, int column, int direction = 1)
    {
        var values = table.Column(column, Math.Min(JudgedRows, table.RowCount));
        var steps = values.Zip(values.Skip(1), (earlier, later) => direction * (later - earlier)).ToArray();
        var usual = Numerics.Statistics.Median(steps);
        return steps.Length > 3 && usual > 0
            ? steps.Count(step => Math.Abs(step - usual) < Rounding * usual) / (double)steps.Length
            : 0;
    }
}
