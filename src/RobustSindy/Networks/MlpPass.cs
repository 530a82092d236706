using System.Numerics;
using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Networks;

/// <summary>
/// One tile of rows on its way through a network, with up to two time derivatives carried along in forward mode.
/// </summary>
/// <remarks>
/// The streams (values, rates, second derivatives) are stacked, so each layer is one product, and the tile stays in
/// cache from the forward pass to the backward one. With a = h W + b:  h = σ(a),  h′ = σ′ a′,  h″ = σ″ a′² + σ′ a″.
/// </remarks>
internal sealed unsafe class MlpPass<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Mlp<T> network;
    private readonly Pinned<T>[] values;
    private readonly Pinned<T>[] sums;
    private readonly Pinned<T>[] adjoints;
    private int rows;
    private int streams;

    /// <param name="network">The shape.</param>
    /// <param name="mostRows">In a tile.</param>
    /// <param name="mostStreams">1, 2 or 3.</param>
    /// <param name="sharing">
    /// A pass whose adjoints this one may use too, since their backward passes never overlap.
    /// </param>
    public MlpPass(Mlp<T> network, int mostRows, int mostStreams, MlpPass<T>? sharing = null)
    {
        Pinned<T>[] Buffers() => [.. network.Strides.Select(stride => new Pinned<T>(mostRows * mostStreams * stride))];
        (this.network, values, adjoints) = (network, Buffers(), sharing?.adjoints ?? Buffers());

        // The rates before an activation are needed again on the way back. Values alone are activated in place.
        sums = mostStreams == 1 ? values : [.. Buffers()[..^1], values[^1]];
    }

    /// <summary>Sets the tile's shape, ahead of filling <see cref="Values"/> of layer 0.</summary>
    public void Begin(int rowCount, int streamCount)
    {
        rows = rowCount;
        streams = streamCount;
    }

    /// <summary>The rows that enter a layer. Those past the last layer are the output.</summary>
    public T* Values(Index layer, int stream = 0) => values[layer].Start + (stream * rows * network.Strides[layer]);

    /// <summary>The cost's derivatives in those rows.</summary>
    public T* Adjoints(Index layer, int stream = 0) => adjoints[layer].Start + (stream * rows * network.Strides[layer]);

    [MethodImpl(Simd.Hot)]
    public void Forward(T* parameters)
    {
        for (var layer = 0; layer < network.Depth; layer++)
        {
            var stride = network.Strides[layer + 1];
            Lanes<T>.Multiply(
                new(sums[layer + 1].Start, stride),
                new(values[layer].Start, network.Strides[layer]),
                network.Weights(parameters, layer),
                streams * rows,
                network.Widths[layer],
                stride
            );
            var biases = network.Biases(parameters, layer);
            switch (layer + 1 < network.Depth ? network.Activation : Activation.Linear)
            {
                case Activation.Sigmoid:
                    Activate<Sigmoid<T>>(layer + 1, biases);
                    break;
                case Activation.Elu:
                    Activate<Elu<T>>(layer + 1, biases);
                    break;
                case Activation.Tanh:
                    Activate<Tanh<T>>(layer + 1, biases);
                    break;
                case Activation.Relu:
                    Activate<Relu<T>>(layer + 1, biases);
                    break;
                default:
                    AddBiases(values[layer + 1].Start, biases, stride);
                    break;
            }
        }
    }

    /// <summary>
    /// From the output's adjoints, adds to <paramref name="gradient"/>, and leaves the input's adjoints if they are
    /// wanted.
    /// </summary>
    /// <param name="gradient">Laid out as the parameters are.</param>
    /// <param name="reachesInput">Whether the input's adjoints are wanted.</param>
    /// <param name="addsToLastHidden">
    /// Whether the last hidden layer's adjoints already hold a part, which is added to.
    /// </param>
    [MethodImpl(Simd.Hot)]
    public void Backward(T* gradient, bool reachesInput, bool addsToLastHidden = false)
    {
        for (var layer = network.Depth - 1; layer >= 0; layer--)
        {
            var stride = network.Strides[layer + 1];
            var inner = network.Strides[layer];
            var outer = new Strided<T>(adjoints[layer + 1].Start, stride);
            Lanes<T>.Multiply(
                network.Weights(gradient, layer),
                new Strided<T>(values[layer].Start, inner).Transposed,
                outer,
                network.Widths[layer],
                streams * rows,
                stride,
                adds: true
            );
            Lanes<T>.AddRows(network.Biases(gradient, layer), outer.Start, rows, stride);
            if (layer > 0 || reachesInput)
            {
                Lanes<T>.Multiply(
                    new(adjoints[layer].Start, inner),
                    outer,
                    network.Transposed(layer),
                    streams * rows,
                    network.Widths[layer + 1],
                    inner,
                    adds: addsToLastHidden && layer == network.Depth - 1
                );
            }

            switch (layer > 0 ? network.Activation : Activation.Linear)
            {
                case Activation.Sigmoid:
                    Deactivate<Sigmoid<T>>(layer);
                    break;
                case Activation.Elu:
                    Deactivate<Elu<T>>(layer);
                    break;
                case Activation.Tanh:
                    Deactivate<Tanh<T>>(layer);
                    break;
                case Activation.Relu:
                    Deactivate<Relu<T>>(layer);
                    break;
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private void AddBiases(T* target, T* biases, int stride)
    {
        for (var (at, end) = (0, rows * stride); at < end; at += stride)
        {
            for (var column = 0; column < stride; column += Vector<T>.Count)
            {
                (Vector.Load(target + at + column) + Vector.Load(biases + column)).Store(target + at + column);
            }
        }
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Activate<TActivation>(int layer, T* biases)
        where TActivation : IActivation<T>
    {
        T* before = sums[layer].Start;
        T* after = values[layer].Start;
        nint stride = network.Strides[layer];
        nint size = rows * stride;
        for (
            var (at, column, count) = ((nint)0, (nint)0, streams);
            at < size;
            at += Vector<T>.Count, column = column + Vector<T>.Count == stride ? 0 : column + Vector<T>.Count
        )
        {
            var value = TActivation.Value(Vector.Load(before + at) + Vector.Load(biases + column));
            value.Store(after + at);
            if (count > 1)
            {
                var slope = TActivation.Gradient(value);
                var rate = Vector.Load(before + size + at);
                (slope * rate).Store(after + size + at);
                if (count > 2)
                {
                    (
                        (TActivation.Bend(value, slope) * rate * rate) + (slope * Vector.Load(before + (2 * size) + at))
                    ).Store(after + (2 * size) + at);
                }
            }
        }
    }

    // Turns the adjoints of h into those of a, in place.
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Deactivate<TActivation>(int layer)
        where TActivation : IActivation<T>
    {
        T* before = sums[layer].Start;
        T* after = values[layer].Start;
        T* adjoint = adjoints[layer].Start;
        nint size = rows * network.Strides[layer];
        for (var (at, count) = ((nint)0, streams); at < size; at += Vector<T>.Count)
        {
            var value = Vector.Load(after + at);
            var slope = TActivation.Gradient(value);
            var ofValue = slope * Vector.Load(adjoint + at);
            if (count > 1)
            {
                var bend = TActivation.Bend(value, slope);
                var rate = Vector.Load(before + size + at);
                var given = Vector.Load(adjoint + size + at);
                var ofRate = slope * given;
                ofValue += bend * rate * given;
                if (count > 2)
                {
                    var last = Vector.Load(adjoint + (2 * size) + at);
                    ofValue +=
                        (
                            (TActivation.Third(value, slope) * rate * rate)
                            + (bend * Vector.Load(before + (2 * size) + at))
                        ) * last;
                    ofRate += (bend + bend) * rate * last;
                    (slope * last).Store(adjoint + (2 * size) + at);
                }

                ofRate.Store(adjoint + size + at);
            }

            ofValue.Store(adjoint + at);
        }
    }
}
