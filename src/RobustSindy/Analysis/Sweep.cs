using System.Numerics;
using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>
/// One parameter over a range. A point is the state in the region's units, and then the share of that range.
/// </summary>
internal sealed record Sweep(Region Region, int Parameter, double Low, double High)
{
    private const double BendStep = 1e-4;

    /// <summary>Finds a critical point of some equations from a guess, or gives null.</summary>
    public delegate double[]? Locator(Flow flow, double[] guess);

    public double Value(double[] point) => Low + (point[^1] * (High - Low));

    public Flow At(Flow flow, double[] point) => flow.With(Parameter, Value(point));

    public double[] Rate(Flow flow, double[] point) => Region.Scaled(At(flow, point).Rate(Region.FromUnits(point)));

    public Matrix Jacobian(Flow flow, double[] point) =>
        Region.Scaled(At(flow, point).Jacobian(Region.FromUnits(point)));

    /// <summary>Where a pair of eigenvalues has no real part.</summary>
    public double[]? Hopf(Flow flow, double[] guess)
    {
        Complex[] pairs = [.. Spectrum.Of(Jacobian(flow, guess)).Where(value => value.Imaginary > 0)];
        var start = pairs.Length > 0 ? pairs.MinBy(value => Math.Abs(value.Real)) : 0;
        Complex Followed(double[] point) => Spectrum.Of(Jacobian(flow, point)).Nearest(start);
        return
            start != 0
            && Newton.Solve(point => [.. Rate(flow, point), Followed(point).Real], guess) is { } found
            && Followed(found).Imaginary > 1e-3 * start.Magnitude
            ? found
            : null;
    }

    /// <summary>Where a branch turns back: f = 0 and J v = 0, with v of unit length.</summary>
    public double[]? Fold(Flow flow, double[] guess)
    {
        var count = guess.Length;
        double[] Residuals(double[] all) =>
            [
                .. Rate(flow, all[..count]),
                .. Jacobian(flow, all[..count]).Times(all.AsSpan(count)),
                Vectors.SumOfSquares(all.AsSpan(count)) - 1,
            ];
        return Newton.Solve(Residuals, [.. guess, .. Weakest(Jacobian(flow, guess))])?[..count];
    }

    /// <summary>Where two branches cross.</summary>
    public double[]? Crossing(Flow flow, double[] guess) =>
        NearCrossing(flow, guess) is var (point, gap, _) && Math.Abs(gap) < 1e-9 * Region.TypicalRate(At(flow, guess))
            ? point
            : null;

    /// <summary>
    /// Where two branches cross or pass each other, by Moore's equations f + g ψ = 0, ψᵀJ = 0 and ψᵀ ∂f/∂μ = 0. They
    /// stay regular there, unlike those of a fold. The gap g is zero if the branches do meet, and at a pitchfork so is
    /// the bend ψᵀ f″(v, v).
    /// </summary>
    public (double[] Point, double Gap, double Bend)? NearCrossing(Flow flow, double[] guess)
    {
        var count = guess.Length;
        double[] Residuals(double[] all)
        {
            var point = all[..count];
            var normal = all[count..^1];
            var push = Region.Scaled(At(flow, point).Sensitivity(Region.FromUnits(point), Parameter));
            return
            [
                .. Rate(flow, point).Zip(normal, (rate, entry) => rate + (all[^1] * entry)),
                .. Jacobian(flow, point).TransposedTimes(normal),
                Vectors.Dot(normal, push),
                Vectors.SumOfSquares(normal) - 1,
            ];
        }

        if (Newton.Solve(Residuals, [.. guess, .. Weakest(Jacobian(flow, guess).Transposed()), 0]) is not { } found)
        {
            return null;
        }

        double[] along = [.. Weakest(Jacobian(flow, found[..count])), 0];
        double Gradient(double offset) =>
            Vectors.Dot(
                Jacobian(flow, [.. found.Zip(along, (value, entry) => value + (offset * entry))])
                    .Times(along.AsSpan(..^1)),
                found.AsSpan(count..^1)
            );
        return (found[..count], found[^1], (Gradient(BendStep) - Gradient(-BendStep)) / (2 * BendStep));
    }

    private static double[] Weakest(Matrix square) =>
        SymmetricEigen.Of(square.Gram()).Vectors.Row(square.Rows - 1).ToArray();
}
