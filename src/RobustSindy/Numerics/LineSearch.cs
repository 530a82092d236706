namespace RobustSindy.Numerics;

/// <summary>Minimises a costly function of one variable that may have several dips.</summary>
internal static class LineSearch
{
    /// <summary>
    /// The best point of an even grid, then of <paramref name="refinements"/> more points that close in on it.
    /// </summary>
    public static double Minimum(Func<double, double> cost, double low, double high, int gridPoints, int refinements)
    {
        var best = low;
        var least = double.PositiveInfinity;
        var spacing = (high - low) / (gridPoints - 1);
        void Try(double point)
        {
            if (point >= low && point <= high + (1e-9 * spacing) && cost(point) is var value && value < least)
            {
                best = point;
                least = value;
            }
        }

        for (var index = 0; index < gridPoints; index++)
        {
            Try(low + (index * spacing));
        }

        for (var pair = 0; pair < refinements / 2; pair++)
        {
            var centre = best;
            spacing /= 2;
            Try(centre - spacing);
            Try(centre + spacing);
        }

        return best;
    }
}
