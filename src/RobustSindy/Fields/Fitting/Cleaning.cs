using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Fitting;

/// <summary>Takes the modes of a tile's clean fields. Several threads may call it at once, each with its own tile.</summary>
internal delegate void CleanSink(Tile tile, double[][] modes);

/// <summary>What a pass over all the tiles found.</summary>
/// <param name="Misfits">For each equation.</param>
/// <param name="Noise">For each field, the standard deviation of a cell.</param>
/// <param name="Outliers">How many cells were left out as such.</param>
/// <param name="LawlessScore">−2 ln of the cells' density without any law.</param>
internal sealed record Cleaning(Misfit[] Misfits, double[] Noise, long Outliers, double LawlessScore)
{
    /// <summary>Tests the laws on every tile, and cleans it. Only as many tiles as threads are in memory at once.</summary>
    /// <param name="tiles">Of the recording.</param>
    /// <param name="symbols">Of the terms.</param>
    /// <param name="order">Of the equations in time.</param>
    /// <param name="laws">Each equation's field, and its left side less its right.</param>
    /// <param name="sink">Takes the clean fields.</param>
    /// <param name="workers">The threads.</param>
    public static Cleaning Run(
        Tiles tiles,
        FieldSymbols symbols,
        int order,
        (int Field, FieldTerm Residual)[] laws,
        CleanSink sink,
        Workers workers
    )
    {
        FieldTerm[] residuals = [.. laws.Select(law => law.Residual)];
        FieldTerm[] terms = [.. residuals, .. laws.Select(law => FieldTerm.Rate(symbols, law.Field, order))];
        var orderInSpace = residuals.Max(residual => residual.OrderInSpace(symbols));
        var inner = tiles.Count > 1 ? new Workers(1, workers.Cancellation) : workers;
        var parts = new (Misfit[] Misfits, double[] Squares, double[] Used, int Outliers, double Score)[tiles.Count];
        new Workers(Math.Min(workers.Threads, tiles.MostAtOnce), workers.Cancellation).For(
            tiles.Count,
            index =>
            {
                var tile = tiles.Get(index, inner);
                if (tile.IsBlank)
                {
                    sink(tile, [.. tile.Modes.Select(modes => Array.ConvertAll(modes, _ => double.NaN))]);
                    parts[index] = (
                        [.. laws.Select(_ => new Misfit())],
                        new double[tile.Used.Length],
                        new double[tile.Used.Length],
                        0,
                        0
                    );
                    return;
                }

                var form = WeakForm.ToFit(tile, symbols, order, WeakForm.OrderFor(orderInSpace), inner);
                var design = new Design(form, terms, inner);
                Misfit[] misfits =
                [
                    .. residuals.Select(
                        (residual, law) =>
                            Misfit.Of(
                                form,
                                design.Measured.Row(law).ToArray(),
                                design.Filtered.Row(laws.Length + law).ToArray(),
                                new(form, residual.Parts, design.Fields),
                                inner
                            )
                    ),
                ];

                // A law helps as long as its own error is smaller than the noise that it removes.
                FieldTerm[] helpful =
                [
                    .. residuals.Where((_, law) => misfits[law].Residual < 2 * misfits[law].Expected),
                ];
                sink(
                    tile,
                    helpful.Length > 0
                        ? Denoiser.Project(
                            WeakForm.ToClean(tile, symbols, orderInSpace, inner),
                            design.Fields,
                            helpful,
                            inner
                        )
                        : design.Fields
                );
                parts[index] = (
                    misfits,
                    [.. tile.MeasuredNoise.Zip(tile.Used, (noise, used) => noise * noise * used)],
                    tile.Used,
                    tile.Outliers,
                    tile.LawlessScore()
                );
            }
        );
        return new(
            [.. laws.Select((_, law) => Misfit.Sum(parts.Select(part => part.Misfits[law])))],
            [
                .. symbols.Fields.Select(
                    (_, field) =>
                        Math.Sqrt(
                            parts.Sum(part => part.Squares[field]) / (parts.Sum(part => part.Used[field]) + 1e-300)
                        )
                ),
            ],
            parts.Sum(part => (long)part.Outliers),
            parts.Sum(part => part.Score)
        );
    }
}
