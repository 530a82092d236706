using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>Takes rows of channels to the few components that carry their signal: (row − Mean) · Weights.</summary>
/// <param name="Mean">One for each channel.</param>
/// <param name="Weights">Channels × components.</param>
/// <param name="Patterns">Components × channels: how each component shows in the channels. It fills in missing cells.</param>
internal sealed record Projection(double[] Mean, Matrix Weights, Matrix Patterns)
{
    public double[] Offset => Array.ConvertAll(Weights.TransposedTimes(Mean), value => -value);

    /// <summary>A row with too few values to settle the components gives NaN.</summary>
    public Matrix Apply(Matrix rows)
    {
        var components = rows.Times(Weights);
        var offset = Offset;
        for (var row = 0; row < rows.Rows; row++)
        {
            Vectors.AddScaled(components.Row(row), 1, offset);
            if (double.IsNaN(components[row, 0]))
            {
                FitGappyRow(rows.Row(row), components.Row(row));
            }
        }

        return components;
    }

    // The components c for which the row, filled in from c, projects to c.
    private void FitGappyRow(ReadOnlySpan<double> row, Span<double> components)
    {
        var seen = new Matrix(components.Length, components.Length);
        var known = new double[components.Length];
        for (var channel = 0; channel < row.Length; channel++)
        {
            for (var component = 0; !double.IsNaN(row[channel]) && component < known.Length; component++)
            {
                known[component] += (row[channel] - Mean[channel]) * Weights[channel, component];
                for (var other = 0; other < known.Length; other++)
                {
                    seen[component, other] += Weights[channel, component] * Patterns[other, channel];
                }
            }
        }

        var (inverse, share) = Square.InverseAndDeterminant(seen);
        if (share > Math.Pow(0.15, known.Length))
        {
            inverse.Times(known).CopyTo(components);
        }
    }
}
