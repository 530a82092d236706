using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>The path through the nodes that smooth curves give, before any equation is tried.</summary>
/// <param name="States">The variables and their lower derivatives, one column for each node.</param>
/// <param name="HighestDerivatives">What the equations have to give, one row for each variable.</param>
/// <param name="Motion">The time scales.</param>
internal sealed record SmoothPath(Matrix States, Matrix HighestDerivatives, Motion Motion)
{
    // A variable that hardly moves is still allowed this share of the others' pace.
    private const double LeastPace = 0.02;

    public int Variables => HighestDerivatives.Rows;

    public int Order => States.Rows / Variables;

    public double[] Spreads => NoiseLevels.SpreadOf(States);

    /// <summary>For each equation, the typical size of its left side.</summary>
    public double[] DerivativeSizes =>
        [
            .. HighestDerivatives
                .PerRow(Statistics.Rms)
                .Zip(Spreads, (size, spread) => Math.Max(size, LeastPace * spread * Math.Pow(Motion.Rate, Order))),
        ];

    /// <param name="smoothing">Of the measured components.</param>
    /// <param name="projection">The variables, as one row of weights on the components for each.</param>
    /// <param name="order">Of the equations.</param>
    /// <param name="nodes">The times.</param>
    /// <param name="motion">The time scales.</param>
    public static SmoothPath Of(Smoothing smoothing, Matrix projection, int order, Timeline nodes, Motion motion)
    {
        Matrix Derivative(int derivative) => projection.Times(smoothing.At(nodes, derivative));
        return new(Matrix.Stack([.. Enumerable.Range(0, order).Select(Derivative)]), Derivative(order), motion);
    }

    /// <summary>The path that a fit has found.</summary>
    public static SmoothPath Of(Estimate estimate, Motion motion) =>
        new(
            estimate.Path,
            estimate.Derivatives.SliceRows(estimate.Field.FirstDriven, estimate.Field.EquationCount),
            motion
        );

    /// <summary>The same path in the variables w = map · [z, 1].</summary>
    public SmoothPath Through(Matrix affineMap) =>
        this with
        {
            States = AffineMaps.Apply(affineMap, States),
            HighestDerivatives = affineMap.SliceColumns(0, Variables).Times(HighestDerivatives),
        };
}
