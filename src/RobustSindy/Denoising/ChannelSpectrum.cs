using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>
/// The leading eigenvalues of channels whose noise is white and of unit size, and how many stand out.
/// </summary>
internal sealed class ChannelSpectrum
{
    /// <summary>So many eigenvalues are always found, for the report to show.</summary>
    public const int Shown = 24;

    // In standard deviations of the largest eigenvalue of noise alone.
    private const double EdgeMargin = 2.5;

    // A bulk above this shows more noise than the differences do. Its edge then lies further out than in proportion.
    private const double RaisedBulk = 1.1;
    private const double BulkExponent = 1.3;

    // The signal of a component that was asked for but does not stand out, in units of the noise.
    private const double FaintestSignal = 1e-3;

    private readonly int binSize;

    /// <param name="eigen">The leading part of the covariance.</param>
    /// <param name="trace">Of the whole covariance.</param>
    /// <param name="width">How many channels vary.</param>
    /// <param name="rows">How many independent rows the covariance is of.</param>
    /// <param name="noiseUncertainty">The relative variance of the noise's estimated level.</param>
    /// <param name="binSize">How many rows of the recording each of those is the mean of.</param>
    /// <param name="most">How many components may count.</param>
    public ChannelSpectrum(
        SymmetricEigen eigen,
        double trace,
        int width,
        double rows,
        double noiseUncertainty,
        int binSize,
        int most
    )
    {
        Eigen = eigen;
        this.binSize = binSize;
        double BulkAfter(int leading) => (trace - eigen.Values.Take(leading).Sum()) / (width - leading);
        Bulk = BulkAfter(Math.Min(Shown, 3 * width / 4));

        // The Marchenko–Pastur edge, with room for its own scatter and for the error of the noise's level.
        var edge = Math.Pow(1 + Math.Sqrt((width / rows) + noiseUncertainty) + (EdgeMargin / Math.Sqrt(rows)), 2);
        var leading = Math.Max(Subspace.UsualMost, Math.Min(most, width / 2));
        var bulk = width >= 2 * leading ? BulkAfter(leading) : 1;
        var threshold = edge * (bulk > RaisedBulk ? Math.Pow(bulk, BulkExponent) : 1);
        Count = eigen.Values.Take(most).Count(value => value > threshold);
    }

    public SymmetricEigen Eigen { get; }

    /// <summary>How many components stand above the noise.</summary>
    public int Count { get; }

    /// <summary>The mean of the later eigenvalues. It is about 1 where the noise is as large as was thought.</summary>
    public double Bulk { get; }

    public static ChannelSpectrum Of(Matrix whitened, double rows, double noiseUncertainty, int binSize, int most)
    {
        var eigen = SymmetricEigen.Leading(whitened, Math.Max(most, Shown));
        var trace = Enumerable.Range(0, whitened.Rows).Sum(index => whitened[index, index]);
        return new(eigen, trace, whitened.Rows, rows, noiseUncertainty, binSize, most);
    }

    /// <summary>The signal's variance in each component that is kept, in units of one row's noise.</summary>
    public double[] Signal(int fewest) =>
        [.. Eigen.Values.Take(Math.Max(Count, fewest)).Select(value => Math.Max(value - 1, FaintestSignal) / binSize)];
}
