using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Tests.Sparse;

public class SubsetSearchTests
{
    [Fact]
    public void It_finds_what_trying_every_subset_finds()
    {
        for (var seed = 0; seed < 8; seed++)
        {
            // Features that share a part, so that greedy choices go wrong.
            var features = Numbers.Normal(30, 12, seed).Add(2, Numbers.Normal(30, 1, 99).Times(Matrix.From(1, 12, (_, _) => 1)));
            var target = features.Times(Matrix.From(12, 1, (slot, _) => slot % 4 == 1 ? 1.5 - (slot % 3) : 0)).Add(1, Numbers.Normal(30, 1, 50 + seed));
            var (chiSquare, prices) = (Quadratic.OfGram(new double[12], Matrix.Beside(target.Copy().Scale(-1), features).Gram()), TermPrices.Of(TermLibrary.Polynomial(2, 2)));
            double Evidence(int[] slots)
            {
                var used = features.Pick([.. Enumerable.Range(0, 30)], slots);
                var covariance = new Cholesky(used.TimesTransposed(used).Scale(4).AddToDiagonal(1));
                return Vectors.SumOfSquares(covariance.Whiten(target.Values)) + covariance.LogDeterminant + prices.Total(slots);
            }

            var best = Enumerable.Range(0, 1 << 12).Where(mask => int.PopCount(mask) <= 5).Select(mask => Enumerable.Range(0, 12).Where(slot => ((mask >> slot) & 1) == 1).ToArray()).MinBy(Evidence);
            var found = new SubsetSearch(chiSquare, new TermPrior([.. Enumerable.Repeat(0.25, 12)], prices)).Run([], 100)[0];
            Assert.Equal(best, found.Slots);
            Assert.Equal(Evidence(best) - Evidence([]), found.Score, 1e-8);
        }
    }
}
