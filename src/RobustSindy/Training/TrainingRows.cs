using System.Numerics;
using RobustSindy.Networks;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>
/// The rows that an autoencoder learns from: the signal, and its derivatives up to the equations' order.
/// </summary>
/// <param name="streams">Each with one row for each time: of channels, or of coordinates in the basis.</param>
/// <param name="basis">
/// Orthonormal rows that span the data, where these lie in a small subspace of the channels.
/// </param>
internal sealed class TrainingRows<T>(IReadOnlyList<Matrix> streams, Matrix? basis)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public Pinned<T>[] Streams { get; } = [.. streams.Select(PaddedRows.Of<T>)];

    public Matrix? Basis { get; } = basis;

    /// <summary>For each row, its run. Needed only where there are parameters.</summary>
    public int[] Runs { get; init; } = [];

    /// <summary>One column for each measured input.</summary>
    public Matrix Inputs { get; init; } = new(streams[0].Rows, 0);

    public int Count { get; } = streams[0].Rows;

    public int Width { get; } = streams[0].Columns;

    public int Channels => Basis?.Columns ?? Width;

    public int Order => Streams.Length - 1;

    /// <summary>Some rows of one stream, in the channels.</summary>
    public Matrix InChannels(int stream, int[] rows)
    {
        var stride = Lanes<T>.Padded(Width);
        var held = Matrix.From(
            rows.Length,
            Width,
            (row, column) => double.CreateTruncating(Streams[stream].Span[(rows[row] * stride) + column])
        );
        return Basis is null ? held : held.Times(Basis);
    }
}
