using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>Smooth curves through samples, and their noise, found without any equations.</summary>
internal sealed class Smoothing
{
    private const int FirstKnots = 2_000;
    private const int OutlierRounds = 4;

    // Knots are close enough when the smoother uses less than this share of them.
    private const double CrowdedShare = 0.45;

    // In its variances, white noise changes by 2 from row to row, and a motion between the knots by less than the first
    // of these. The second serves where the curve explains little.
    private const double SmoothResidual = 0.2;
    private const double CorrelatedResidual = 1.5;

    private readonly SplineBasis basis;
    private readonly PenalisedSpline[] splines;

    private Smoothing(Samples samples, double spacing, Workers workers)
    {
        Samples = samples;
        Spacing = spacing;
        basis = new SplineBasis(samples.Timeline, spacing);
        var design = basis.At(samples.Timeline, 0);
        splines = workers.Map(
            [.. Enumerable.Range(0, samples.ComponentCount)],
            component => new PenalisedSpline(basis, design, samples, component)
        );
        Fitted = Evaluate(design);
    }

    /// <summary>The samples, with the weights of outliers lowered if they were looked for.</summary>
    public Samples Samples { get; }

    /// <summary>The curves at the samples' times.</summary>
    public Matrix Fitted { get; }

    public double[] NoiseVariances => [.. splines.Select(spline => spline.NoiseVariance)];

    /// <summary>The variance of each curve's own error.</summary>
    public double[] ErrorVariances =>
        [
            .. splines.Select(spline =>
                spline.NoiseVariance * spline.Freedom * Samples.Colour.RowsPerIndependent / Samples.Count
            ),
        ];

    private double Spacing { get; }

    public static Smoothing Of(Samples samples, Workers workers)
    {
        var step = samples.Timeline.Step;
        for (var stride = Math.Max(1, samples.Count / FirstKnots); ; stride = Math.Max(1, stride / 3))
        {
            var smoothing = new Smoothing(samples, stride * step, workers);
            if (
                stride == 1
                || (
                    smoothing.splines.All(spline => spline.Freedom < CrowdedShare * smoothing.basis.Count)
                    && !smoothing.MissesMotion()
                )
            )
            {
                return smoothing;
            }
        }
    }

    /// <summary>The same, refitted with less weight on spikes, if there are any.</summary>
    public Smoothing WithoutSpikes(Workers workers)
    {
        var smoothing = this;
        for (
            var round = 0;
            round < OutlierRounds && Outliers.Reweigh(Samples, smoothing.Fitted) is { } reweighed;
            round++
        )
        {
            smoothing = new Smoothing(reweighed, Spacing, workers);
        }

        return smoothing;
    }

    /// <summary>The curves, or a derivative of them, at other times of the same runs.</summary>
    public Matrix At(Timeline timeline, int derivative = 0) => Evaluate(basis.At(timeline, derivative));

    // Knots that are far too sparse see no motion at all, and so do not seem crowded.
    [MethodImpl(Simd.Hot)]
    private bool MissesMotion()
    {
        for (var component = 0; component < splines.Length; component++)
        {
            var changes = 0.0;
            var count = 0;
            for (var index = 1; index < Samples.Count; index++)
            {
                var change =
                    Samples.Values[component, index]
                    - Fitted[component, index]
                    - (Samples.Values[component, index - 1] - Fitted[component, index - 1]);
                (changes, count) =
                    Samples.Weights[component, index] * Samples.Weights[component, index - 1] > 0
                        ? (changes + (change * change), count + 1)
                        : (changes, count);
            }

            var left = splines[component].NoiseVariance;
            changes /= 1 - Samples.Colour.Correlation;
            var explained = Math.Pow(Statistics.Spread(Fitted.Row(component)), 2);
            if (changes < (left > explained ? CorrelatedResidual : SmoothResidual) * left * count)
            {
                return true;
            }
        }

        return false;
    }

    [MethodImpl(Simd.Hot)]
    private Matrix Evaluate((int[] First, Matrix Values) design)
    {
        var curves = Matrix.Uninitialised(splines.Length, design.First.Length);
        for (var component = 0; component < splines.Length; component++)
        {
            var coefficients = splines[component].Coefficients;
            for (var index = 0; index < design.First.Length; index++)
            {
                var sum = 0.0;
                for (var spline = 0; spline < SplineBasis.Support; spline++)
                {
                    sum += design.Values[index, spline] * coefficients[design.First[index] + spline];
                }

                curves[component, index] = sum;
            }
        }

        return curves;
    }
}
