using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>
/// Tests of a fit that its local quadratic model answers. Each gives standard deviations above chance.
/// </summary>
internal static class FitTests
{
    private const int Stretches = 4;
    private const int ChangeStretches = 96;
    private const double FurtherShare = 0.2;
    private const double ClearChange = 60;

    /// <summary>
    /// Each quarter of the data is forecast by the fit to the other three, and its χ² is set against the best that it
    /// could have. With the forecast's own uncertainty allowed for, that is Chow's test.
    /// </summary>
    public static double Disagreement(Filter filter, int[] indices, double[] precisions)
    {
        var parts = SchurSweep.InParts(filter, indices, Stretches);
        (double Value, double Freedom) Least(Quadratic chiSquare) => Minimum(chiSquare, precisions);
        var whole = Least(Sum(parts));
        return Enumerable
            .Range(0, Stretches)
            .Max(heldOut =>
            {
                var inside = Least(parts[heldOut]);
                var outside = Least(Sum(parts.Where((_, index) => index != heldOut)));
                return Statistics.ChiSquareScore(
                    whole.Value - inside.Value - outside.Value,
                    Math.Max(1, inside.Freedom + outside.Freedom - whole.Freedom)
                );
            });
    }

    /// <summary>
    /// What freeing every unknown gains over the centre, where <paramref name="used"/> of them are fitted already.
    /// </summary>
    public static double Leftover(Quadratic chiSquare, double[] precisions, double used)
    {
        var (value, freedom) = Minimum(chiSquare, precisions);
        return Statistics.ChiSquareScore(chiSquare.Value - value, Math.Max(1, freedom - used));
    }

    /// <summary>
    /// The node at which one change of the coefficients explains nearly all that the stretches of the data disagree on,
    /// if there is one.
    /// </summary>
    public static int? ChangeOfCoefficients(Filter filter, double temperature)
    {
        var indices = filter.Estimate.Field.ActiveIndices();
        var parts = SchurSweep.InParts(filter, indices, ChangeStretches);
        var curvature = Sum(parts).Curvature;
        double[] precisions =
        [
            .. Enumerable.Range(0, curvature.Rows).Select(index => (1e-9 * curvature[index, index]) + 1e-300),
        ];
        double Least(Range range) => Minimum(Sum(parts[range]), precisions).Value;
        var margin = ChangeStretches / 16;
        var split = Enumerable.Range(margin, ChangeStretches - (2 * margin) + 1).MinBy(at => Least(..at) + Least(at..));
        var early = split / 2;
        var late = (split + ChangeStretches) / 2;
        var two = Least(..split) + Least(split..);

        // Halving both sides again gains only by chance where there is one change, and as much again where there is a
        // drift or a misfit.
        var further =
            two - Least(..early) - Least(early..split) - Least(split..late) - Least(late..) - (2 * precisions.Length);
        var gain = Least(..) - two;
        return further < FurtherShare * gain && gain / temperature > ClearChange + (3 * precisions.Length)
            ? (int)((long)split * filter.Estimate.Nodes.Count / ChangeStretches)
            : null;
    }

    /// <summary>The number of directions that the data settle, rather than the prior.</summary>
    public static double Freedom(Matrix covariance, double[] precisions) =>
        precisions.Select((precision, index) => 1 - (precision * covariance[index, index])).Sum();

    private static Quadratic Sum(IEnumerable<Quadratic> parts) => parts.Aggregate((sum, part) => sum.Plus(part));

    // The prior only steadies the solve here, so it is centred on the fit.
    private static (double Value, double Freedom) Minimum(Quadratic chiSquare, double[] precisions)
    {
        var (_, value, factor) = (
            chiSquare with
            {
                Curvature = chiSquare.Curvature.Plus(Matrix.Diagonal(precisions)),
            }
        ).Minimum();
        return (value, Freedom(factor.Inverse(), precisions));
    }
}
