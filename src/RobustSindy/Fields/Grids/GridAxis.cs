namespace RobustSindy.Fields.Grids;

/// <summary>The rising places of the samples along one axis.</summary>
internal sealed class GridAxis
{
    // Coordinates that were stored in single precision, or printed, stray from an even grid by about this share of a step.
    private const double Rounding = 2e-3;

    public GridAxis(double[] places)
    {
        Places = places;
        Step = places.Length > 1 ? (places[^1] - places[0]) / (places.Length - 1) : 1;
        IsEven = places.Index().All(own => Math.Abs(own.Item - places[0] - (own.Index * Step)) <= Rounding * Step);
    }

    private GridAxis(double[] places, double step)
    {
        Places = places;
        Step = step;
        IsEven = true;
    }

    public double[] Places { get; }

    public int Count => Places.Length;

    /// <summary>The mean distance between neighbours.</summary>
    public double Step { get; }

    public bool IsEven { get; }

    public static GridAxis Even(int count, double step, double first = 0) =>
        new([.. Enumerable.Range(0, count).Select(index => first + (index * step))], step);

    public GridAxis Slice(int first, int count) =>
        IsEven ? Even(count, Step, Places[first]) : new(Places[first..(first + count)]);

    /// <summary>The distance from the first sample to a place that is counted in samples, whole or not.</summary>
    public double Distance(double index)
    {
        var before = Math.Min((int)index, Count - 2);
        return IsEven
            ? index * Step
            : Places[before] - Places[0] + ((index - before) * (Places[before + 1] - Places[before]));
    }
}
