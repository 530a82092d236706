using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>One component's spline: least squares plus λ times the squared third differences of its coefficients.</summary>
/// <remarks>
/// λ maximises the restricted likelihood, which needs no noise level and gives one. With B the basis and P the penalty,
/// −2 ln L = (n − p) ln(penalised squares) + ln det(BᵀWB + λP) − (m − p) ln λ, where the penalty leaves p of m directions free.
/// </remarks>
internal sealed class PenalisedSpline
{
    private const double LeastLogPenalty = -14;
    private const double MostLogPenalty = 24;
    private const int FreePerRun = 3;

    private readonly Matrix normal;
    private readonly Matrix penalty;
    private readonly double[] right;
    private readonly double squares;
    private readonly double mean;
    private readonly double spare;
    private readonly double ranked;

    [MethodImpl(Simd.Hot)]
    public PenalisedSpline(SplineBasis basis, (int[] First, Matrix Values) design, Samples samples, int component)
    {
        normal = new Matrix(basis.Count, SplineBasis.Support);
        penalty = Penalty(basis);
        right = new double[basis.Count];
        ReadOnlySpan<double> values = samples.Values.Row(component);
        ReadOnlySpan<double> weights = samples.Weights.Row(component);
        var total = Statistics.Mean(weights) * weights.Length;
        mean = Vectors.Dot(values, weights) / Math.Max(total, 1e-300);
        for (var index = 0; index < values.Length; index++)
        {
            var row = design.Values.Row(index);
            var band = normal.Values.AsSpan(
                design.First[index] * SplineBasis.Support,
                SplineBasis.Support * SplineBasis.Support
            );
            squares += weights[index] * (values[index] - mean) * (values[index] - mean);
            for (var spline = 0; spline < SplineBasis.Support; spline++)
            {
                var weighted = weights[index] * row[spline];
                right[design.First[index] + spline] += weighted * (values[index] - mean);
                for (var other = spline; other < SplineBasis.Support; other++)
                {
                    band[(spline * SplineBasis.Support) + other - spline] += weighted * row[other];
                }
            }
        }

        // A trace of ridge keeps a run of one or two samples solvable.
        for (var spline = 0; spline < basis.Count; spline++)
        {
            normal[spline, 0] += 1e-13;
        }

        var free = FreePerRun * samples.Timeline.RunCount;
        spare = Math.Max(total - free, 1);
        ranked = basis.Count - free;
        var best = LineSearch.Minimum(
            logPenalty => Solve(logPenalty).Criterion,
            LeastLogPenalty,
            MostLogPenalty,
            gridPoints: 11,
            refinements: 6
        );
        (_, Coefficients, NoiseVariance, var logDeterminant) = Solve(best);
        Coefficients = [.. Coefficients.Select(value => value + mean)];

        // The trace of the smoother is m − λ ∂ ln det / ∂λ.
        Freedom = Math.Clamp(
            basis.Count - ((Solve(best + 0.05).LogDeterminant - logDeterminant) / 0.05),
            1,
            Math.Max(total, 1)
        );
    }

    public double[] Coefficients { get; }

    public double NoiseVariance { get; }

    /// <summary>The effective number of parameters.</summary>
    public double Freedom { get; }

    [MethodImpl(Simd.Hot)]
    private static Matrix Penalty(SplineBasis basis)
    {
        ReadOnlySpan<double> difference = [-1, 3, -3, 1];
        var band = new Matrix(basis.Count, SplineBasis.Support);
        for (var run = 0; run + 1 < basis.Starts.Length; run++)
        {
            for (var first = basis.Starts[run]; first + difference.Length <= basis.Starts[run + 1]; first++)
            {
                for (var row = 0; row < difference.Length; row++)
                {
                    for (var column = row; column < difference.Length; column++)
                    {
                        band[first + row, column - row] += difference[row] * difference[column];
                    }
                }
            }
        }

        return band;
    }

    private (double Criterion, double[] Coefficients, double Variance, double LogDeterminant) Solve(double logPenalty)
    {
        var factor = new BandedCholesky(normal.Plus(penalty, Math.Exp(logPenalty)));
        var coefficients = factor.Solve(right);
        var left = Math.Max(squares - Vectors.Dot(coefficients, right), (1e-12 * squares) + 1e-300);
        return (
            (spare * Math.Log(left)) + factor.LogDeterminant - (ranked * logPenalty),
            coefficients,
            left / spare,
            factor.LogDeterminant
        );
    }
}
