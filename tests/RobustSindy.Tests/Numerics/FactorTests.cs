using RobustSindy.Numerics;

namespace RobustSindy.Tests.Numerics;

public class FactorTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    [InlineData(75)]
    public void Cholesky_agrees_with_another_library(int order)
    {
        var a = Numbers.Normal(2 * order, order, order).Gram();
        var right = Numbers.Normal(order, 3, 2);
        var factor = new Cholesky(a);
        var other = new MathNet.Numerics.LinearAlgebra.Double.DenseMatrix(order, order, a.Values);
        Assert.Equal(Math.Log(other.Determinant()), factor.LogDeterminant, 1e-9);
        Numbers.Close(other.Inverse().ToColumnMajorArray(), factor.Inverse().Values, 1e-10);
        Numbers.Close(right, a.Times(factor.Solve(right)), 1e-10);
        Numbers.Close(right.Column(0), a.Times(factor.Solve(right.Column(0))), 1e-10);
    }

    [Fact]
    public void Collinear_features_still_give_the_least_squares_fit()
    {
        var x = Numbers.Normal(1, 50, 0);
        Numbers.Close(
            new Matrix(1, 50),
            LeastSquares.Residuals(Matrix.Stack([x, x, x.Copy().Scale(2)]), x.Copy().Scale(3)),
            1e-8
        );
    }

    [Fact]
    public void The_banded_factor_agrees_with_the_dense_one()
    {
        var band = Numbers.Normal(30, 4, 3);
        Enumerable.Range(0, 30).ToList().ForEach(row => band[row, 0] = 12);
        var dense = new Cholesky(
            Matrix.From(
                30,
                30,
                (row, column) => Math.Abs(row - column) < 4 ? band[Math.Min(row, column), Math.Abs(row - column)] : 0
            )
        );
        var banded = new BandedCholesky(band);
        var right = Numbers.Normal(1, 30, 4).Values;
        Assert.Equal(dense.LogDeterminant, banded.LogDeterminant, 1e-10);
        Numbers.Close(dense.Solve(right), banded.Solve(right), 1e-12);
    }

    [Fact]
    public void Subspace_iteration_finds_the_leading_eigenvalues()
    {
        var a = Numbers
            .Normal(400, 100, 5)
            .ScaleColumns([.. Enumerable.Range(0, 100).Select(index => index < 4 ? 10.0 - index : 1)])
            .Gram();
        Numbers.Close(SymmetricEigen.Of(a).Values[..4], SymmetricEigen.Leading(a, 8).Values[..4], 1e-6);
    }

    [Fact]
    public void Profiling_a_quadratic_keeps_its_minimum()
    {
        var cost = Quadratic.OfGram([1, 2, 3, 4], Numbers.Normal(20, 5, 6).Gram());
        var (reduced, complete) = cost.Profile(2);
        Numbers.Close(cost.Minimum().Point, complete(reduced.Minimum().Point), 1e-10);
        Assert.Equal(cost.At(complete([0, 0])), reduced.At([0, 0]), 1e-10);
    }
}
