using System.Runtime.CompilerServices;
using RobustSindy.Data;
using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>
/// The channels' means and covariances, and the covariance of their noise, gathered in one pass over the blocks.
/// </summary>
internal sealed class ChannelMoments
{
    /// <summary>
    /// The variance of a fourth difference of unit white noise. Such differences all but cancel a smooth signal.
    /// </summary>
    public const double FourthDifferenceGain = 70;

    private const int BinGrowth = 4;
    private const int Levels = 4;
    private const int BlockRows = 512;

    private readonly double[] origin;
    private readonly Matrix[] products;
    private readonly Matrix[] sums;
    private readonly Matrix differences;
    private readonly long[] counts = new long[Levels];
    private readonly long[] brokenDifferences;

    private readonly double[] fourthPowers;

    private ChannelMoments(double[] origin)
    {
        this.origin = origin;
        differences = new Matrix(origin.Length, origin.Length);
        brokenDifferences = new long[origin.Length];
        fourthPowers = new double[origin.Length];
        products = [.. counts.Select(_ => differences.Copy())];
        sums = [.. counts.Select(_ => new Matrix(1, origin.Length))];
    }

    /// <summary>How many rows each level's bins hold.</summary>
    public static IReadOnlyList<int> BinSizes { get; } =
    [.. Enumerable.Range(0, Levels).Select(level => (int)Math.Pow(BinGrowth, level))];

    public bool HasGaps { get; private set; }

    public long DifferenceCount { get; private set; }

    public double[] Mean => [.. origin.Select((value, channel) => value + (sums[0][0, channel] / counts[0]))];

    public static ChannelMoments Of(Recording recording, Workers workers)
    {
        var blocks = recording
            .Runs.SelectMany(run => run.Blocks(BlockRows).Select(block => (Run: run, block.First, block.Count)))
            .ToArray();
        var opening = blocks[0].Run.Read(0, blocks[0].Count);
        var origin = Enumerable
            .Range(0, opening.Columns)
            .Select(channel => opening.Column(channel).FirstOrDefault(double.IsFinite))
            .ToArray();
        var shares = Math.Min(blocks.Length, origin.Length <= 256 ? 4 : 2);
        var parts = workers.Map(
            [.. Enumerable.Range(0, shares)],
            share =>
            {
                var part = new ChannelMoments(origin);
                for (var index = share; index < blocks.Length; index += shares)
                {
                    workers.Cancellation.ThrowIfCancellationRequested();
                    part.Add(blocks[index].Run.Read(blocks[index].First, blocks[index].Count));
                }

                return part;
            }
        );
        return parts.Aggregate((total, part) => total.Add(part));
    }

    public long Count(int level) => counts[level];

    /// <summary>The covariance of the means of bins of rows.</summary>
    public Matrix Covariance(int level) =>
        products[level]
            .Copy()
            .MirrorLower()
            .Add(-1.0 / counts[level], sums[level].Gram())
            .Scale(1.0 / Math.Max(counts[level] - 1, 1));

    public Matrix NoiseCovariance()
    {
        var scales = Array.ConvertAll(
            brokenDifferences,
            broken => 1 / Math.Sqrt(FourthDifferenceGain * Math.Max(DifferenceCount - broken, 1))
        );
        return differences.Copy().MirrorLower().ScaleRows(scales).ScaleColumns(scales);
    }

    /// <summary>The kurtosis of the differences in the channel where it is largest. Normal noise gives 3.</summary>
    public double LargestKurtosis() =>
        fourthPowers
            .Select(
                (sum, channel) =>
                    sum
                    * (DifferenceCount - brokenDifferences[channel])
                    / (Math.Pow(differences[channel, channel], 2) + 1e-300)
            )
            .Max();

    [MethodImpl(Simd.Hot)]
    private static Matrix Binned(Matrix rows)
    {
        var bins = new Matrix(rows.Rows / BinGrowth, rows.Columns);
        for (var row = 0; row < bins.Rows * BinGrowth; row++)
        {
            Vectors.AddScaled(bins.Row(row / BinGrowth), 1.0 / BinGrowth, rows.Row(row));
        }

        return bins;
    }

    private ChannelMoments Add(ChannelMoments other)
    {
        for (var level = 0; level < Levels; level++)
        {
            products[level].Add(1, other.products[level]);
            sums[level].Add(1, other.sums[level]);
            counts[level] += other.counts[level];
        }

        for (var channel = 0; channel < origin.Length; channel++)
        {
            brokenDifferences[channel] += other.brokenDifferences[channel];
            fourthPowers[channel] += other.fourthPowers[channel];
        }

        differences.Add(1, other.differences);
        DifferenceCount = DifferenceCount + other.DifferenceCount;
        HasGaps = HasGaps || other.HasGaps;
        return this;
    }

    [MethodImpl(Simd.Hot)]
    private void Add(Matrix rows)
    {
        for (var row = 0; row < rows.Rows; row++)
        {
            Vectors.AddScaled(rows.Row(row), -1, origin);
        }

        var gappy = !Vectors.AllFinite(rows.Values);
        AddDifferences(rows, gappy);
        if (gappy)
        {
            HasGaps = true;
            Gaps.Bridge(rows);
        }

        for (var level = 0; level < Levels; level++, rows = Binned(rows))
        {
            products[level].AddLowerGram(rows.Values);
            counts[level] += rows.Rows;
            for (var row = 0; row < rows.Rows; row++)
            {
                Vectors.AddScaled(sums[level].Values, 1, rows.Row(row));
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void AddDifferences(Matrix rows, bool gappy)
    {
        ReadOnlySpan<double> stencil = [1, -4, 6, -4, 1];
        var fourth = new Matrix(Math.Max(rows.Rows - 4, 0), rows.Columns);
        for (var offset = 0; fourth.Rows > 0 && offset < stencil.Length; offset++)
        {
            Vectors.AddScaled(fourth.Values, stencil[offset], rows.Values.AsSpan(offset * rows.Columns));
        }

        for (var cell = 0; gappy && cell < fourth.Values.Length; cell++)
        {
            if (double.IsNaN(fourth.Values[cell]))
            {
                fourth.Values[cell] = 0;
                brokenDifferences[cell % rows.Columns]++;
            }
        }

        differences.AddLowerGram(fourth.Values);
        DifferenceCount += fourth.Rows;
        Vectors.Multiply(fourth.Values, fourth.Values, fourth.Values);
        for (var row = 0; row < fourth.Rows; row++)
        {
            Vectors.AddProduct(fourthPowers, 1, fourth.Row(row), fourth.Row(row));
        }
    }
}
