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
            var features = Numbers
                .Normal(30, 12, seed)
                .Add(2, Numbers.Normal(30, 1, 99).Times(Matrix.From(1, 12, (_, _) => 1)));
            var target = features
                .Times(
                    Matrix.From(
                        12,
                        1,
                        (coefficientIndex, _) => coefficientIndex % 4 == 1 ? 1.5 - (coefficientIndex % 3) : 0
                    )
                )
                .Add(1, Numbers.Normal(30, 1, 50 + seed));
            var chiSquare = Quadratic.OfGram(new double[12], Matrix.Beside(target.Copy().Scale(-1), features).Gram());
            var priorCosts = TermPriorCosts.Of(TermLibrary.Polynomial(2, 2));
            double Deviance(int[] indices)
            {
                var used = features.Pick([.. Enumerable.Range(0, 30)], indices);
                var covariance = new Cholesky(used.TimesTransposed(used).Scale(4).AddToDiagonal(1));
                return Vectors.SumOfSquares(covariance.Whiten(target.Values))
                    + covariance.LogDeterminant
                    + priorCosts.Total(indices);
            }

            var best = Enumerable
                .Range(0, 1 << 12)
                .Where(mask => int.PopCount(mask) <= 5)
                .Select(mask =>
                    Enumerable.Range(0, 12).Where(coefficientIndex => ((mask >> coefficientIndex) & 1) == 1).ToArray()
                )
                .MinBy(Deviance);
            var found = new SubsetSearch(chiSquare, new TermPrior([.. Enumerable.Repeat(0.25, 12)], priorCosts)).Run(
                [],
                100
            )[0];
            Assert.Equal(best, found.Indices);
            Assert.Equal(Deviance(best) - Deviance([]), found.Score, 1e-8);
        }
    }
}
