using System.Numerics;
using System.Runtime.CompilerServices;
using RobustSindy.Networks;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>
/// The paper's three losses, or the weights on them. For second-order equations the derivatives are second ones.
/// </summary>
/// <param name="Decoder">Of the reconstruction.</param>
/// <param name="ChannelRate">Of the channels' derivatives.</param>
/// <param name="LatentRate">Of the coordinates' derivatives.</param>
internal readonly record struct Losses(double Decoder, double ChannelRate, double LatentRate)
{
    public static Losses operator +(Losses left, Losses right) =>
        new(left.Decoder + right.Decoder, left.ChannelRate + right.ChannelRate, left.LatentRate + right.LatentRate);

    public static Losses operator *(Losses left, Losses right) =>
        new(left.Decoder * right.Decoder, left.ChannelRate * right.ChannelRate, left.LatentRate * right.LatentRate);

    public double Total => Decoder + ChannelRate + LatentRate;
}

/// <summary>One thread's workspace: it takes tiles of a batch through the whole autoencoder and back.</summary>
internal sealed unsafe class AutoencoderPass<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int TileRows = 48;

    private readonly AutoencoderShape<T> shape;
    private readonly TrainingRows<T> data;
    private readonly MlpPass<T> encoder;
    private readonly MlpPass<T> decoder;
    private readonly LibraryPass<T> library;
    private readonly Pinned<T> latentMiss;
    private readonly SubspaceShortcut<T>.Outside? outside;

    public AutoencoderPass(AutoencoderShape<T> shape, TrainingRows<T> data, SubspaceShortcut<T>? shortcut)
    {
        this.shape = shape;
        this.data = data;
        Gradient = new(shape.Count);
        latentMiss = new(TileRows * shape.Decoder.Strides[0]);
        encoder = new(shape.Encoder, TileRows, data.Order + 1);
        decoder = new(shape.Decoder, TileRows, data.Order + 1);
        library = new(shape.Library, shape.Coordinates, TileRows, ParameterCount + data.Inputs.Columns);
        outside = shortcut?.NewOutside(TileRows);
    }

    public Pinned<T> Gradient { get; }

    /// <summary>Sums of squares over the rows of the last run.</summary>
    public Losses Squares { get; private set; }

    private int ParameterCount => shape.Controls?.ParameterCount ?? 0;

    /// <param name="parameters">Laid out by the shape.</param>
    /// <param name="rows">Of the data.</param>
    /// <param name="weights">On the sums of squares.</param>
    /// <param name="measuresOnly">
    /// Leaves out the gradient, and measures the latent loss even where it has no weight.
    /// </param>
    public void Run(T* parameters, ReadOnlySpan<int> rows, Losses weights, bool measuresOnly)
    {
        Gradient.Span.Clear();
        outside?.Clear();
        Squares = default;
        for (; !rows.IsEmpty; rows = rows[Math.Min(TileRows, rows.Length)..])
        {
            Squares += Tile(parameters, rows[..Math.Min(TileRows, rows.Length)], weights, measuresOnly);
        }
    }

    [MethodImpl(Simd.Hot)]
    private Losses Tile(T* parameters, ReadOnlySpan<int> rows, Losses weights, bool measuresOnly)
    {
        // Without a weight on the latent loss, the highest derivative need not go through the encoder.
        var order = data.Order;
        var count = rows.Length;
        var wide = shape.Encoder.Strides[0];
        var narrow = shape.Decoder.Strides[0];
        var streams = measuresOnly || weights.LatentRate > 0 ? order + 1 : order;
        encoder.Begin(count, streams);
        decoder.Begin(count, order + 1);
        for (var row = 0; row < streams * count; row++)
        {
            Lanes<T>.Copy(
                encoder.Values(0) + (row * wide),
                data.Streams[row / count].Start + ((nint)rows[row % count] * wide),
                wide
            );
        }

        encoder.Forward(parameters);
        Lanes<T>.Copy(decoder.Values(0), encoder.Values(^1), order * count * narrow);
        WriteDrivers(parameters, rows);
        library.Forward(
            decoder.Values(0),
            order,
            count,
            narrow,
            shape.Coefficients(parameters),
            decoder.Values(0, order)
        );
        decoder.Forward(parameters);

        Lanes<T>.Clear(decoder.Adjoints(^1, 1), (order - 1) * count * wide);
        var squares = new Losses(
            Compare(0, rows, weights.Decoder),
            Compare(order, rows, weights.ChannelRate),
            streams > order
                ? Lanes<T>.Miss(
                    latentMiss.Start,
                    T.CreateTruncating(2 * weights.LatentRate),
                    encoder.Values(^1, order),
                    decoder.Values(0, order),
                    count * narrow
                )
                : 0
        );
        if (!measuresOnly)
        {
            Backward(parameters, count, streams);
            for (var cell = 0; cell < ParameterCount * count; cell++)
            {
                Gradient.Start[LevelOf(rows[cell % count], cell / count)] += library.DriverAdjoints(cell / count)[
                    cell % count
                ];
            }
        }

        return squares;
    }

    [MethodImpl(Simd.Hot)]
    private void WriteDrivers(T* parameters, ReadOnlySpan<int> rows)
    {
        for (var driver = 0; driver < ParameterCount + data.Inputs.Columns; driver++)
        {
            for (var row = 0; row < rows.Length; row++)
            {
                library.Driver(driver)[row] =
                    driver < ParameterCount
                        ? parameters[LevelOf(rows[row], driver)]
                        : T.CreateTruncating(data.Inputs[rows[row], driver - ParameterCount]);
            }
        }
    }

    private int LevelOf(int row, int parameter) => shape.FirstControl + (data.Runs[row] * ParameterCount) + parameter;

    [MethodImpl(Simd.Hot)]
    private double Compare(int stream, ReadOnlySpan<int> rows, double weight)
    {
        var wide = shape.Encoder.Strides[0];
        var squares = 0.0;
        var factor = T.CreateTruncating(2 * weight);
        T* adjoints = decoder.Adjoints(^1, stream);
        T* values = decoder.Values(^1, stream);
        T* targets = data.Streams[stream].Start;
        for (var row = 0; row < rows.Length; row++)
        {
            squares += Lanes<T>.Miss(
                adjoints + (row * wide),
                factor,
                values + (row * wide),
                targets + ((nint)rows[row] * wide),
                wide
            );
        }

        return squares
            + (
                outside?.Add(
                    decoder.Values(^2, stream),
                    decoder.Adjoints(^2, stream),
                    rows.Length,
                    weight,
                    withBias: stream == 0
                )
                ?? 0
            );
    }

    [MethodImpl(Simd.Hot)]
    private void Backward(T* parameters, int count, int streams)
    {
        var order = data.Order;
        var narrow = shape.Decoder.Strides[0];
        Lanes<T>.Clear(decoder.Adjoints(^2, 1), outside is null ? 0 : (order - 1) * count * shape.Decoder.Strides[^2]);
        decoder.Backward(Gradient.Start, reachesInput: true, addsToLastHidden: outside is not null);
        Lanes<T>.Copy(encoder.Adjoints(^1), decoder.Adjoints(0), order * count * narrow);
        if (streams > order)
        {
            Lanes<T>.Copy(encoder.Adjoints(^1, order), latentMiss.Start, count * narrow);
            Lanes<T>.AddScaled(decoder.Adjoints(0, order), -T.One, latentMiss.Start, count * narrow);
        }

        library.Backward(
            decoder.Adjoints(0, order),
            order,
            count,
            narrow,
            shape.Coefficients(parameters),
            shape.Coefficients(Gradient.Start),
            encoder.Adjoints(^1)
        );
        encoder.Backward(Gradient.Start, reachesInput: false);
    }
}
