using System.Numerics;
using System.Runtime.CompilerServices;
using RobustSindy.Networks;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>
/// The same losses and gradients from a much narrower network, for data x = c Q that lie in a few orthonormal rows Q.
/// </summary>
/// <remarks>
/// The first layer is x W = c (Q W). The last layer's weights V, with its biases as one more row, split into V Qᵀ,
/// whose output is compared with c, and the rest R, whose output should be zero. That part of the loss is Σ h (R Rᵀ) hᵀ
/// over the last hidden rows h, and its gradient is 2 (Σ hᵀh) R. So no product in a tile is as wide as the channels.
/// </remarks>
internal sealed unsafe class SubspaceShortcut<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly AutoencoderShape<T> full;
    private readonly Pinned<T> basis;
    private readonly Pinned<T> opposite;
    private readonly Pinned<T> basisOnSide;
    private readonly Pinned<T> rest;
    private readonly Pinned<T> restOnSide;
    private readonly Pinned<T> metric;
    private readonly Pinned<T> moments;
    private readonly List<Outside> outsides = [];
    private readonly int rank;
    private readonly int channels;
    private readonly int hidden;
    private readonly int wide;
    private readonly int side;

    public SubspaceShortcut(AutoencoderShape<T> full, Matrix rows, AutoencoderSettings settings)
    {
        this.full = full;
        rank = rows.Rows;
        channels = rows.Columns;
        hidden = full.Decoder.Widths[^2];
        Narrow = new(rank, full.Coordinates, full.Library, settings, full.Controls);
        wide = Lanes<T>.Padded(channels);
        side = Lanes<T>.Padded(hidden + 1);
        basis = PaddedRows.Of<T>(rows);
        opposite = PaddedRows.Of<T>(rows.Copy().Scale(-1));
        basisOnSide = PaddedRows.Of<T>(rows.Transposed());
        Parameters = new(Narrow.Count);
        rest = new((hidden + 1) * wide);
        restOnSide = new(channels * side);
        metric = new((hidden + 1) * side);
        moments = new((hidden + 1) * side);
    }

    public AutoencoderShape<T> Narrow { get; }

    /// <summary>The narrow network's, as of the last <see cref="Reduce"/>.</summary>
    public Pinned<T> Parameters { get; }

    private int Last => full.Decoder.Depth - 1;

    public Outside NewOutside(int tileRows)
    {
        outsides.Add(new Outside(this, tileRows));
        return outsides[^1];
    }

    public void Reduce(T* parameters)
    {
        CopyShared(Narrow, Parameters.Start, full, parameters);
        Lanes<T>.Multiply(
            Narrow.Encoder.Weights(Parameters.Start, 0),
            new(basis.Start, wide),
            full.Encoder.Weights(parameters, 0),
            rank,
            channels,
            full.Encoder.Strides[1]
        );
        var inside = Narrow.Decoder.Weights(Parameters.Start, Last);
        Lanes<T>.Multiply(
            inside,
            full.Decoder.Weights(parameters, Last),
            new(basisOnSide.Start, inside.RowStride),
            hidden + 1,
            channels,
            (int)inside.RowStride
        );
        Lanes<T>.Copy(rest.Start, full.Decoder.Weights(parameters, Last).Start, rest.Length);
        Lanes<T>.Multiply(new(rest.Start, wide), inside, new(opposite.Start, wide), hidden + 1, rank, wide, adds: true);
        Lanes<T>.Transpose(new(restOnSide.Start, side), new(rest.Start, wide), hidden + 1, channels);
        Lanes<T>.Multiply(
            new(metric.Start, side),
            new(rest.Start, wide),
            new(restOnSide.Start, side),
            hidden + 1,
            channels,
            side
        );
    }

    /// <summary>Turns the narrow network's gradient into the full one's.</summary>
    [MethodImpl(Simd.Hot)]
    public void Expand(T* narrow, T* gradient)
    {
        CopyShared(full, gradient, Narrow, narrow);
        Lanes<T>.Multiply(
            full.Encoder.Weights(gradient, 0),
            new(basisOnSide.Start, Lanes<T>.Padded(rank)),
            Narrow.Encoder.Weights(narrow, 0),
            channels,
            rank,
            full.Encoder.Strides[1]
        );
        moments.Span.Clear();
        foreach (var outside in outsides)
        {
            Lanes<T>.AddScaled(moments.Start, T.One, outside.Moments.Start, moments.Length);
        }

        for (var row = 1; row <= hidden; row++)
        {
            for (var column = 0; column < row; column++)
            {
                moments.Start[(column * side) + row] = moments.Start[(row * side) + column];
            }
        }

        var last = full.Decoder.Weights(gradient, Last);
        Lanes<T>.Multiply(last, new(moments.Start, side), new(rest.Start, wide), hidden + 1, hidden + 1, wide);
        Lanes<T>.Multiply(
            last,
            Narrow.Decoder.Weights(narrow, Last),
            new(basis.Start, wide),
            hidden + 1,
            rank,
            wide,
            adds: true
        );
    }

    // Everything from the first biases up to the last weights, the coefficients, and each run's parameters.
    private void CopyShared(AutoencoderShape<T> to, T* target, AutoencoderShape<T> from, T* source)
    {
        Lanes<T>.Copy(
            to.Encoder.Biases(target, 0),
            from.Encoder.Biases(source, 0),
            (int)(from.Decoder.Weights(source, Last).Start - from.Encoder.Biases(source, 0))
        );
        Lanes<T>.Copy(
            target + to.FirstCoefficient,
            source + from.FirstCoefficient,
            from.CoefficientCount + (from.Controls?.LevelCount ?? 0)
        );
    }

    /// <summary>One thread's sums for the part of the output that lies outside the subspace.</summary>
    internal sealed class Outside(SubspaceShortcut<T> owner, int tileRows)
    {
        private readonly Pinned<T> scratch = new((tileRows + 1) * owner.side);

        /// <summary>The lower triangle of Σ 2 · weight · hᵀh, with a 1 after each h that has a bias.</summary>
        public Pinned<T> Moments { get; } = new(owner.moments.Length);

        public void Clear() => Moments.Span.Clear();

        /// <summary>Writes the hidden rows' adjoints, and returns the sum of squares.</summary>
        [MethodImpl(Simd.Hot)]
        public double Add(T* values, T* adjoints, int rows, double weight, bool withBias)
        {
            var hidden = owner.hidden;
            var side = owner.side;
            var stride = Lanes<T>.Padded(owner.hidden);
            var factor = T.CreateTruncating(2 * weight);
            T* bias = owner.metric.Start + (hidden * side);
            T* sums = scratch.Start + (tileRows * side);
            Lanes<T>.Multiply(
                new(scratch.Start, stride),
                new(values, stride),
                new(owner.metric.Start, side),
                rows,
                hidden,
                stride
            );
            Lanes<T>.Clear(sums, side);
            Lanes<T>.AddRows(sums, values, withBias ? rows : 0, stride);
            var squares = withBias ? rows * double.CreateTruncating(bias[hidden]) : 0;
            for (var unit = 0; withBias && unit < hidden; unit++)
            {
                squares += double.CreateTruncating(sums[unit] * bias[unit]);
                Moments.Start[(hidden * side) + unit] += factor * sums[unit];
            }

            Moments.Start[(hidden * side) + hidden] += withBias ? factor * T.CreateTruncating(rows) : T.Zero;
            for (var row = 0; row < rows; row++)
            {
                Lanes<T>.AddScaled(scratch.Start + (row * stride), T.One, bias, withBias ? stride : 0);
                Lanes<T>.Clear(scratch.Start + (row * stride) + hidden, stride - hidden);
            }

            squares += Lanes<T>.Dot(scratch.Start, values, rows * stride);
            Lanes<T>.Clear(adjoints, rows * stride);
            Lanes<T>.AddScaled(adjoints, factor, scratch.Start, rows * stride);
            Lanes<T>.Clear(scratch.Start, rows * stride);
            Lanes<T>.AddScaled(scratch.Start, factor, values, rows * stride);
            new Gemm<T>(
                new Strided<T>(values, stride).Transposed,
                new(scratch.Start, stride),
                new(Moments.Start, side),
                hidden,
                rows,
                hidden
            )
            {
                LowerOnly = true,
            }.Run();
            return squares;
        }
    }
}
