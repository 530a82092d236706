using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>What a shot leaves of one channel, run after run.</summary>
internal sealed class Residuals
{
    /// <summary>White residuals pass this many standard deviations about once in a thousand channels.</summary>
    public const double Significant = 3.1;

    // Residuals below this share of the spread are those of rounding, and of whatever solver made the data.
    private const double FlawlessShare = 5e-5;

    private readonly double[] values;
    private readonly double[] predicted;
    private readonly double[] errors;
    private readonly double[] weights;
    private readonly ChannelNoise noise;
    private readonly double unknowns;
    private readonly Lazy<double[]> normalised;

    public Residuals(Shot shot, int channel)
    {
        var problem = shot.Problem;
        noise = shot.Loss.Noise[channel];
        var least = NoiseChoice.Resolution * Vectors.LargestSize(problem.Data[channel]);
        var cells = new List<(int Run, int Row)>(problem.Data[channel].Length);
        foreach (var (run, course) in problem.Courses.Index())
        {
            for (var row = 0; row < course.Times.Length; row++)
            {
                // A first value that a given start meets exactly was set and not measured, and says nothing of the noise.
                // Nor does a value that is too small to resolve.
                var value = course.Values[row, channel];
                var isSet =
                    course.Times[row] == course.Times[0]
                    && value == shot.Legs[run].Predicted[row, channel]
                    && problem.HasGivenStart(channel);
                if (
                    (value == 0 || Math.Abs(value) >= least)
                    && (!isSet || problem.Data[channel].Length <= problem.Courses.Length)
                )
                {
                    cells.Add((run, row));
                }
            }
        }

        Cells = [.. cells];
        values = Array.ConvertAll(Cells, cell => problem.Courses[cell.Run].Values[cell.Row, channel]);
        predicted = Array.ConvertAll(Cells, cell => shot.Legs[cell.Run].Predicted[cell.Row, channel]);
        errors = Array.ConvertAll(Cells, cell => problem.Courses[cell.Run].Errors?[cell.Row, channel] ?? 1);
        weights = Array.ConvertAll(Cells, cell => shot.Legs[cell.Run].Weights?[cell.Row, channel] ?? 1);

        // A constant that differs between runs is held in part by the others.
        var count = problem.Unknowns.Sum(unknown => unknown.Role == Role.OfRun ? 0.75 : 1);
        unknowns = count * values.Length / problem.ValueCount;
        normalised = new(() =>
            [.. values.Select((value, at) => weights[at] * noise.Compare(value, predicted[at], errors[at]).Residual)]
        );
    }

    public (int Run, int Row)[] Cells { get; }

    /// <summary>In standard deviations.</summary>
    public double[] Normalised => normalised.Value;

    public NoiseChoice Choice => new(values, predicted, errors, weights, unknowns);

    /// <summary>In the data's own units.</summary>
    public double Rms => Statistics.Rms([.. values.Zip(predicted, (value, own) => value - own)]);

    /// <summary>The RMS of the noise's standard deviation over the values.</summary>
    public double NoiseStd => Statistics.Rms([.. predicted.Select((own, index) => noise.Std(own, errors[index]))]);

    public bool IsFlawless => Rms < FlawlessShare * Statistics.Spread(values);

    /// <summary>The share of the channel's variation that is left, on the scale of its noise.</summary>
    public double Unexplained
    {
        get
        {
            var middle =
                noise.Kind == NoiseKind.Proportional ? Statistics.Median([.. values]) : Statistics.Mean(values);
            double Square(double residual) => Math.Pow(noise.Tempered(residual).Residual, 2);
            return Normalised.Sum(Square)
                / values.Select((value, at) => Square(noise.Compare(value, middle, errors[at]).Residual)).Sum();
        }
    }

    /// <summary>By how many standard deviations neighbours are more alike than chance makes them.</summary>
    public double Pattern
    {
        get
        {
            // A slow, faint misfit shows only in the sum over many lags.
            var correlations = Correlations().Take(Math.Max(1, (int)Math.Sqrt(values.Length) / 2)).ToArray();
            var slow = correlations.Sum() / Math.Sqrt(correlations.Length);
            return IsFlawless
                ? 0
                : double.MaxNumber(
                    Math.Max(correlations.FirstOrDefault(), slow) * Math.Sqrt(values.Length),
                    -Significant
                );
        }
    }

    /// <summary>Whether the values scatter more than their given errors allow.</summary>
    public bool ExceedsErrors =>
        noise.Kind == NoiseKind.Given
        && Math.Max(1, values.Length - unknowns) is var freedom
        && Statistics.ChiSquareScore(Vectors.SumOfSquares(Normalised) * noise.Level * noise.Level, freedom)
            > Significant;

    /// <summary>How many values count as one: the integral of the correlation, up to its first zero.</summary>
    public double Temperature => IsFlawless ? 1 : 1 + (2 * Correlations().TakeWhile(own => own > 0).Sum());

    private IEnumerable<double> Correlations()
    {
        var tempered = Array.ConvertAll(Normalised, residual => noise.Tempered(residual).Residual);
        var total = Vectors.SumOfSquares(tempered);
        for (var lag = 1; lag < tempered.Length; lag++)
        {
            yield return Vectors.Dot(tempered.AsSpan(lag), tempered.AsSpan(0, tempered.Length - lag)) / total;
        }
    }
}
