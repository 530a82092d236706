using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Reports;

/// <summary>The figures of a validation, from its longest stretch: the forecast, the inputs, and what the residuals follow.</summary>
internal static class ValidationFigures
{
    private const int Points = 900;
    private const int ShownChannels = 4;
    private const int MostCells = 2_000_000;
    private const int CorrelatedRows = 20_000;
    private const int Lags = 40;

    public static IEnumerable<Figure> Of(Validation validation)
    {
        var model = validation.Model;
        var stretch = validation.Stretches.MaxBy(own => own.Rows.RowCount)!;
        var run = stretch.Rows;
        var time = validation.Data.TimeName ?? "time";
        var rows = Timeline.Indices(run.RowCount, Math.Clamp(MostCells / run.ChannelCount, 50, Points));
        var times = Array.ConvertAll(rows, row => run.Times[row]);
        var measured = Matrix.Stack([.. rows.Select(row => run.Read(row, 1))]);
        var forecast = Matrix.Stack([.. rows.Select(row => stretch.Signal(row, 1))]);
        var channels = Timeline.Indices(run.ChannelCount, ShownChannels);
        foreach (var channel in channels)
        {
            var name = model.Channels[channel];
            var plot = new Plot(
                name,
                time,
                name,
                new("data", rows.Length < 60 ? Mark.Markers : Mark.Dots, Plot.Grey, times, measured.Column(channel)),
                new(
                    validation.Ahead is { } ahead ? $"{Listing.Count(ahead, "row")} ahead" : "free run",
                    Mark.Line,
                    Plot.Orange,
                    times,
                    forecast.Column(channel),
                    Frames: validation.Fit[channel] > -100
                )
            );
            yield return new(
                $"validation-{channel + 1}",
                plot.Draw(),
                $"{Listing.Excerpt(name)}, on rows that the forecast was not given."
            );
        }

        var inputs = model.Equations.Inputs.Zip(run.Forcing.Inputs).Take(ShownChannels).ToArray();
        foreach (var (name, signal) in inputs)
        {
            yield return new(
                $"input-{name}",
                new Plot(
                    name,
                    time,
                    name,
                    new Series(null, Mark.Line, Plot.Green, times, Array.ConvertAll(times, signal.At))
                ).Draw(),
                $"The input {name}."
            );
        }

        var count = Math.Min(run.RowCount, Math.Clamp(MostCells / run.ChannelCount, 5 * Lags, CorrelatedRows));
        var residuals = run.Read(0, count).Add(-1, stretch.Signal(0, count));
        foreach (var channel in channels.Where(channel => double.IsFinite(validation.Rms[channel]) && count > 4))
        {
            var own = Centred(residuals.Column(channel));
            var name = Listing.Excerpt(model.Channels[channel]);
            var reach = Math.Min(Lags, count / 2);
            yield return Correlation(
                $"residuals-{channel + 1}",
                own,
                own,
                1,
                reach,
                $"The residuals of {name} with themselves. Those of a free run are rarely white."
            );
            foreach (var (input, signal) in inputs)
            {
                var caption =
                    $"The residuals of {name} with earlier values of {input}. Bars beyond the band at positive lags are a response that the model misses, and at negative lags they are feedback.";
                yield return Correlation(
                    $"residuals-{channel + 1}-{input}",
                    own,
                    Centred([.. run.Times.Take(count).Select(signal.At)]),
                    -reach,
                    reach,
                    caption
                );
            }
        }
    }

    // Of unit length, with zeros for the missing values.
    private static double[] Centred(double[] values)
    {
        var mean = Statistics.Mean([.. values.Where(double.IsFinite)]);
        var centred = Array.ConvertAll(values, value => double.IsFinite(value) ? value - mean : 0);
        Vectors.Scale(centred, 1 / Math.Sqrt(Vectors.SumOfSquares(centred) + double.Epsilon));
        return centred;
    }

    private static Figure Correlation(
        string name,
        double[] later,
        double[] earlier,
        int first,
        int last,
        string caption
    )
    {
        static double At(double[] one, double[] other, int lag) =>
            lag < 0 ? At(other, one, -lag) : Vectors.Dot(one.AsSpan(lag), other.AsSpan(0, other.Length - lag));

        // Two slow series correlate more by chance (Bartlett's formula).
        var memory =
            later == earlier
                ? 1
                : Enumerable.Range(-last, (2 * last) + 1).Sum(lag => At(later, later, lag) * At(earlier, earlier, lag));
        var limit = 2 * Math.Sqrt(Math.Max(memory, 1) / later.Length);
        double[] lags = [.. Enumerable.Range(first, last - first + 1).Select(lag => (double)lag)];
        var plot = new Plot(
            name,
            "lag, in forecast rows",
            "correlation",
            new(
                "chance",
                Mark.Area,
                Plot.Pale,
                [first - 1, last + 1, last + 1, first - 1],
                [limit, limit, -limit, -limit]
            ),
            new("residuals", Mark.Bars, Plot.Blue, lags, Array.ConvertAll(lags, lag => At(later, earlier, (int)lag)))
        );
        return new(name, (plot with { WholeX = true }).Draw(), caption);
    }
}
