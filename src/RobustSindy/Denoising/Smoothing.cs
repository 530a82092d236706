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

    // Two estimates of one variance do not differ by this factor.
    private const double ClearExcess = 2;

    private readonly SplineBasis basis;
    private readonly PenalisedSpline[] splines;

    private Smoothing(Samples samples, Clock clock, double spacing, double[]? mostVariances, Workers workers)
    {
        Samples = samples;
        Clock = clock;
        Spacing = spacing;
        MostVariances = mostVariances;
        var even = clock.Even(samples.Timeline);
        basis = new SplineBasis(even, spacing);
        var design = basis.At(even, 0);
        splines = workers.Map(
            [.. Enumerable.Range(0, samples.ComponentCount)],
            component => new PenalisedSpline(
                basis,
                design,
                samples,
                component,
                mostVariances?[component] ?? double.PositiveInfinity
            )
        );
        Fitted = Evaluate(design);
    }

    /// <summary>The samples, with the weights of outliers lowered if they were looked for.</summary>
    public Samples Samples { get; }

    public Clock Clock { get; }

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

    private double[]? MostVariances { get; }

    public static Smoothing Of(Samples samples, Workers workers)
    {
        var clock = Clock.Of(samples.Timeline);
        var step = clock.Even(samples.Timeline).Step;
        for (var stride = Math.Max(1, samples.Count / FirstKnots); ; stride = Math.Max(1, stride / 3))
        {
            var smoothing = new Smoothing(samples, clock, stride * step, null, workers);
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
            smoothing = new Smoothing(reweighed, Clock, Spacing, MostVariances, workers);
        }

        return smoothing;
    }

    /// <summary>
    /// Whether some curve varies more than one through noise alone would, by so many standard deviations.
    /// </summary>
    public bool ShowsMotion(double bar)
    {
        double Score(double spread, double error, PenalisedSpline spline) =>
            Statistics.ChiSquareScore(spline.Freedom * spread * spread / error, spline.Freedom);
        return Fitted
            .PerRow(Statistics.Spread)
            .Zip(ErrorVariances, splines)
            .Any(entry => Score(entry.First, entry.Second, entry.Third) > bar);
    }

    /// <summary>The curves, or a derivative of them, at other times of the same runs.</summary>
    public Matrix At(Timeline timeline, int derivative = 0) =>
        Clock.Derivative(timeline, derivative, own => InEvenTime(timeline, own));

    /// <summary>The same, with derivatives in the time of the <see cref="Clock"/>.</summary>
    public Matrix InEvenTime(Timeline timeline, int derivative) => Evaluate(basis.At(Clock.Even(timeline), derivative));

    /// <summary>The same, with rougher curves where they leave clearly more noise than there is known to be.</summary>
    /// <remarks>With few rows to a cycle, a smoother takes the motion itself for noise.</remarks>
    public Smoothing Within(double[] mostVariances, Workers workers) =>
        NoiseVariances.Zip(mostVariances).Any(pair => pair.First > ClearExcess * pair.Second)
            ? new(Samples, Clock, Clock.Even(Samples.Timeline).Step, mostVariances, workers)
            : this;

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
                if (Samples.Weights[component, index] * Samples.Weights[component, index - 1] > 0)
                {
                    changes += change * change;
                    count++;
                }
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
