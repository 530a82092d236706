using System.Numerics;
using System.Runtime.CompilerServices;
using RobustSindy.Networks;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>The optimiser of Kingma and Ba (2015), with their usual constants.</summary>
internal sealed unsafe class Adam(int count, double learningRate)
{
    private const float MeanDecay = 0.9f;
    private const float SquareDecay = 0.999f;
    private const float Epsilon = 1e-8f;

    // Keeps a decaying moment out of the subnormal numbers, on which processors are very slow.
    private const float Tiny = 1e-30f;

    private readonly Pinned<float> means = new(count);
    private readonly Pinned<float> squares = new(count);
    private long steps;

    public double[] State
    {
        get => [.. means.ToDoubles(), .. squares.ToDoubles(), steps];
        set
        {
            PaddedRows.Convert<double, float>(value.AsSpan(0, count), means.Span);
            PaddedRows.Convert<double, float>(value.AsSpan(count, count), squares.Span);
            steps = (long)value[^1];
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Step(float* parameters, float* gradient)
    {
        steps++;
        var length = (float)(learningRate / (1 - Math.Pow(MeanDecay, steps)));
        var unbias = (float)(1 / Math.Sqrt(1 - Math.Pow(SquareDecay, steps)));
        for (var index = 0; index < count; index += Vector<float>.Count)
        {
            var slope = Vector.Load(gradient + index);
            var mean = (MeanDecay * Vector.Load(means.Start + index)) + ((1 - MeanDecay) * slope);
            var square = Vector.MaxNative(
                new Vector<float>(Tiny),
                (SquareDecay * Vector.Load(squares.Start + index)) + ((1 - SquareDecay) * slope * slope)
            );
            Vector
                .AndNot(mean, Vector.LessThan<float>(Vector.Abs(mean), new Vector<float>(Tiny)))
                .Store(means.Start + index);
            square.Store(squares.Start + index);
            (
                Vector.Load(parameters + index)
                - (length * mean / ((Vector.SquareRoot(square) * unbias) + new Vector<float>(Epsilon)))
            ).Store(parameters + index);
        }
    }
}
