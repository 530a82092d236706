using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Grids;

/// <summary>One field's cells in one tile, with missing cells and outliers replaced, and their modes.</summary>
internal sealed class Samples
{
    // Normal noise goes past five deviations in one cell of two million.
    private const double OutlierScore = 5;

    // In clean data the largest residuals lie at sharp features, and those are small beside the field's spread.
    private const double SmallestOutlier = 0.05;

    // The gaps and the spectrum that fills them are estimated in turn. Scattered gaps converge in ten iterations.
    private const int FillRounds = 3;
    private const int FillIterations = 15;

    // Of the noise's variance: the prior's for a mode that shows no signal, so that it can still gain some.
    private const double LeastSignal = 0.01;

    private readonly double[] measured;
    private readonly double floor;
    private double[] filled;

    private Samples(double[] measured, int[] shape, double spread, double floorShare)
    {
        this.measured = measured;
        Spread = spread;
        floor = floorShare * spread;
        Weights = Vectors.AllFinite(measured)
            ? null
            : Array.ConvertAll(measured, value => double.IsNaN(value) ? 0.0 : 1);
        filled = Weights is null ? measured : GridLines.Filled(measured, shape);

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
    public double Noise => Math.Max(MeasuredNoise, floor);

    public int Outliers { get; private set; }

    public double[] Modes { get; private set; } = [];

    public static Samples[] Of(FieldRun run, Box box, FieldReduction reduction) =>
        [
            .. run.Read(box)
                .Zip(
                    reduction.Spreads,
                    (values, spread) => new Samples(values, box.Shape, spread, reduction.NoiseFloor)
                ),
        ];

    public static int[] ModesFor(Samples[] fields, GridAxis[] axes) =>
        [.. axes.Select((_, axis) => fields.Max(own => Bandwidth.Needed(own.filled, axes, axis, own.Noise)))];

    /// <summary>Fits the modes, and looks for outliers afresh.</summary>
    /// <returns>Whether the same cells are left out as before.</returns>
    public bool Fit(Matrix[] atSamples, Random random)
    {
        Modes = Tensor.Apply(filled, atSamples, transposed: true);
        var (fitted, parameters) = (Tensor.Apply(Modes, atSamples), (double)Modes.Length);
        for (var round = 0; round < FillRounds && Weights is not null; round++)
        {
            (fitted, parameters) = Interpolated(atSamples, Weights);
            MeasureNoise(fitted, parameters);
            Fill(fitted, atSamples, random);
        }

        MeasureNoise(fitted, parameters);
        var outliers = Outliers;
        var residuals = Tensor.Sum(measured, -1, fitted);
        LeaveOut(
            residuals,
            Math.Max(OutlierScore * Math.Max(RobustNoise(residuals, parameters), floor), SmallestOutlier * Spread)
        );
        if (Outliers + outliers > 0)
        {
            Fill(fitted, atSamples, random);
        }

        return Outliers == outliers;
    }

    private static double RobustNoise(double[] residuals, double parameters)
    {
        const int Enough = 4001;
        double[] sizes =
        [
            .. Enumerable
                .Range(0, Enough)
                .Select(index => Math.Abs(residuals[(long)index * residuals.Length / Enough]))
                .Where(double.IsFinite),
        ];
        var leverage = Math.Min(0.9, parameters / residuals.Length * Enough / (sizes.Length + 1));
        return sizes.Length > 0 ? Statistics.Median(sizes) / Statistics.NormalMedianSize / Math.Sqrt(1 - leverage) : 0;
    }

    /// <summary>From the residuals, unless the fit has taken most of their freedom.</summary>
    [MethodImpl(Simd.Hot)]
    private void MeasureNoise(double[] fitted, double parameters)
    {
        var (used, squares) = (0, 0.0);
        for (var cell = 0; cell < fitted.Length; cell++)
        {
            if (Weights is null || Weights[cell] > 0)
            {
                used++;
                squares += (measured[cell] - fitted[cell]) * (measured[cell] - fitted[cell]);
            }
        }

        MeasuredNoise = used - parameters > used / 3.0 ? Math.Sqrt(squares / (used - parameters)) : MeasuredNoise;
    }

    /// <summary>The gaps get the fit with noise of their own, which keeps the modes' noise white.</summary>
    [MethodImpl(Simd.Hot)]
    private void Fill(double[] fitted, Matrix[] atSamples, Random random)
    {
        filled = new double[fitted.Length];
        for (var cell = 0; cell < fitted.Length; cell++)
        {
            filled[cell] =
                Weights is null || Weights[cell] > 0
                    ? measured[cell]
                    : fitted[cell] + (MeasuredNoise * random.NextNormal());
        }

        Modes = Tensor.Apply(filled, atSamples, transposed: true);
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

    /// <summary>Kriging with the field's own spectrum Λ: (Bᵀ W B + σ² Λ⁻¹) c = Bᵀ W y.</summary>
    /// <returns>The fit on the cells, and its effective number of parameters.</returns>
    private (double[] Fitted, double Parameters) Interpolated(Matrix[] atSamples, double[] weights)
    {
        var (variance, share) = (Noise * Noise, Share);
        var power = Tensor.LocalPower(Modes, Array.ConvertAll(atSamples, map => map.Columns));
        var penalties = Array.ConvertAll(power, own => 1 / Math.Max((own / variance) - 1, LeastSignal));
        double[] Gathered(double[] cells) => Tensor.Apply(Tensor.Product(cells, weights), atSamples, transposed: true);
        double[] Image(double[] modes) =>
            Tensor.Sum(Gathered(Tensor.Apply(modes, atSamples)), 1, Tensor.Product(modes, penalties));
        var start = Tensor.Product(Modes, Array.ConvertAll(penalties, penalty => 1 / (1 + penalty)));
        var preconditioner = Array.ConvertAll(penalties, penalty => 1 / (share + penalty));
        var step = ConjugateGradients.Solve(
            Image,
            Tensor.Sum(Gathered(filled), -1, Image(start)),
            preconditioner,
            FillIterations
        );
        return (Tensor.Apply(Tensor.Sum(start, 1, step), atSamples), share * preconditioner.Sum());
    }
}
