using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Denoising;

/// <summary>Takes rows of channels to the few components that carry their signal: (row − Mean) · Weights.</summary>
/// <param name="Mean">One for each channel.</param>
/// <param name="Weights">Channels × components.</param>
/// <param name="Patterns">Components × channels: how each component shows. It fills in missing cells.</param>
internal sealed record Projection(double[] Mean, Matrix Weights, Matrix Patterns)
{
    // A row settles the components if, on geometric average, it holds this share of what a whole row tells of each.
    private const double LeastSeenShare = 0.15;

    public double[] Offset => Array.ConvertAll(Weights.TransposedTimes(Mean), value => -value);

    /// <summary>A row with too few values to settle the components gives NaN.</summary>
    public Matrix Apply(Matrix rows) => Apply(rows, new double[Weights.Columns]);

    /// <summary>The same, with missing cells filled in by what the others lead one to expect.</summary>
    /// <param name="rows">Of channels.</param>
    /// <param name="noiseShares">
    /// Each component's noise variance over its signal's. Faint components would otherwise fill gaps with noise.
    /// </param>
    public Matrix Apply(Matrix rows, double[] noiseShares)
    {
        var components = rows.Times(Weights);
        var offset = Offset;
        var byChannel = new Lazy<Matrix>(Patterns.Transposed);
        for (var row = 0; row < rows.Rows; row++)
        {
            Vectors.AddScaled(components.Row(row), 1, offset);
            if (double.IsNaN(components[row, 0]))
            {
                FitGappyRow(rows.Row(row), byChannel.Value, noiseShares, components.Row(row));
            }
        }

        return components;
    }

    /// <summary>Rows of channels from rows of components.</summary>
    public Matrix Restore(Matrix components)
    {
        var rows = components.Times(Patterns);
        for (var row = 0; row < rows.Rows; row++)
        {
            Vectors.AddScaled(rows.Row(row), 1, Mean);
        }

        return rows;
    }

    // With s the signal that fills the gaps and Λ the noise shares, the filled row projects to c = (I + Λ) s.
    [MethodImpl(Simd.Hot)]
    private void FitGappyRow(ReadOnlySpan<double> row, Matrix byChannel, double[] noiseShares, Span<double> components)
    {
        int[] missing = [.. Missing(row)];
        var known = new double[components.Length];
        for (var channel = 0; channel < row.Length; channel++)
        {
            if (!double.IsNaN(row[channel]))
            {
                Vectors.AddScaled(known, row[channel] - Mean[channel], Weights.Row(channel));
            }
        }

        int[] all = [.. Enumerable.Range(0, known.Length)];
        double[] shrinkages = [.. noiseShares.Select(share => 1 / (1 + share))];
        var unseen = Weights.Pick(missing, all).TransposedTimes(byChannel.Pick(missing, all));
        var (inverse, seenShare) = Square.InverseAndDeterminant(
            unseen.ScaleColumns(shrinkages).Scale(-1).AddToDiagonal(1)
        );
        if (missing.Length < row.Length && seenShare > Math.Pow(LeastSeenShare, known.Length))
        {
            inverse.Times(known).CopyTo(components);
        }
    }

    private static List<int> Missing(ReadOnlySpan<double> row)
    {
        var missing = new List<int>();
        for (var channel = 0; channel < row.Length; channel++)
        {
            if (double.IsNaN(row[channel]))
            {
                missing.Add(channel);
            }
        }

        return missing;
    }
}
