using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Shooting;

namespace RobustSindy.Reports;

/// <summary>
/// The figures that show the data, the path and the noise. They use the longest run, and a bounded number of its rows.
/// </summary>
internal sealed class SignalFigures
{
    private const int Points = 900;
    private const int ShownChannels = 4;
    private const int NoiseCells = 200_000;
    private const int NoiseRows = 4_000;
    private const int MostForecastStates = 20;
    private const int Lags = 30;
    private const int Bins = 41;
    private const double ShownTimescales = 60;
    private const double ForecastTimescales = 25;
    private const double AttractorTimescales = 250;

    private readonly FitResult fit;
    private readonly Model model;
    private readonly Run run;
    private readonly int start;

    public SignalFigures(FitResult fit)
    {
        var index = fit.Recording.Runs.Index().MaxBy(entry => entry.Item.RowCount).Index;
        this.fit = fit;
        model = fit.Model;
        run = fit.Recording.Runs[index];
        start = fit.Timeline.Starts[index];
    }

    public IEnumerable<Figure> Channels()
    {
        var first = Array.FindIndex(
            run.Times,
            moment => (run.Times[^1] - moment) * model.Noise.Motion.Rate <= ShownTimescales
        );
        var time = fit.Recording.TimeName ?? "time";
        int[] rows =
        [
            .. Timeline
                .Indices(run.RowCount - first, Math.Clamp(2_000_000 / run.ChannelCount, 50, Points))
                .Select(row => first + row),
        ];
        var data = Matrix.Stack([.. rows.Select(row => run.Read(row, 1))]);
        var clean = fit.SignalAt(Array.ConvertAll(rows, row => start + row));
        var times = Array.ConvertAll(rows, row => run.Times[row]);
        var span = Math.Min(ForecastTimescales / model.Noise.Motion.Rate, (run.Times[^1] - run.Times[first]) / 2);
        double[] ahead = [.. Enumerable.Range(1, 150).Select(step => run.Times[^1] + (span * step / 150))];
        var forecast =
            model.Verdict == Verdict.Failed || model.Equations.State.Count > MostForecastStates
                ? null
                : TryForecast(ahead);
        var future = forecast?.Signal(0, ahead.Length);
        var std = forecast?.Std(0, ahead.Length);
        var spreads = clean.Transposed().PerRow(Statistics.Spread);
        var chosen = model.Layout.FrameShape is null
            ? Timeline.Indices(run.ChannelCount, ShownChannels)
            : [.. Enumerable.Range(0, run.ChannelCount).OrderByDescending(channel => spreads[channel]).Take(2)];
        foreach (var channel in chosen)
        {
            Series[] later = future is null
                ? []
                :
                [
                    new(
                        null,
                        Mark.Area,
                        Plot.Pale,
                        [.. ahead, .. Enumerable.Reverse(ahead)],
                        [.. Edge(future, std!, channel, 2), .. Edge(future, std!, channel, -2).Reverse()],
                        Frames: false
                    ),
                    new(null, Mark.Line, "none", [ahead[^1]], [double.NaN]),
                    new(
                        "forecast",
                        Mark.Line,
                        Plot.Orange,
                        ahead,
                        future.Column(channel),
                        Frames: forecast!.BlowUpTime is null
                    ),
                ];
            var plot = new Plot(
                model.Channels[channel],
                time,
                model.Channels[channel],
                [
                    new("data", rows.Length < 60 ? Mark.Markers : Mark.Dots, Plot.Grey, times, data.Column(channel)),
                    new("denoised", Mark.Line, Plot.Blue, times, clean.Column(channel)),
                    .. later,
                ]
            );
            yield return new(
                $"channel-{channel + 1}",
                plot.Draw(),
                $"{Listing.Excerpt(model.Channels[channel])}, to the end of the longest run.{(future is null ? "" : " The band is two standard deviations wide on each side.")}"
            );
        }
    }

    public IEnumerable<Figure> Attractor()
    {
        var count = Math.Max(
            2,
            Array.FindLastIndex(
                run.Times,
                moment => (moment - run.Times[0]) * model.Noise.Motion.Rate <= AttractorTimescales
            ) + 1
        );
        var rows = Timeline.Indices(count, 3 * Points);
        var names = model.Equations.State;
        var fitted = fit.States.Pick(Array.ConvertAll(rows, row => start + row), [.. Enumerable.Range(0, names.Count)]);
        double[] times =
        [
            .. Enumerable
                .Range(0, 3 * Points)
                .Select(step => run.Times[0] + ((run.Times[count - 1] - run.Times[0]) * step / ((3 * Points) - 1))),
        ];
        var simulated = Integrator.Solve(
            model.Equations.Field.Under(run.Forcing),
            fitted.Row(0),
            times[0],
            times,
            1e-7
        );
        Figure Draw(string name, string colour, Matrix states, double[] moments, string caption)
        {
            Series Of(string? label, string stroke, Matrix path, double[] when, bool frames) =>
                new(
                    label,
                    Mark.Line,
                    stroke,
                    names.Count > 1 ? path.Column(0) : when,
                    path.Column(names.Count - 1),
                    frames
                );
            var frame = Of(
                null,
                "none",
                fitted.Pick(Timeline.Indices(rows.Length, 300), [.. Enumerable.Range(0, names.Count)]),
                [.. Timeline.Indices(rows.Length, 300).Select(row => run.Times[rows[row]])],
                true
            );
            return new(
                name,
                new Plot(
                    name,
                    names.Count > 1 ? names[0] : "time",
                    names[^1],
                    frame,
                    Of(name, colour, states, moments, false)
                ).Draw(),
                caption
            );
        }

        yield return Draw(
            "fitted",
            Plot.Blue,
            fitted,
            Array.ConvertAll(rows, row => run.Times[row]),
            "The state as it was fitted to the data."
        );
        yield return Draw(
            "simulated",
            Plot.Orange,
            simulated.States,
            times,
            $"The equations, run freely from the same start.{(simulated.BlowUpTime is { } time ? $" They blow up at t = {time:G4}." : "")}"
        );
    }

    public IEnumerable<Figure> Noise()
    {
        var count = Math.Min(run.RowCount, Math.Clamp(NoiseCells / run.ChannelCount, 5 * Lags, NoiseRows));
        var clean = fit.Signal(start, count);
        var raw = run.Read(0, count).Add(-1, clean);
        var kinds = model.NoiseKinds;
        double Std(int row, int channel) =>
            kinds[channel].Kind == NoiseKind.Given ? model.NoiseStd[channel] : kinds[channel].Std(clean[row, channel]);
        var noise = Matrix.From(count, raw.Columns, (row, channel) => raw[row, channel] / Std(row, channel));
        var shares = new double[Bins];
        var present = noise.Values.Count(double.IsFinite);
        foreach (ref var value in noise.Values.AsSpan())
        {
            shares[(int)Math.Clamp(Math.Round((4 * value) + (Bins / 2)), 0, Bins - 1)] += double.IsFinite(value)
                ? 4.0 / present
                : 0;
            value = double.IsFinite(value) ? value : 0;
        }

        double[] centres = [.. Enumerable.Range(-Bins / 2, Bins).Select(bin => bin / 4.0)];
        double[] lags = [.. Enumerable.Range(1, Math.Min(Lags, count / 2)).Select(lag => (double)lag)];
        var normal = new Series(
            "normal",
            Mark.Line,
            Plot.Orange,
            centres,
            Array.ConvertAll(centres, centre => Math.Exp(-centre * centre / 2) / Math.Sqrt(Math.Tau))
        );
        yield return new(
            "noise-histogram",
            new Plot(
                "noise histogram",
                "noise, in standard deviations",
                "density",
                new("noise", Mark.Bars, Plot.Grey, centres, shares),
                normal
            ).Draw(),
            "The noise that was taken out, over all channels. The outer bars hold all that lies beyond them."
        );

        var limit = 2 / Math.Sqrt(present);
        var squares = Vectors.SumOfSquares(noise.Values);
        var correlations = Array.ConvertAll(
            lags,
            lag => Vectors.Dot(noise.Values.AsSpan((int)lag * noise.Columns), noise.Values) / squares
        );
        var chance = new Series(
            "chance",
            Mark.Area,
            Plot.Pale,
            [0, lags.Length + 1, lags.Length + 1, 0],
            [limit, limit, -limit, -limit]
        );
        yield return new(
            "noise-autocorrelation",
            new Plot(
                "noise autocorrelation",
                "lag, in rows",
                "correlation",
                chance,
                new("noise", Mark.Bars, Plot.Blue, lags, correlations)
            )
            {
                WholeX = true,
            }.Draw(),
            "White noise stays inside the band at about 19 lags in 20."
        );
    }

    public IEnumerable<Figure> Frames()
    {
        if (model.Layout.FrameShape is { } shape)
        {
            var rows = Timeline.Indices(run.RowCount, FrameStrip.Count);
            yield return new(
                "frames",
                FrameStrip.Draw(
                    shape,
                    Matrix.Stack([.. rows.Select(row => run.Read(row, 1))]),
                    fit.SignalAt(Array.ConvertAll(rows, row => start + row)),
                    rows
                ),
                "Frames as they were measured, above the same frames denoised."
            );
        }
    }

    private static IEnumerable<double> Edge(Matrix centre, Matrix std, int channel, int side) =>
        centre.Column(channel).Zip(std.Column(channel), (value, size) => value + (side * size));

    // A run may end without values to start from.
    private Forecast? TryForecast(double[] times)
    {
        try
        {
            var first = Array.FindIndex(
                run.Times,
                moment => (run.Times[^1] - moment) * model.Noise.Motion.Rate <= ShownTimescales / 2
            );
            return Forecaster.At(model, fit.Recording, run.Slice(first, run.RowCount - first), times);
        }
        catch (InputException)
        {
            return null;
        }
    }
}
