using RobustSindy.Numerics;

namespace RobustSindy.Laws;

/// <summary>One unknown right side as a linear regression with noise of unit size.</summary>
/// <param name="Symbols">One row for each symbol, and one column for each point.</param>
/// <param name="Column">From a term's values at the points to its column.</param>
/// <param name="Target">What the columns have to add up to.</param>
internal sealed record Regression(Matrix Symbols, Func<double[], double[]> Column, double[] Target)
{
    /// <summary>The same with one more unknown, whose column is given and whose value is of no interest.</summary>
    public Regression Beside(double[] nuisance)
    {
        var size = Vectors.SumOfSquares(nuisance);
        double[] Rest(double[] column)
        {
            Vectors.AddScaled(column, -Vectors.Dot(column, nuisance) / size, nuisance);
            return column;
        }

        return size > 0 ? new(Symbols, values => Rest(Column(values)), Rest([.. Target])) : this;
    }
}
