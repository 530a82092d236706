using RobustSindy.Numerics;

namespace RobustSindy.Fields.Grids;

/// <summary>Finds out whether a window is periodic: whether its two ends join as smoothly as its other places do.</summary>
internal static class Seams
{
    // A cubic over twelve cells leaves little of a resolved field, and much of a jump or a kink in its middle.
    private const int Width = 12;
    private const int Degree = 3;

    // Medians over a few stretches of time have less noise than frames, and keep a jump that lasts.
    private const int Stretches = 16;
    private const int MostFrames = 32;
    private const int MostCells = 1 << 20;

    // The seam is one place among many, so it may be a little rougher than the roughest of the others.
    private const double Allowance = 1.25;

    public static bool IsPeriodic(IReadOnlyList<FieldRun> runs, int axis, double[] spreads) =>
        runs.All(run =>
            run.Axes[axis].IsEven && run.Stores.Zip(spreads).All(own => Joins(run, own.First, axis, own.Second))
        );

    private static bool Joins(FieldRun run, FieldStore store, int axis, double spread)
    {
        var shape = run.Shape;
        var frames = Math.Clamp(shape[0] / Stretches, 1, MostFrames);
        var stretches = Math.Min(Stretches, shape[0]);
        var across = (int)
            Math.Pow(Math.Max((double)MostCells / frames / shape[axis], 1), 1.0 / Math.Max(shape.Length - 2, 1));
        int[] part =
        [
            .. shape.Select(
                (length, own) =>
                    own == 0 ? frames
                    : own == axis ? length
                    : Math.Min(length, across)
            ),
        ];
        var smooth = SymmetricEigen.Orthonormalised(
            Matrix.From(Degree + 1, Width, (power, cell) => Math.Pow(cell - ((Width - 1) / 2.0), power))
        );
        var roughness = new double[shape[axis]];
        var counts = new int[shape[axis]];
        for (var stretch = 0; stretch < stretches; stretch++)
        {
            int[] first =
            [
                .. shape.Select((length, own) => own == 0 ? stretch * length / stretches : (length - part[own]) / 2),
            ];
            var median = MedianFrame(store.Values(new(0, first, part)), frames);
            var lines = GridLines.Sample(median, part[1..], axis - 1, 64);
            for (var centre = 0; centre < lines.Rows; centre++)
            {
                var window = Matrix.From(
                    Width,
                    lines.Columns,
                    (cell, line) => lines[(centre + cell + lines.Rows - (Width / 2)) % lines.Rows, line]
                );
                var rest = window.Plus(smooth.TransposedTimes(smooth.Times(window)), -1);
                foreach (var size in rest.Transposed().PerRow(Vectors.SumOfSquares).Where(double.IsFinite))
                {
                    roughness[centre] += size;
                    counts[centre]++;
                }
            }
        }

        double[] means = [.. roughness.Zip(counts, (sum, count) => sum / count)];
        var inside = means[(Width / 2)..^((Width / 2) - 1)].Where(double.IsFinite).DefaultIfEmpty().Max();
        var floor = Width * Math.Pow(FieldReduction.LeastFloor * spread, 2);
        return means[0] <= (Allowance * inside) + floor;
    }

    [System.Runtime.CompilerServices.MethodImpl(Simd.Hot)]
    private static double[] MedianFrame(double[] values, int frames)
    {
        var medians = new double[values.Length / frames];
        var history = new double[frames];
        for (var cell = 0; cell < medians.Length; cell++)
        {
            var count = 0;
            for (var place = cell; place < values.Length; place += medians.Length)
            {
                history[count] = values[place];
                count += double.IsNaN(values[place]) ? 0 : 1;
            }

            medians[cell] = Statistics.Median(history.AsSpan(0, count));
        }

        return medians;
    }
}
