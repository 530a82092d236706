using System.Runtime.CompilerServices;
using RobustSindy.Laws;
using RobustSindy.Numerics;

namespace RobustSindy.Processes;

/// <summary>Fisher's scoring for one variable of a diffusion, as a regression with two rows for each value.</summary>
/// <remarks>
/// One row asks that the innovation vanish, and the other that its square equal its variance. A change of the drift, the
/// variance or the noise reaches both through the filter's gains. Each half is scaled by its own scatter, so that tails
/// which are heavier than normal widen the errors.
/// </remarks>
internal sealed class Scoring
{
    private readonly Sequence data;
    private readonly MomentFilter filter;
    private readonly int own;
    private readonly double[] scales = [1, 1];

    public Scoring(Sequence data, MomentFilter filter, int own)
    {
        this.data = data;
        this.filter = filter;
        this.own = own;
        Residuals = new double[2 * data.Count];
        foreach (
            var row in data.Steps.Select(step => step + 1).Where(row => double.IsFinite(filter.Variances[own, row]))
        )
        {
            Residuals[row] = filter.Innovations[own, row] / Math.Sqrt(filter.Variances[own, row]);
            Residuals[data.Count + row] = (Residuals[row] * Residuals[row]) - 1;
        }

        for (var half = 0; half < scales.Length; half++)
        {
            var rows = Residuals.AsSpan(half * data.Count, data.Count);
            scales[half] = 1 / (Statistics.Rms(rows) + 1e-150);
            Vectors.Scale(rows, scales[half]);
        }
    }

    public double[] Residuals { get; }

    /// <summary>The column of the noise's variance.</summary>
    public double[] OfNoise => Column(null, null, 1);

    public double[] OfDrift(double[] values) => Column(values, null, 0);

    public double[] OfVariance(double[] values) => Column(null, values, 0);

    /// <summary>The regression for a whole function, whose present values are given.</summary>
    public Regression For(Matrix symbols, Func<double[], double[]> column, double[] present)
    {
        var target = column(present);
        Vectors.AddScaled(target, 1, Residuals);
        return new(symbols, column, target);
    }

    [MethodImpl(Simd.Hot)]
    private double[] Column(double[]? drift, double[]? variance, double noise)
    {
        var column = new double[Residuals.Length];
        var mean = 0.0;
        var spread = 0.0;
        for (var row = 0; row < data.Count; row++)
        {
            if (row == data.Firsts[row])
            {
                (mean, spread) = (0, noise);
                continue;
            }

            mean += drift is null ? 0 : data.Step * drift[row - 1];
            spread += variance is null ? 0 : data.Step * variance[row - 1];
            var total = filter.Variances[own, row];
            if (double.IsFinite(total))
            {
                var gain = filter.Gains[own, row];
                column[row] = scales[0] * mean / Math.Sqrt(total);
                column[data.Count + row] = scales[1] * (spread + noise) / total;
                mean =
                    ((1 - gain) * mean) + ((spread - (gain * (spread + noise))) / total * filter.Innovations[own, row]);
                spread = ((1 - gain) * (1 - gain) * spread) + (gain * gain * noise);
            }
        }

        return column;
    }
}
