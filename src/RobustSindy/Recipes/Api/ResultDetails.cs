using RobustSindy.Models;
using RobustSindy.Numerics;
using RobustSindy.Results;

namespace RobustSindy;

/// <summary>What the tool writes into files, for a program that wants it in memory.</summary>
public static class ResultDetails
{
    /// <summary>The text of <c>summary.json</c>, which also has the search, the outliers and the breaks.</summary>
    public static string ToJson(this FitResult fit) => WrittenText.Of(stream => FitFiles.WriteSummary(fit, stream));

    /// <summary>The rows that were tested, through all runs: their times, their channels, and the forecasts of those.</summary>
    public static (double[] Times, double[,] Measured, double[,] Forecast) GetSeries(this Validation validation)
    {
        ArgumentNullException.ThrowIfNull(validation);
        var blocks = validation.Stretches.SelectMany(stretch => stretch.Blocks()).ToArray();
        return (
            [.. blocks.SelectMany(block => block.Times.ToArray())],
            Matrix.Stack([.. blocks.Select(block => block.Measured)]).ToArray(),
            Matrix.Stack([.. blocks.Select(block => block.Forecast)]).ToArray()
        );
    }
}
