using RobustSindy.Coordinates;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>Some functions along a path, one row each, with one column for each time.</summary>
/// <param name="Values">The functions.</param>
/// <param name="Derivatives">Their derivatives in time.</param>
internal sealed record Trajectory(Matrix Values, Matrix Derivatives)
{
    // A direction with less of the largest variance holds only rounding.
    private const double LeastVariance = 1e-12;

    public int Count => Values.Rows;

    public int Length => Values.Columns;

    /// <summary>Linear combinations of the functions, one for each row of weights.</summary>
    public Trajectory Combined(Matrix weights) => new(weights.Times(Values), weights.Times(Derivatives));

    public Trajectory Plus(Trajectory other, double factor = 1) =>
        new(Values.Plus(other.Values, factor), Derivatives.Plus(other.Derivatives, factor));

    /// <summary>
    /// The combinations of centred, white <paramref name="features"/> that are nearest to these functions.
    /// </summary>
    public Trajectory ProjectedOn(Trajectory features) =>
        features.Combined(Values.TimesTransposed(features.Values).Scale(1.0 / Length));

    /// <summary>Uncorrelated combinations of mean 0 and variance 1, as many as are independent.</summary>
    public Trajectory Whitened()
    {
        var (variances, axes) = SymmetricEigen.Of(Values.Covariance());
        var kept = variances.Count(variance => variance > LeastVariance * variances[0]);
        var weights = axes.SliceRows(0, kept)
            .ScaleRows([.. variances.Take(kept).Select(variance => 1 / Math.Sqrt(variance))]);
        return (this with { Values = Values.Centred() }).Combined(weights);
    }
}
