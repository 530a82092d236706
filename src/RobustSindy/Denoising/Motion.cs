using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>The time scales of smooth curves, as angular frequencies.</summary>
/// <param name="Rate">The typical one: the rates' size over the curves' spread.</param>
/// <param name="Fastest">That of the quickest features, which nodes must resolve.</param>
internal sealed record Motion(double Rate, double Fastest)
{
    private const int Points = 3_000;

    /// <summary>Of the weighted sums of the curves that the rows of <paramref name="projection"/> give.</summary>
    public static Motion Of(Smoothing smoothing, Matrix projection)
    {
        var timeline = smoothing.Samples.Timeline;
        var times = timeline.Thinned(Points);
        var values = projection.Times(smoothing.At(times));
        var derivatives = projection.Times(smoothing.InEvenTime(times, 1));
        var bends = projection.Times(smoothing.InEvenTime(times, 2));
        var squares = 0.0;
        var fastest = 0.0;
        for (var component = 0; component < projection.Rows; component++)
        {
            squares +=
                Math.Pow(
                    Statistics.Rms(derivatives.Row(component)) / (Statistics.Spread(values.Row(component)) + 1e-300),
                    2
                ) / projection.Rows;
            fastest = Math.Max(fastest, Peak(bends.Row(component)) / (Peak(derivatives.Row(component)) + 1e-300));
        }

        // Slower than the record or faster than its sampling, nothing can be seen.
        var step = smoothing.Clock.Even(timeline).Step;
        var rate = Math.Min(double.MaxNumber(Math.Sqrt(squares), 0.1 / Math.Max(timeline.Duration, step)), 3 / step);
        return new(rate, Math.Min(double.MaxNumber(fastest, rate), 3 / step));
    }

    // The fourth-power mean, which heeds brief bursts more than the root mean square does.
    private static double Peak(ReadOnlySpan<double> values)
    {
        var squares = values.ToArray();
        var scale = Statistics.Rms(values) + 1e-300;
        Vectors.Scale(squares, 1 / scale);
        Vectors.Multiply(squares, squares, squares);
        return scale * Math.Sqrt(Statistics.Rms(squares));
    }
}
