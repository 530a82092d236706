using RobustSindy.Data;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>Measured rows, and what was forecast for them.</summary>
/// <param name="Rows">Of one run.</param>
/// <param name="Signal">The forecast, from a first row and a count.</param>
internal sealed record ForecastRows(Run Rows, Func<int, int, Matrix> Signal)
{
    /// <summary>The free run, if it is one.</summary>
    public Forecast? Forecast { get; init; }

    public IEnumerable<(Matrix Measured, Matrix Forecast, ReadOnlyMemory<double> Times)> Blocks() =>
        Rows.Blocks()
            .Select(block =>
                (
                    Rows.Read(block.First, block.Count),
                    Signal(block.First, block.Count),
                    (ReadOnlyMemory<double>)Rows.Times.AsMemory(block.First, block.Count)
                )
            );
}
