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

    /// <param name="model">Of the fitted part.</param>
    /// <param name="job">That made it.</param>
    /// <param name="fitLinear">Fits the linear model that it is compared with.</param>
    public HoldOutErrors Test(Model model, FitJob job, Func<FitJob, FitResult> fitLinear)
    {
        job.Announce("Forecasting the held-out data");
        var isHidden = model.Decoder.Layers.Count > 0 && model.Noise.Projection is not null;
        var isWide = model.Channels.Count > Denoising.SignalEstimate.FewChannels;
        var plain = new FitOptions
        {
            Direct = isWide && !isHidden,
            Latent = isWide && isHidden ? model.Equations.Variables.Count : null,
            Order = isWide ? model.Equations.Order : null,
            Linear = true,
            DeadTimes = job.Options.DeadTimes,
        };
        using var interruption = new Interruption(job.Options.TimeLimit, job.Workers.Cancellation);
        var fitted = model.Adopt(Fitted);
        var linear = job.Options.Linear ? model : fitLinear(job with { Recording = fitted, Options = plain }).Model;
        Run Adopted(Run run) => model.Adopt(Fitted.With([run])).Runs[0];
        (Run Given, Run Hidden)[] tests = [.. Tests.Select(test => (Adopted(test.Given), Adopted(test.Hidden)))];
        Validation Of(Model own) =>
            new(own, fitted, [.. tests.Select(test => Validation.FreeRun(own, fitted, test.Given, test.Hidden))], null);
        var mean = MeanOf(fitted.Runs);
        ForecastRows[] constant =
        [
            .. tests.Select(test => new ForecastRows(
                test.Hidden,
                (_, count) => Matrix.From(count, mean.Length, (_, channel) => mean[channel])
            )),
        ];
        return new(Of(model), new Validation(model, fitted, constant, null).Overall, Of(linear).Overall);
    }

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
}
