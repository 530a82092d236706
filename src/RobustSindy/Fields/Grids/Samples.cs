using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Grids;

/// <summary>One field's cells in one tile, and their least-squares fit by modes without missing cells and outliers.</summary>
internal sealed class Samples
{
    // Normal noise goes past five deviations in one cell of two million.
    private const double OutlierScore = 5;

    // In clean data the largest residuals lie at sharp features, and those are small beside the field's spread.
    private const double SmallestOutlier = 0.05;

    // Scattered gaps converge in about ten. Stopping soon after leaves a large hole as smooth as its interpolation.
    private const int FillIterations = 20;

    private readonly double[] measured;
    private double[] filled;

    public Samples(double[] measured, int[] shape, double spread)
    {
        this.measured = measured;
        Weights = Vectors.AllFinite(measured) ? null : Array.ConvertAll(measured, value => double.IsNaN(value) ? 0.0 : 1);
        filled = Weights is null ? measured : GridLines.Filled(measured, shape);
        Spread = spread;

        // Interpolated cells take noise from the rough modes, and give it to the smooth ones.
        MeasuredNoise = Bandwidth.Roughness(filled, shape) / Math.Max(Share, 0.1);
    }

    /// <summary>One for a cell that is used and zero for another, or null if all are used.</summary>
    public double[]? Weights { get; private set; }

    /// <summary>The share of the cells that are used.</summary>
    public double Share => Weights is null ? 1 : Statistics.Mean(Weights);

    /// <summary>Of the whole field, so that a quiet tile does not pass for a precise one.</summary>
    public double Spread { get; }

    public double MeasuredNoise { get; private set; }

    /// <summary>The noise's standard deviation, raised to the floor.</summary>
    public double Noise => Math.Max(MeasuredNoise, Bandwidth.NoiseFloor * Spread);

    public int Outliers { get; private set; }

    public double[] Modes { get; private set; } = [];

    public static Samples[] Of(FieldRun run, Box box, double[] spreads) =>
        [.. run.Read(box).Zip(spreads, (values, spread) => new Samples(values, box.Shape, spread))];

    public static int[] ModesFor(Samples[] fields, GridAxis[] axes) =>
        [.. axes.Select((_, axis) => fields.Max(own => Bandwidth.Needed(own.filled, axes, axis, own.Noise)))];

    /// <summary>Fits the modes, and looks for outliers afresh.</summary>
    /// <returns>Whether the same cells are left out as before.</returns>
    public bool Fit(Matrix[] atSamples, Random random)
    {
        Modes = Tensor.Apply(filled, atSamples, transposed: true);
        if (Weights is not null)
        {
            FitUsedCells(atSamples, Weights);
        }

        var fitted = Tensor.Apply(Modes, atSamples);
        var residuals = Tensor.Sum(measured, -1, fitted);
        var (used, squares) = SumOfSquares(residuals, Weights);
        var freedom = used - Modes.Length;
        MeasuredNoise = freedom > used / 3 ? Math.Sqrt(squares / freedom) : MeasuredNoise;
        var outliers = Outliers;
        LeaveOut(residuals, Math.Max(OutlierScore * RobustNoise(residuals), SmallestOutlier * Spread));
        if (Weights is not null)
        {
            // Noise in the gaps keeps the spectrum white for the next choice of modes.
            filled = [.. fitted.Select((value, cell) => Weights[cell] > 0 ? measured[cell] : value + (MeasuredNoise * random.NextNormal()))];
        }

        return Outliers == outliers;
    }

    [MethodImpl(Simd.Hot)]
    private static (int Count, double Sum) SumOfSquares(double[] residuals, double[]? weights)
    {
        var (count, sum) = (0, 0.0);
        for (var cell = 0; cell < residuals.Length; cell++)
        {
            if (weights is null || weights[cell] > 0)
            {
                count++;
                sum += residuals[cell] * residuals[cell];
            }
        }

        return (count, sum);
    }

    private double RobustNoise(double[] residuals)
    {
        const int Enough = 4001;
        double[] sizes =
        [
            .. Enumerable
                .Range(0, Enough)
                .Select(index => Math.Abs(residuals[(long)index * residuals.Length / Enough]))
                .Where(double.IsFinite),
        ];
        var leverage = Math.Min(0.9, (double)Modes.Length / residuals.Length);
        return Statistics.Median(sizes) / Statistics.NormalMedianSize / Math.Sqrt(1 - leverage);
    }

    // A few chance exceedances do no harm, and are not worth the slower fit.
    [MethodImpl(Simd.Hot)]
    private void LeaveOut(double[] residuals, double limit)
    {
        var weights = new double[residuals.Length];
        var (outliers, used, excess) = (0, 0, 0.0);
        for (var cell = 0; cell < residuals.Length; cell++)
        {
            var size = Math.Abs(residuals[cell]);
            weights[cell] = size > limit || double.IsNaN(size) ? 0 : 1;
            used += (int)weights[cell];
            outliers += size > limit ? 1 : 0;
            excess += size > limit ? (size / limit) - 1 : 0;
        }

        var isChance = excess < 1 && used + outliers == residuals.Length;
        Outliers = isChance ? 0 : outliers;
        Weights = isChance ? null : weights;
    }

    /// <summary>Conjugate gradients on Bᵀ W B c = Bᵀ W y.</summary>
    private void FitUsedCells(Matrix[] atSamples, double[] weights)
    {
        double[] Gathered(double[] cells) => Tensor.Apply(Tensor.Product(cells, weights), atSamples, transposed: true);
        var pull = Gathered(Tensor.Sum(filled, -1, Tensor.Apply(Modes, atSamples)));
        var step = ConjugateGradients.Solve(modes => Gathered(Tensor.Apply(modes, atSamples)), pull, null, FillIterations);
        Vectors.AddScaled(Modes, 1, step);
    }
}
