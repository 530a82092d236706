using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy;

/// <summary>How well a model forecasts rows that it was not given.</summary>
public sealed class Validation
{
    /// <summary>Forecasts a number of rows ahead start from at most so many rows of each run.</summary>
    internal const int MostOrigins = 300;

    // By default a run gives this share of its rows to find the state from, up to so many.
    private const double WarmUpShare = 0.1;
    private const int LongestWarmUp = 200;

    internal Validation(Model model, Recording data, IReadOnlyList<ForecastRows> stretches, int? ahead)
    {
        Model = model;
        Data = data;
        Stretches = stretches;
        Ahead = ahead;
        var channels = model.Channels.Count;
        var errors = new double[channels];
        var counts = new double[channels];
        var means = new double[channels];
        var squares = new double[channels];
        foreach (var (measured, forecast, _) in stretches.SelectMany(stretch => stretch.Blocks()))
        {
            foreach (var (cell, value) in measured.Values.Index().Where(cell => !double.IsNaN(cell.Item)))
            {
                // Welford's sums, since a channel may move little about a large mean.
                var channel = cell % channels;
                var before = value - means[channel];
                means[channel] += before / ++counts[channel];
                squares[channel] += before * (value - means[channel]);
                errors[channel] += Math.Pow(value - forecast.Values[cell], 2);
            }
        }

        Rms = [.. errors.Zip(counts, (error, count) => Math.Sqrt(error / count))];
        Fit = [.. errors.Zip(squares, (error, variation) => 100 * (1 - Math.Sqrt(error / variation)))];
        Overall = Math.Sqrt(errors.Sum() / counts.Sum());
        Spread = Math.Sqrt(squares.Sum() / counts.Sum());
    }

    /// <summary>Each channel's root mean square error. It is NaN if the forecast blows up, or there are no values.</summary>
    public IReadOnlyList<double> Rms { get; }

    /// <summary>For each channel, 100 × (1 − its error over its spread): 100 is exact, and 0 is no better than its mean.</summary>
    public IReadOnlyList<double> Fit { get; }

    internal Model Model { get; }

    internal Recording Data { get; }

    internal IReadOnlyList<ForecastRows> Stretches { get; }

    /// <summary>How many rows ahead each forecast is. Null for a free run.</summary>
    internal int? Ahead { get; }

    /// <summary>The error over all channels, and their spread.</summary>
    internal double Overall { get; }

    internal double Spread { get; }

    internal long RowCount => Stretches.Sum(stretch => (long)stretch.Rows.RowCount);

    internal static Validation Of(Model model, Recording data, int? warmUp, int? ahead, Workers workers)
    {
        Limits.Check(Limits.Whole("the warm-up", warmUp, 1), Limits.Whole("the number of rows ahead", ahead, 1));
        ForecastRows Of(Run run)
        {
            var needed = model.IsProcess
                ? 2 * ProcessForecaster.RowsNeeded(model, run.Step ?? model.Layout.Step)
                : model.Equations.Order + model.Encoder.Delays.Max(Math.Abs);
            var given = warmUp ?? Math.Max(needed + 1, Math.Min(LongestWarmUp, (int)(WarmUpShare * run.RowCount)));
            Limits.Check(
                given + (ahead ?? 1) > run.RowCount
                    ? $"{data.Source}: a run of {Listing.Count(run.RowCount, "row")} leaves none to forecast after a warm-up of {given}"
                    : null
            );
            return ahead is { } rows
                ? RowsAhead(model, data, run, given, rows, workers)
                : FreeRun(model, data, run.Slice(0, given), run.Slice(given, run.RowCount - given));
        }

        return new(model, data, [.. data.Runs.Select(Of)], ahead);
    }

    internal static ForecastRows FreeRun(Model model, Recording data, Run given, Run hidden)
    {
        var forecast = Forecaster.At(model, data, given, hidden.Times);
        return new(hidden, forecast.Signal) { Forecast = forecast };
    }

    private static ForecastRows RowsAhead(Model model, Recording data, Run run, int given, int ahead, Workers workers)
    {
        int[] targets =
        [
            .. Timeline
                .Indices(run.RowCount - given - ahead + 1, MostOrigins)
                .Select(origin => origin + given + ahead - 1),
        ];
        Matrix Row(int target)
        {
            var end = target - ahead + 1;
            var first = Math.Max(0, end - Math.Max(given, LongestWarmUp));
            return Forecaster
                .At(model, data, run.Slice(first, end - first), run.Times[end..(target + 1)])
                .Signal(ahead - 1, 1);
        }

        return new(run.Only(targets), Matrix.Stack(workers.Map(targets, Row)).SliceRows);
    }
}
