using System.Numerics;
using RobustSindy.Numerics;

namespace RobustSindy.Networks;

/// <summary>A multi-layer perceptron's shape, and where its parameters lie in a flat vector.</summary>
/// <remarks>
/// A layer has one row of weights for each input and then a row of biases. Rows are padded with zeros to whole vectors,
/// and no gradient ever reaches the padding. The last layer has no activation.
/// </remarks>
internal sealed unsafe class Mlp<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int[] offsets;
    private readonly int[] backOffsets;
    private readonly Pinned<T> transposes;

    public Mlp(IReadOnlyList<int> widths, Activation activation, int offset = 0)
    {
        Widths = [.. widths];
        Strides = [.. widths.Select(Lanes<T>.Padded)];
        Activation = activation;
        offsets = new int[widths.Count];
        backOffsets = new int[widths.Count];
        offsets[0] = offset;
        for (var layer = 0; layer < Depth; layer++)
        {
            offsets[layer + 1] = checked(offsets[layer] + ((Widths[layer] + 1) * Strides[layer + 1]));
            backOffsets[layer + 1] = checked(backOffsets[layer] + (Widths[layer + 1] * Strides[layer]));
        }

        transposes = new(backOffsets[^1]);
    }

    public int[] Widths { get; }

    /// <summary>The widths with their padding.</summary>
    public int[] Strides { get; }

    public Activation Activation { get; }

    /// <summary>The number of layers of weights.</summary>
    public int Depth => Widths.Length - 1;

    /// <summary>Where the next part of the flat vector starts.</summary>
    public int End => offsets[^1];

    public int OffsetOf(int layer) => offsets[layer];

    public Strided<T> Weights(T* parameters, int layer) => new(parameters + offsets[layer], Strides[layer + 1]);

    public T* Biases(T* parameters, int layer) => parameters + offsets[layer + 1] - Strides[layer + 1];

    /// <summary>The transposed weights, as of the last <see cref="Prepare"/>.</summary>
    public Strided<T> Transposed(int layer) => new(transposes.Start + backOffsets[layer], Strides[layer]);

    /// <summary>Transposes the weights once for all the tiles of a backward pass.</summary>
    public void Prepare(T* parameters, int firstLayer = 0)
    {
        for (var layer = firstLayer; layer < Depth; layer++)
        {
            Lanes<T>.Transpose(Transposed(layer), Weights(parameters, layer), Widths[layer], Widths[layer + 1]);
        }
    }

    /// <summary>Xavier's uniform weights. The biases stay as they are.</summary>
    public void Initialise(Span<double> parameters, Random random)
    {
        for (var layer = 0; layer < Depth; layer++)
        {
            var limit = Math.Sqrt(6.0 / (Widths[layer] + Widths[layer + 1]));
            for (var entry = 0; entry < Widths[layer] * Widths[layer + 1]; entry++)
            {
                parameters[
                    offsets[layer] + (entry / Widths[layer + 1] * Strides[layer + 1]) + (entry % Widths[layer + 1])
                ] = limit * ((2 * random.NextDouble()) - 1);
            }
        }
    }

    /// <summary>Writes a layer's weights, one row for each input, and its biases.</summary>
    public void SetLayer(Span<double> parameters, int layer, Matrix weights, ReadOnlySpan<double> biases)
    {
        for (var input = 0; input <= Widths[layer]; input++)
        {
            var row = input < Widths[layer] ? weights.Row(input) : biases;
            row.CopyTo(parameters[(offsets[layer] + (input * Strides[layer + 1]))..]);
        }
    }

    /// <summary>A layer's weights without their padding, with its biases as the last row.</summary>
    public Matrix Layer(double[] parameters, int layer) =>
        Matrix.From(
            Widths[layer] + 1,
            Widths[layer + 1],
            (input, output) => parameters[offsets[layer] + (input * Strides[layer + 1]) + output]
        );
}
