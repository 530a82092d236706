using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>Guesses how many coordinates the components need, from their smooth curves alone.</summary>
internal static class Dimension
{
    private const int MostTried = 6, Points = 1_500, MostFeatures = 130;

    /// <summary>The counts worth a fit, the most likely first.</summary>
    public static int[] Guesses(Smoothing smoothing, double[] importance)
    {
        var timeline = smoothing.Samples.Timeline.Thinned(Points);
        var (curves, rates, errors) = (smoothing.At(timeline), smoothing.At(timeline, 1), smoothing.ErrorVariances);
        var count = curves.Rows;
        if (count == 1)
        {
            return [1];
        }

        var tests = Enumerable.Range(1, Math.Min(count, MostTried)).Select(dimension =>
        {
            var degree = Enumerable.Range(1, 5).Last(tried => tried == 1 || Monomials.CountUpTo(dimension, tried) <= Math.Min(MostFeatures, timeline.Count / 10));
            var view = curves.SliceRows(0, dimension);
            var off = LeastSquares.Residuals(TermLibrary.Polynomial(dimension, degree).Values(view), curves.SliceRows(dimension, count - dimension)).PerRow(row => Math.Pow(Statistics.Rms(row), 2));
            var unexplained = LeastSquares.Residuals(TermLibrary.Polynomial(dimension, Math.Min(3, degree)).Values(view), rates.SliceRows(0, dimension));
            return (
                Dimension: dimension,
                Lost: off.Select((variance, index) => importance[dimension + index] * Math.Max(0, variance - errors[dimension + index])).Sum() / importance.Sum(),
                AboveNoise: off.Select((variance, index) => variance / errors[dimension + index]).DefaultIfEmpty(0).Max(),
                Open: Vectors.SumOfSquares(unexplained.Values) / Vectors.SumOfSquares(rates.SliceRows(0, dimension).Values));
        }).ToArray();
        Trace.Line($"k {count} " + string.Join(" | ", tests.Select(test => $"{test.Dimension}: lost {test.Lost:G2} above {test.AboveNoise:G2} open {test.Open:G2}")));

        // A view will do if its rates follow from it about as well as any view's do, and the other components nearly do too.
        var closed = Math.Max(0.02, 2 * tests.Min(test => test.Open));
        var first = tests.FirstOrDefault(test => test.Open <= closed && (test.AboveNoise < 4 || (count > 4 && test.Lost < 2e-3)), tests[^1]).Dimension;
        return [.. new[] { first, first + 1, first - 1 }.Where(dimension => dimension >= 1 && dimension <= Math.Min(count, MostTried))];
    }
}
