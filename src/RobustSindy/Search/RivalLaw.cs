using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>A law that the search for terms does not offer, with what the data say of its coefficients.</summary>
/// <param name="Empty">A field over its terms, in the coordinates of the fit's estimate.</param>
/// <param name="Indices">Of its coefficients.</param>
/// <param name="Mean">Their most probable values.</param>
/// <param name="Precision">Of those.</param>
/// <param name="Odds">Its probability, as a share of that of the chosen equations.</param>
internal sealed record RivalLaw(Field Empty, int[] Indices, double[] Mean, Cholesky Precision, double Odds)
{
    // In −2 ln probability. A larger lead changes nothing, and would overflow.
    private const double LargestLead = 100;

    public static double OddsOf(double score, double chosen) =>
        double.MaxNumber(0, Math.Exp(Math.Min(chosen - score, LargestLead) / 2));

    /// <summary>The likeliest of some variants, with the odds of all together. Null if none has any.</summary>
    public static RivalLaw? Pooled(RivalLaw[] variants) =>
        variants.MaxBy(variant => variant.Odds) is { Odds: > 0 } best
            ? best with
            {
                Odds = variants.Sum(variant => variant.Odds),
            }
            : null;

    public Field Drawn(Random random)
    {
        var values = Precision.Solve(Precision.Upper.TransposedTimes([.. Mean.Select(_ => random.NextNormal())]));
        Vectors.AddScaled(values, 1, Mean);
        return Empty.With(Indices, values);
    }
}
