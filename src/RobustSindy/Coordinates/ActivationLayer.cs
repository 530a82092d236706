using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RobustSindy.Networks;
using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>An activation, applied to each input.</summary>
internal sealed class ActivationLayer(Activation activation, int count) : Layer
{
    public Activation Activation { get; } = activation;

    public override int InputCount => count;

    public override int OutputCount => count;

    /// <summary>A trained network as layers.</summary>
    public static Layer[] Stack<T>(Mlp<T> network, double[] parameters)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        [
            .. from layer in Enumerable.Range(0, network.Depth)
            let weights = network.Layer(parameters, layer)
            let affine = new AffineLayer(
                weights.SliceRows(0, weights.Rows - 1),
                weights.Row(weights.Rows - 1).ToArray()
            )
            from part in layer + 1 < network.Depth
                ? new Layer[] { affine, new ActivationLayer(network.Activation, weights.Columns) }
                : [affine]
            select part,
        ];

    public override Matrix Apply(Matrix rows) => Map(rows, jacobian: false);

    public override Matrix Push(Matrix rows, Matrix derivatives)
    {
        var jacobian = Map(rows, jacobian: true);
        Vectors.Multiply(jacobian.Values, jacobian.Values, derivatives.Values);
        return jacobian;
    }

    [MethodImpl(Simd.Hot)]
    private static Matrix Map<TActivation>(Matrix rows, bool jacobian)
        where TActivation : IActivation<double>
    {
        var padded = new double[Lanes<double>.Padded(rows.Values.Length)];
        rows.Values.CopyTo(padded, 0);
        foreach (ref var lanes in MemoryMarshal.Cast<double, Vector<double>>(padded.AsSpan()))
        {
            // A missing value stays missing, which the processor's own minimum and maximum do not promise.
            lanes = Vector.ConditionalSelect(
                Vector.IsNaN(lanes),
                lanes,
                jacobian ? TActivation.Gradient(TActivation.Value(lanes)) : TActivation.Value(lanes)
            );
        }

        return new(
            rows.Rows,
            rows.Columns,
            padded.Length == rows.Values.Length ? padded : padded[..rows.Values.Length]
        );
    }

    private Matrix Map(Matrix rows, bool jacobian) =>
        Activation switch
        {
            Activation.Sigmoid => Map<Sigmoid<double>>(rows, jacobian),
            Activation.Elu => Map<Elu<double>>(rows, jacobian),
            Activation.Tanh => Map<Tanh<double>>(rows, jacobian),
            Activation.Relu => Map<Relu<double>>(rows, jacobian),
            _ => throw new InvalidOperationException("a linear activation needs no layer"),
        };
}
