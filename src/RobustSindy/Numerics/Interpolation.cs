namespace RobustSindy.Numerics;

internal static class Interpolation
{
    public const int Points = 4;

    // In steps. A place this near a sample is that sample.
    private const double Rounding = 1e-6;

    /// <summary>Lagrange's weights at a place among evenly spaced samples, and the first sample that they are for.</summary>
    /// <remarks>A place before the first sample is taken at that sample.</remarks>
    public static int Cubic(double place, int count, Span<double> weights)
    {
        weights.Clear();
        place = Math.Max(0, place);
        var nearest = (int)Math.Min(count - 1, Math.Round(place));
        if (Math.Abs(place - nearest) < Rounding || count < Points)
        {
            weights[0] = 1;
            return nearest;
        }

        var first = Math.Clamp((int)place - 1, 0, count - Points);
        var s = place - first;
        weights[0] = -(s - 1) * (s - 2) * (s - 3) / 6;
        weights[1] = s * (s - 2) * (s - 3) / 2;
        weights[2] = -s * (s - 1) * (s - 3) / 2;
        weights[3] = s * (s - 1) * (s - 2) / 6;
        return first;
    }
}
