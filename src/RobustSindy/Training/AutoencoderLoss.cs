using System.Numerics;
using RobustSindy.Networks;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>
/// The mean squared errors of a SINDy autoencoder on a batch, and the gradient of their weighted sum.
/// </summary>
internal sealed unsafe class AutoencoderLoss<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Fixed, so that the sums do not depend on the threads.
    private const int Shares = 4;

    private readonly AutoencoderShape<T> shape;
    private readonly AutoencoderShape<T> working;
    private readonly SubspaceShortcut<T>? shortcut;
    private readonly AutoencoderPass<T>[] passes;
    private readonly Team team;
    private readonly int channels;
    private (ArraySegment<int> Rows, Losses Weights, bool MeasuresOnly) batch;

    public AutoencoderLoss(AutoencoderShape<T> shape, TrainingRows<T> data, AutoencoderSettings settings, int threads)
    {
        shortcut = data.Basis is { } basis ? new(shape, basis, settings) : null;
        this.shape = shape;
        working = shortcut?.Narrow ?? shape;
        channels = data.Channels;
        Parameters = new(shape.Count);
        passes = [.. Enumerable.Range(0, Shares).Select(_ => new AutoencoderPass<T>(working, data, shortcut))];
        Gradient = shortcut is null ? passes[0].Gradient : new(shape.Count);
        team = new Team(
            threads,
            Shares,
            share =>
                passes[share]
                    .Run(
                        (shortcut?.Parameters ?? Parameters).Start,
                        batch.Rows.AsSpan(
                            (share * batch.Rows.Count / Shares)..((share + 1) * batch.Rows.Count / Shares)
                        ),
                        batch.Weights,
                        batch.MeasuresOnly
                    )
        );
    }

    public Pinned<T> Parameters { get; }

    /// <summary>As of the last evaluation that did more than measure.</summary>
    public Pinned<T> Gradient { get; }

    public void Dispose() => team.Dispose();

    public Losses Evaluate(ArraySegment<int> rows, Losses weights, bool measuresOnly = false)
    {
        var perCell = new Losses(
            1.0 / rows.Count / channels,
            1.0 / rows.Count / channels,
            1.0 / rows.Count / working.Coordinates
        );
        batch = (rows, weights * perCell, measuresOnly);
        shape.Controls?.WriteLevels(Parameters.Span[shape.FirstControl..]);
        shortcut?.Reduce(Parameters.Start);
        working.Encoder.Prepare((shortcut?.Parameters ?? Parameters).Start, firstLayer: 1);
        working.Decoder.Prepare((shortcut?.Parameters ?? Parameters).Start);
        team.Run();
        var squares = passes[0].Squares;
        for (var share = 1; share < Shares; share++)
        {
            squares += passes[share].Squares;
            Lanes<T>.AddScaled(passes[0].Gradient.Start, T.One, passes[share].Gradient.Start, working.Count);
        }

        shortcut?.Expand(passes[0].Gradient.Start, Gradient.Start);
        shape.Controls?.PullBack(Parameters.Span[shape.FirstControl..], Gradient.Span[shape.FirstControl..]);
        return squares * perCell;
    }
}
