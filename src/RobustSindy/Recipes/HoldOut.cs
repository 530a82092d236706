using System.Globalization;
using RobustSindy.Candidates;
using RobustSindy.Data;
using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Results;

namespace RobustSindy.Recipes;

/// <summary>Data in two parts: what is fitted, and stretches that are forecast from the rows before them.</summary>
internal sealed record HoldOut(Recording Fitted, IReadOnlyList<(Run Given, Run Hidden)> Tests)
{
    private const string RunsPrefix = "runs=";

    // A held-out run gives this share of its rows to find the state from.
    private const double LeadShare = 0.1;

    /// <param name="data">All of them.</param>
    /// <param name="choice">
    /// The last rows of each run, as <c>200</c> or <c>20%</c>, or whole runs, as <c>runs=3,10</c>.
    /// </param>
    public static HoldOut Of(Recording data, string choice)
    {
        static (Run Given, Run Hidden) Split(Run run, int given) =>
            given >= 2 && given < run.RowCount
                ? (run.Slice(0, given), run.Slice(given, run.RowCount - given))
                : throw new InputException(
                    $"{run.Table.Source}: its {Listing.Count(run.RowCount, "row")} cannot be split as --hold-out asks"
                );
        if (choice.StartsWith(RunsPrefix, StringComparison.Ordinal))
        {
            var held = Ranges.List(choice[RunsPrefix.Length..], data.Runs.Count, "run", data.Source);
            return held.Length < data.Runs.Count
                ? new(
                    data.With([.. data.Runs.Where((_, run) => !held.Contains(run))]),
                    [
                        .. held.Select(run =>
                            Split(data.Runs[run], Math.Max(2, (int)(LeadShare * data.Runs[run].RowCount)))
                        ),
                    ]
                )
                : throw new InputException("--hold-out leaves no run to fit");
        }

        var amount =
            double.TryParse(
                choice.TrimEnd('%'),
                NumberStyles.AllowDecimalPoint,
                CultureInfo.InvariantCulture,
                out var number
            ) && (choice.EndsWith('%') || double.IsInteger(number))
                ? number
                : throw new InputException(
                    $"--hold-out takes rows, as 200 or 20%, or runs, as runs=3,10; not '{choice}'"
                );
        var tests = data
            .Runs.Select(run =>
                Split(
                    run,
                    (int)Math.Round(run.RowCount - (choice.EndsWith('%') ? amount * run.RowCount / 100 : amount))
                )
            )
            .ToArray();
        return new(data.With([.. tests.Select(test => test.Given)]), tests);
    }

    public HoldOutErrors Test(Model model, FitJob job)
    {
        job.Announce("Forecasting the held-out data");
        var direct = model.Decoder.Layers.Count == 0 || model.Noise.Projection is null;
        var plain = new FitOptions
        {
            Direct = direct,
            Latent = direct ? null : model.Equations.Variables.Count,
            Order = model.Equations.Order,
            Degree = 1,
        };
        using var interruption = new Interruption(job.Options.TimeLimit, job.Workers.Cancellation);
        var linear = AutoRecipe.Run(RunConstants.Without(job with { Options = plain }).Job).Model;
        var fittedMean = MeanOf(Fitted.Runs);
        var heldMean = MeanOf([.. Tests.Select(test => test.Hidden)]);
        return new(
            Error(FreeRun(model)),
            Error(Constant(fittedMean)),
            Error(FreeRun(linear)),
            Error(Constant(heldMean))
        );
    }

    private static Func<(Run Given, Run Hidden), Func<int, int, Matrix>> Constant(double[] row) =>
        _ => (_, count) => Matrix.From(count, row.Length, (_, channel) => row[channel]);

    private static double[] MeanOf(IReadOnlyList<Run> runs)
    {
        double[] sums = new double[runs[0].ChannelCount];
        double[] counts = new double[sums.Length];
        foreach (
            var (cell, value) in runs.SelectMany(run =>
                    run.Blocks().SelectMany(block => run.Read(block.First, block.Count).Values.Index())
                )
                .Where(cell => !double.IsNaN(cell.Item))
        )
        {
            sums[cell % sums.Length] = sums[cell % sums.Length] + value;
            counts[cell % sums.Length] = counts[cell % sums.Length] + 1;
        }

        return [.. sums.Zip(counts, (sum, count) => sum / Math.Max(count, 1))];
    }

    private Func<(Run Given, Run Hidden), Func<int, int, Matrix>> FreeRun(Model model) =>
        test => Forecaster.At(model, Fitted, test.Given, test.Hidden.Times).Signal;

    private double Error(Func<(Run Given, Run Hidden), Func<int, int, Matrix>> forecast) =>
        Math.Sqrt(
            (
                from test in Tests
                let rows = forecast(test)
                from block in test.Hidden.Blocks()
                from pair in test
                    .Hidden.Read(block.First, block.Count)
                    .Values.Zip(rows(block.First, block.Count).Values)
                where !double.IsNaN(pair.First)
                select (pair.First - pair.Second) * (pair.First - pair.Second)
            )
                .DefaultIfEmpty(double.NaN)
                .Average()
        );
}
