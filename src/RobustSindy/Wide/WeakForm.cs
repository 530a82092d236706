using System.Runtime.CompilerServices;
using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Wide;

/// <summary>One test function on some rows: ∫ φ f dt is Σ Weights f, and ∫ φ x′ dt is Σ Slopes x.</summary>
internal sealed record Window(int First, double[] Weights, double[] Slopes)
{
    public int End => First + Weights.Length;
}

/// <summary>Smooth bumps along the runs. Against them an equation holds with no derivative of the data.</summary>
internal sealed class WeakForm
{
    // In rows on each side. A narrower bump is not integrated well by its samples.
    private const int Narrowest = 6;
    private const double WidthFactor = 1.3;

    // Bumps are widened until noise is this share of the variance of the rates that they see.
    private const double NoiseShare = 0.02;
    private const int SampledVariables = 24;

    private WeakForm(Window[] windows)
    {
        Windows = windows;
        Overlap = windows
            .Select((window, index) => windows.Skip(index).TakeWhile(later => later.First < window.End).Count())
            .DefaultIfEmpty(1)
            .Max();
    }

    public Window[] Windows { get; }

    public int Count => Windows.Length;

    /// <summary>The most windows, from any one on, that share a row with it.</summary>
    public int Overlap { get; }

    /// <summary>Whether the runs are too short for bumps, so that each step is taken by the trapezoidal rule.</summary>
    public bool IsCoarse { get; private init; }

    public static WeakForm For(WideSeries series)
    {
        var timeline = series.Timeline;
        var longest = timeline.Starts.Zip(timeline.Starts.Skip(1), (first, end) => end - first).Max();
        var variables = Timeline.Indices(series.Count, SampledVariables);
        double Noisiness(WeakForm form) =>
            Statistics.Median([
                .. variables.Select(variable =>
                    Math.Pow(series.Noise[variable], 2)
                    * form.Windows.Sum(window => Vectors.SumOfSquares(window.Slopes))
                    / Vectors.SumOfSquares(form.Rates(series.Symbols.Row(variable)))
                ),
            ]);
        (WeakForm Form, double Noisiness)? best = null;
        for (
            var half = Narrowest;
            4 * half <= longest && !(best?.Noisiness < NoiseShare);
            half = (int)Math.Ceiling(WidthFactor * half)
        )
        {
            var form = new WeakForm([.. Bumps(timeline, half)]);
            best = Noisiness(form) is var own && !(best?.Noisiness <= own) ? (form, own) : best;
        }

        return best?.Form ?? new([.. Steps(timeline)]) { IsCoarse = true };
    }

    /// <summary>One window in so many.</summary>
    public WeakForm Thinned(int stride) =>
        stride == 1 || IsCoarse ? this : new([.. Windows.Where((_, index) => index % stride == 0)]);

    /// <summary>∫ φ f dt for each window.</summary>
    public double[] Of(ReadOnlySpan<double> values) => Sums(values, false);

    /// <summary>∫ φ x′ dt for each window.</summary>
    public double[] Rates(ReadOnlySpan<double> values) => Sums(values, true);

    /// <summary>∫ φ f g dt for one f, and for each g among the columns from <paramref name="first"/> on. One row for each window.</summary>
    [MethodImpl(Simd.Hot)]
    public Matrix Products(ReadOnlySpan<double> factor, Matrix byRow, int first)
    {
        var products = new Matrix(Count, byRow.Columns - first);
        for (var index = 0; index < Count; index++)
        {
            var window = Windows[index];
            for (var row = window.First; row < window.End; row++)
            {
                ShortRows.AddScaled(
                    products.Values,
                    index * products.Columns,
                    window.Weights[row - window.First] * factor[row],
                    byRow.Values,
                    (row * byRow.Columns) + first,
                    products.Columns
                );
            }
        }

        return products;
    }

    /// <summary>The covariance that the noise gives to one equation's residuals, in its state and through its terms.</summary>
    /// <param name="own">The equation's variable.</param>
    /// <param name="slopes">Its right side's derivative by each variable that it holds, at each row.</param>
    /// <param name="noise">Of all variables.</param>
    [MethodImpl(Simd.Hot)]
    public BandedCholesky Covariance(int own, IReadOnlyDictionary<int, double[]> slopes, double[] noise)
    {
        // The other variables enter only through the weights, so their variances add up row by row.
        var others = new double[Windows[^1].End];
        foreach (var (variable, slope) in slopes.Where(entry => entry.Key != own))
        {
            Vectors.AddProduct(
                others,
                noise[variable] * noise[variable],
                slope.AsSpan(0, others.Length),
                slope.AsSpan(0, others.Length)
            );
        }

        var self = slopes.GetValueOrDefault(own) ?? new double[others.Length];
        var variance = noise[own] * noise[own];
        var band = new Matrix(Count, Overlap);
        for (var index = 0; index < Count; index++)
        {
            var one = Windows[index];
            for (var offset = 0; offset < Overlap && index + offset < Count; offset++)
            {
                var other = Windows[index + offset];
                var sum = 0.0;
                for (var row = other.First; row < Math.Min(one.End, other.End); row++)
                {
                    var weight = one.Weights[row - one.First];
                    var theirs = other.Weights[row - other.First];
                    var direct =
                        (one.Slopes[row - one.First] - (weight * self[row]))
                        * (other.Slopes[row - other.First] - (theirs * self[row]));
                    sum += (variance * direct) + (weight * theirs * others[row]);
                }

                band[index, offset] = sum;
            }
        }

        return new(band);
    }

    private static IEnumerable<Window> Steps(Timeline timeline) =>
        from run in Enumerable.Range(0, timeline.RunCount)
        from row in Enumerable.Range(timeline.Starts[run], timeline.Starts[run + 1] - timeline.Starts[run] - 1)
        let step = timeline.Times[row + 1] - timeline.Times[row]
        select new Window(row, [step / 2, step / 2], [-1, 1]);

    // Neighbours are a quarter of their length apart. Closer ones would say nothing new.
    private static IEnumerable<Window> Bumps(Timeline timeline, int half)
    {
        for (var run = 0; run < timeline.RunCount; run++)
        {
            for (var first = timeline.Starts[run]; first + (2 * half) < timeline.Starts[run + 1]; first += half / 2)
            {
                yield return Bump(first, timeline.Times.AsSpan(first, (2 * half) + 1).ToArray());
            }
        }
    }

    // (1 − s²)⁴, by the trapezoidal rule. The slopes are mended to be exact for 1, t and t², which matters for uneven rows.
    private static Window Bump(int first, double[] times)
    {
        var reach = (times[^1] - times[0]) / 2;
        var places = Array.ConvertAll(times, time => ((time - times[0]) / reach) - 1);
        double[] lengths =
        [
            .. times.Select((_, row) => (times[Math.Min(row + 1, times.Length - 1)] - times[Math.Max(row - 1, 0)]) / 2),
        ];
        double[] weights = [.. places.Zip(lengths, (place, length) => Math.Pow(1 - (place * place), 4) * length)];
        double[] slopes =
        [
            .. places.Zip(lengths, (place, length) => 8 * place * Math.Pow(1 - (place * place), 3) * length / reach),
        ];
        var powers = Matrix.From(3, times.Length, (power, row) => Math.Pow(places[row], power));
        var moments = powers.Times(weights);
        double[] wanted = [0, moments[0] / reach, 2 * moments[1] / reach];
        Vectors.AddScaled(wanted, -1, powers.Times(slopes));
        var mends = new Cholesky(powers.Copy().ScaleColumns(weights).TimesTransposed(powers)).Solve(wanted);
        Vectors.AddProduct(slopes, 1, weights, powers.TransposedTimes(mends));
        return new(first, weights, slopes);
    }

    [MethodImpl(Simd.Hot)]
    private double[] Sums(ReadOnlySpan<double> values, bool ofRates)
    {
        var sums = new double[Count];
        for (var index = 0; index < sums.Length; index++)
        {
            var window = Windows[index];
            sums[index] = Vectors.Dot(ofRates ? window.Slopes : window.Weights, values[window.First..window.End]);
        }

        return sums;
    }
}
