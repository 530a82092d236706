using System.Runtime.CompilerServices;
using RobustSindy.Data;
using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>The leading principal components of thousands of channels, by subspace iteration over the blocks.</summary>
/// <remarks>
/// Each pass multiplies a few random directions by the covariance, which is never formed. So memory grows only with the
/// channels.
/// </remarks>
internal sealed class WideSpectrum
{
    private const int Passes = 4;
    private const int SpareDirections = 16;
    private const int Shares = 4;
    private const int BlockRows = 128;

    private readonly (Run Run, int First, int Count)[] blocks;
    private readonly Workers workers;

    public WideSpectrum(Recording recording, int count, Workers workers)
    {
        blocks =
        [
            .. recording.Runs.SelectMany(run => run.Blocks(BlockRows).Select(block => (run, block.First, block.Count))),
        ];
        this.workers = workers;
        var channels = Survey.Of(recording).Channels;
        double[] variances =
        [
            .. channels.Select(channel => double.IsFinite(channel.Spread) ? channel.Spread * channel.Spread : 0),
        ];
        var largest = variances.Max() is > 0 and var most ? most : throw recording.NeverChanges();
        double[] noises =
        [
            .. channels.Zip(
                variances,
                (channel, variance) =>
                    Math.Max(
                        double.IsFinite(channel.Noise) ? channel.Noise * channel.Noise : variance,
                        Math.Min(1e-6 * largest, 1e-2 * variance)
                    )
            ),
        ];

        // Pixels share a unit, and their own differences would mostly measure what moves across them.
        var pooled = noises.Where(noise => noise > 0).Average();
        Mean = [.. channels.Select(channel => double.IsFinite(channel.Mean) ? channel.Mean : 0)];
        Sizes =
        [
            .. noises.Select(noise =>
                noise > 0 ? Math.Sqrt(recording.FrameShape is null ? noise : pooled) : Math.Sqrt(pooled)
            ),
        ];
        Trace = variances.Zip(Sizes, (variance, size) => variance / (size * size)).Sum();
        Width = noises.Count(noise => noise > 0);
        Eigen = Iterate(
            (int)Math.Min(count + SpareDirections, recording.RowCount),
            1.0 / Math.Max(recording.RowCount - 1, 1)
        );
    }

    public double[] Mean { get; }

    /// <summary>Each channel's noise, by which it is divided.</summary>
    public double[] Sizes { get; }

    /// <summary>Of the divided channels' covariance.</summary>
    public SymmetricEigen Eigen { get; }

    public double Trace { get; }

    /// <summary>How many channels vary.</summary>
    public int Width { get; }

    private SymmetricEigen Iterate(int count, double scale)
    {
        var random = new Random(0);
        var image = Matrix.From(count, Mean.Length, (_, _) => random.NextDouble() - 0.5);
        for (var pass = 1; ; pass++)
        {
            var basis = SymmetricEigen.Orthonormalised(image);
            image = TimesScatter(basis).Scale(scale);
            if (pass == Passes)
            {
                // Nyström's approximation C Qᵀ (Q C Qᵀ)⁻¹ Q C, which is worth half a pass more than the Ritz vectors.
                var core = image.TimesTransposed(basis);
                var root = new Cholesky(core.AddToDiagonal(1e-12 * Trace)).Whiten(image);
                var small = SymmetricEigen.Of(root.TimesTransposed(root));
                return small with { Vectors = SymmetricEigen.Orthonormalised(small.Vectors.Times(root)) };
            }
        }
    }

    private Matrix TimesScatter(Matrix basis)
    {
        var columns = basis.Transposed();
        return workers
            .Map(
                [.. Enumerable.Range(0, Shares)],
                share =>
                {
                    var sum = new Matrix(basis.Rows, basis.Columns);
                    for (var index = share; index < blocks.Length; index += Shares)
                    {
                        workers.Cancellation.ThrowIfCancellationRequested();
                        var rows = Standardised(blocks[index].Run.Read(blocks[index].First, blocks[index].Count));
                        sum.Add(1, rows.Times(columns).TransposedTimes(rows));
                    }

                    return sum;
                }
            )
            .Aggregate((total, part) => total.Add(1, part));
    }

    [MethodImpl(Simd.Hot)]
    private Matrix Standardised(Matrix rows)
    {
        for (var row = 0; row < rows.Rows; row++)
        {
            Vectors.AddScaled(rows.Row(row), -1, Mean);
        }

        return (Vectors.AllFinite(rows.Values) ? rows : Gaps.Bridge(rows)).ScaleColumns(
            Array.ConvertAll(Sizes, size => 1 / size)
        );
    }
}
