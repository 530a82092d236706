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
    private const int MostShownCells = 2_000_000;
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
    private readonly int index;
    private readonly int start;

    public SignalFigures(FitResult fit)
    {
        index = fit.Recording.Runs.Index().MaxBy(entry => entry.Item.RowCount).Index;
        this.fit = fit;
        model = fit.Model;
        run = fit.Recording.Runs[index];
        start = fit.Timeline.Starts[index];
    }

    /// <summary>The data and the fit at the start of the run, in one drawing.</summary>
    public Figure Overview()
    {
        var count = RowsWithin(ShownTimescales);
        var shown = Shown(0, count);
        var channels = Timeline.Indices(run.ChannelCount, Plot.MostStacked);
        var which = channels.Length < run.ChannelCount ? $" in {channels.Length} of {run.ChannelCount} channels" : "";
        var where = count < fit.Recording.RowCount ? $", over {count} of {fit.Recording.RowCount} rows" : "";
        return new(
            "fit",
            Plot.Stack("the fit", [.. channels.Select(channel => PlotOf(shown, channel))]),
            $"The data and the fitted path{which}{where}."
        );
    }

    public IEnumerable<Figure> Channels()
    {
        var first = Array.FindIndex(
            run.Times,
            moment => (run.Times[^1] - moment) * model.Noise.Motion.Rate <= ShownTimescales
        );
        var shown = Shown(first, run.RowCount - first);
        var span = Math.Min(ForecastTimescales / model.Noise.Motion.Rate, (run.Times[^1] - run.Times[first]) / 2);
        double[] ahead = [.. Enumerable.Range(1, 150).Select(step => run.Times[^1] + (span * step / 150))];
        var forecast =
            model.Verdict == Verdict.Failed || model.Equations.State.Count > MostForecastStates
                ? null
                : TryForecast(ahead);
        var future = forecast?.Signal(0, ahead.Length);
        var std = forecast?.Std(0, ahead.Length);
        var spreads = shown.Clean.Transposed().PerRow(Statistics.Spread);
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
            yield return new(
                $"channel-{channel + 1}",
                PlotOf(shown, channel, later).Draw(),
                $"{Listing.Excerpt(model.Channels[channel])}, to the end of the longest run.{(future is null ? "" : " The band is two standard deviations wide on each side.")}"
            );
        }
    }

    public IEnumerable<Figure> Attractor()
    {
        var count = RowsWithin(AttractorTimescales);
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

        var curve = Curve(rows, 3 * Points);
        yield return Draw("fitted", Plot.Blue, curve.States, curve.Times, "The state as it was fitted to the data.");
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

    private int RowsWithin(double timescales) =>
        Math.Max(
            2,
            Array.FindLastIndex(run.Times, moment => (moment - run.Times[0]) * model.Noise.Motion.Rate <= timescales)
                + 1
        );

    private Stretch Shown(int first, int count)
    {
        var points = Math.Clamp(MostShownCells / run.ChannelCount, 50, Points);
        int[] rows = [.. Timeline.Indices(count, points).Select(row => first + row)];
        var times = Array.ConvertAll(rows, row => run.Times[row]);
        var data = Matrix.Stack([.. rows.Select(row => run.Read(row, 1))]);
        var band = fit.Findings.Bands?.Value.ElementAtOrDefault(index);
        if (band is not null && count == run.RowCount && band.Times.Length > count)
        {
            var states = model.Equations.State.Count;
            var signal = Matrix.From(band.Times.Length, data.Columns, (row, own) => band.Centre[row, states + own]);
            return new(times, data, band.Times, signal);
        }

        if (fit.Findings is { Signal: null, Separated: null })
        {
            var curve = Curve(rows, points);
            return new(times, data, curve.Times, model.Decoder.Decode(curve.States));
        }

        return new(times, data, times, fit.SignalAt(Array.ConvertAll(rows, row => start + row)));
    }

    // Equations that have failed say nothing of the way between rows, and wrapped phases jump.
    private FittedCurve Curve(int[] rows, int points)
    {
        var states = fit.States.Pick(
            Array.ConvertAll(rows, row => start + row),
            [.. Enumerable.Range(0, fit.States.Columns)]
        );
        var curve = new FittedCurve(Array.ConvertAll(rows, row => run.Times[row]), states);
        var follows = model.Verdict != Verdict.Failed && model.Wide is not { Wrapped: [_, ..] };
        return follows ? curve.Refined(model, run.Under(run.Forcing.Ruled(model.Layout.Inputs)), points) : curve;
    }

    private Plot PlotOf(Stretch shown, int channel, params Series[] more) =>
        new(
            model.Channels[channel],
            fit.Recording.TimeName ?? "time",
            model.Channels[channel],
            [
                new(
                    "data",
                    shown.Times.Length < 60 ? Mark.Markers : Mark.Dots,
                    Plot.Grey,
                    shown.Times,
                    shown.Data.Column(channel)
                ),
                new("fit", Mark.Line, Plot.Blue, shown.CleanTimes, shown.Clean.Column(channel)),
                .. more,
            ]
        );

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

    /// <summary>Rows of data, and the clean signal over the same span at times of its own.</summary>
    private sealed record Stretch(double[] Times, Matrix Data, double[] CleanTimes, Matrix Clean);
}
