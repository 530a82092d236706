using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>
/// Bounds the noise without smoothing: it is no larger than the error of forecasting a row from the last.
/// </summary>
internal static class RowForecast
{
    // So many pairs of rows tell a variance to 3 %, and each monomial needs this many of them.
    private const int MostPairs = 2_000;
    private const int PairsPerTerm = 8;
    private const int HighestDegree = 4;
    private const int MostTerms = 60;

    // A curve that leaves less than this share of its own variance has followed the motion.
    private const double FollowedShare = 0.01;

    /// <summary>
    /// For each component, the most that its noise's variance can be. Infinite where that is of no use.
    /// </summary>
    public static double[] MostVariances(Smoothing smoothing)
    {
        var samples = smoothing.Samples;
        var count = samples.ComponentCount;
        double[] unbounded = [.. Enumerable.Repeat(double.PositiveInfinity, count)];
        var spreads = smoothing.Fitted.PerRow(Statistics.Spread);
        if (smoothing.NoiseVariances.Zip(spreads).All(pair => pair.First < FollowedShare * pair.Second * pair.Second))
        {
            return unbounded;
        }

        var steps = samples.Timeline.Steps();
        bool IsWhole(int row) => Enumerable.Range(0, count).All(component => samples.Weights[component, row] == 1);
        bool StartsPair(int row) =>
            Math.Abs((steps[row] / samples.Timeline.Step) - 1) < 0.01 && IsWhole(row) && IsWhole(row + 1);
        var rows = Array.FindAll(Timeline.Indices(samples.Count, MostPairs), StartsPair);
        var affordable = Math.Min(MostTerms, rows.Length / PairsPerTerm);
        var degree = Enumerable
            .Range(2, HighestDegree - 1)
            .LastOrDefault(tried => Monomials.CountUpTo(count, tried) <= affordable);
        if (degree == 0)
        {
            return unbounded;
        }

        var terms = TermLibrary.Polynomial(count, degree).Values(samples.Values.PickColumns(rows).Centred());
        var next = samples.Values.PickColumns(Array.ConvertAll(rows, row => row + 1));
        return LeastSquares
            .Residuals(terms, next)
            .PerRow(left => Vectors.SumOfSquares(left) / (rows.Length - terms.Rows));
    }
}
