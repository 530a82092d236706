namespace RobustSindy.Numerics;

/// <summary>Linear regression, for features and targets that have one row each and one column for each point.</summary>
internal static class LeastSquares
{
    /// <summary>The W that brings W · features nearest to the targets. Collinear features share their weight.</summary>
    public static Matrix Weights(Matrix features, Matrix targets)
    {
        var byPoint = features.Transposed();
        return Solve(byPoint.Gram(), targets.Times(byPoint).Transposed()).Transposed();
    }

    /// <summary>The solution of the normal equations, one column for each target.</summary>
    public static Matrix Solve(Matrix gram, Matrix right)
    {
        var ridged = gram.Copy();
        for (var index = 0; index < gram.Rows; index++)
        {
            ridged[index, index] *= 1 + 1e-12;
        }

        return new Cholesky(ridged).Solve(right);
    }

    public static Matrix Residuals(Matrix features, Matrix targets) =>
        targets.Plus(Weights(features, targets).Times(features), -1);

    /// <summary>The rows less their means.</summary>
    public static Matrix Centred(this Matrix rows)
    {
        var result = rows.Copy();
        for (var row = 0; row < rows.Rows; row++)
        {
            var mean = Statistics.Mean(rows.Row(row));
            foreach (ref var value in result.Row(row))
            {
                value -= mean;
            }
        }

        return result;
    }

    /// <summary>The covariance between the rows.</summary>
    public static Matrix Covariance(this Matrix rows) => rows.Centred().Transposed().Gram().Scale(1.0 / rows.Columns);
}
