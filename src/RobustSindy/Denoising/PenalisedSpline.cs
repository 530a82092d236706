using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>
/// One component's spline: least squares plus λ times the squared third differences of its coefficients.
/// </summary>
/// <remarks>
/// λ maximises the restricted likelihood, which needs no noise level and gives one. With B the basis and P the penalty,
/// −2 ln L = (n − p) ln(penalised squares) + ln det(BᵀWB + λP) − (m − p) ln λ, where the penalty leaves p of m
/// directions free. Under coloured noise each row of B, and each value, is replaced by its innovation, which is white.
/// </remarks>
internal sealed class PenalisedSpline
{
    private const double LeastLogPenalty = -14;
    private const double MostLogPenalty = 24;
    private const int FreePerRun = 3;

    // Keeps a run of one or two samples solvable. The penalty has it too, since its rounding grows with λ.
    private const double LeastRidge = 1e-13;

    private const double LogPenaltyNudge = 0.05;

    private const double LogPenaltyStep = 0.5;

    private readonly Matrix normal;
    private readonly Matrix penalty;
    private readonly double[] right;
    private readonly double squares;
    private readonly double mean;
    private readonly double spare;
    private readonly double ranked;

    public PenalisedSpline(
        SplineBasis basis,
        (int[] First, Matrix Values) design,
        Samples samples,
        int component,
        double mostVariance
    )
    {
        var isColoured = samples.Colour.Correlation > 0;
        normal = new Matrix(basis.Count, SplineBasis.Support + (isColoured ? 1 : 0));
        penalty = Penalty(basis, normal.Columns);
        right = new double[basis.Count];
        var weights = samples.Weights.Row(component);
        var total = Statistics.Mean(weights) * weights.Length;
        mean = Vectors.Dot(samples.Values.Row(component), weights) / Math.Max(total, 1e-300);
        squares = isColoured ? AddInnovations(design, samples, component) : AddRows(design, samples, component);
        for (var spline = 0; spline < basis.Count; spline++)
        {
            normal[spline, 0] += LeastRidge;
            penalty[spline, 0] += LeastRidge;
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
        var solution = Solve(best);
        while (solution.Variance > mostVariance && best > LeastLogPenalty)
        {
            best -= LogPenaltyStep;
            solution = Solve(best);
        }
        NoiseVariance = solution.Variance;
        Coefficients = [.. solution.Coefficients.Select(value => value + mean)];

        // The trace of the smoother is m − λ ∂ ln det / ∂λ.
        var change = (Solve(best + LogPenaltyNudge).LogDeterminant - solution.LogDeterminant) / LogPenaltyNudge;
        Freedom = Math.Clamp(basis.Count - change, 1, Math.Max(total, 1));
    }

    public double[] Coefficients { get; }

    public double NoiseVariance { get; }

    /// <summary>The effective number of parameters.</summary>
    public double Freedom { get; }

    [MethodImpl(Simd.Hot)]
    private static Matrix Penalty(SplineBasis basis, int width)
    {
        ReadOnlySpan<double> difference = [-1, 3, -3, 1];
        var band = new Matrix(basis.Count, width);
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

    // Each of these adds the samples to the normal equations, and returns their weighted squares.
    [MethodImpl(Simd.Hot)]
    private double AddRows((int[] First, Matrix Values) design, Samples samples, int component)
    {
        ReadOnlySpan<double> values = samples.Values.Row(component);
        ReadOnlySpan<double> weights = samples.Weights.Row(component);
        var sum = 0.0;
        for (var index = 0; index < values.Length; index++)
        {
            sum += Add(design.First[index], design.Values.Row(index), values[index] - mean, weights[index]);
        }

        return sum;
    }

    [MethodImpl(Simd.Hot)]
    private double AddInnovations((int[] First, Matrix Values) design, Samples samples, int component)
    {
        Span<double> buffer = stackalloc double[SplineBasis.Support + 1];
        var sum = 0.0;
        var last = -1;
        for (var index = 0; index < samples.Count; index++)
        {
            if (samples.Weights[component, index] == 0)
            {
                continue;
            }

            // A sample more than one knot back, as in another run, is too far away to matter.
            var earlier = last >= 0 && design.First[index] - design.First[last] <= 1 ? last : index;
            var kept = earlier == index ? 0 : Math.Pow(samples.Colour.Correlation, index - earlier);
            var shift = design.First[index] - design.First[earlier];
            var row = buffer[..(SplineBasis.Support + shift)];
            row.Clear();
            design.Values.Row(index).CopyTo(row[shift..]);
            Vectors.AddScaled(row[..SplineBasis.Support], -kept, design.Values.Row(earlier));
            var value = samples.Values[component, index] - mean - (kept * (samples.Values[component, earlier] - mean));
            sum += Add(design.First[earlier], row, value, samples.Weights[component, index] / (1 - (kept * kept)));
            last = index;
        }

        return sum;
    }

    [MethodImpl(Simd.Inline)]
    private double Add(int first, ReadOnlySpan<double> row, double value, double weight)
    {
        var width = normal.Columns;
        var band = normal.Values.AsSpan(first * width);
        for (var spline = 0; spline < row.Length; spline++)
        {
            var weighted = weight * row[spline];
            right[first + spline] += weighted * value;
            for (var other = spline; other < row.Length; other++)
            {
                band[(spline * width) + other - spline] += weighted * row[other];
            }
        }

        return weight * value * value;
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
