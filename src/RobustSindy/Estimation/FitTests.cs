using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>Tests of a fit that its local quadratic model answers. Each gives standard deviations above chance.</summary>
internal static class FitTests
{
    private const int Stretches = 4;

    /// <summary>
    /// Each quarter of the data is forecast by the fit to the other three, and its χ² is set against the best that it could
    /// have. With the forecast's own uncertainty allowed for, that is Chow's test.
    /// </summary>
    public static double Disagreement(Filter filter, int[] slots, double[] precisions)
    {
        var parts = BorderSweep.InParts(filter, slots, Stretches);
        Quadratic Sum(IEnumerable<Quadratic> chosen) => chosen.Aggregate((sum, part) => sum.Plus(part));
        (double Value, double Freedom) Least(Quadratic chiSquare)
        {
            // The prior only steadies the solve here, so it is centred on the fit.
            var (_, value, factor) = (chiSquare with { Curvature = chiSquare.Curvature.Plus(Matrix.Diagonal(precisions)) }).Minimum();
            return (value, Freedom(factor.Inverse(), precisions));
        }

        var whole = Least(Sum(parts));
        return Enumerable.Range(0, Stretches).Max(heldOut =>
        {
            var (inside, outside) = (Least(parts[heldOut]), Least(Sum(parts.Where((_, index) => index != heldOut))));
            return Statistics.ChiSquareScore(whole.Value - inside.Value - outside.Value, Math.Max(1, inside.Freedom + outside.Freedom - whole.Freedom));
        });
    }

    /// <summary>What freeing every unknown gains over the centre, where <paramref name="used"/> of them are fitted already.</summary>
    public static double Leftover(Quadratic chiSquare, double[] precisions, double used)
    {
        var (_, value, factor) = (chiSquare with { Curvature = chiSquare.Curvature.Plus(Matrix.Diagonal(precisions)) }).Minimum();
        return Statistics.ChiSquareScore(chiSquare.Value - value, Math.Max(1, Freedom(factor.Inverse(), precisions) - used));
    }

    /// <summary>The number of directions that the data settle, rather than the prior.</summary>
    public static double Freedom(Matrix covariance, double[] precisions) => precisions.Select((precision, index) => 1 - (precision * covariance[index, index])).Sum();
}
