using System.Globalization;
using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Data.Video;

/// <summary>
/// The part of each picture that is kept, and how it is scaled down: each output pixel is the mean of a square of them.
/// </summary>
/// <param name="Left">Pixels left out on that side.</param>
/// <param name="Top">Likewise.</param>
/// <param name="Width">In output pixels.</param>
/// <param name="Height">Likewise.</param>
/// <param name="Colours">Values for each output pixel.</param>
/// <param name="Shrink">The side of a square.</param>
internal sealed record Framing(int Left, int Top, int Width, int Height, int Colours, int Shrink)
{
    // A few moving things need no more values than this, and a fit's time and its model's size grow with them.
    private const int UsualValues = 8_192;

    public int[] Shape => Colours > 1 ? [Height, Width, Colours] : [Height, Width];

    public int Count => Width * Height * Colours;

    public static bool IsAskedFor(ReadOptions options) =>
        options.Crop is not null || options.Shrink is not null || options.Grey;

    /// <param name="source">What messages call the pictures.</param>
    /// <param name="shape">Their height, their width, and perhaps their values for each pixel.</param>
    /// <param name="options">The user's wishes.</param>
    /// <param name="shrinks">Whether large pictures are scaled down unasked.</param>
    public static Framing For(string source, IReadOnlyList<int> shape, ReadOptions options, bool shrinks)
    {
        var (left, top, width, height) = options.Crop is { } crop
            ? Parse(crop, source, shape[1], shape[0])
            : (0, 0, shape[1], shape[0]);
        var colours = options.Grey || shape.Count < 3 ? 1 : shape[2];
        var side = Math.Min(width, height);
        Limits.Check(Limits.Whole("--shrink", options.Shrink, 1, side));
        var shrink =
            options.Shrink
            ?? (
                shrinks
                    ? Enumerable
                        .Range(1, side)
                        .FirstOrDefault(
                            factor => (long)(width / factor) * (height / factor) * colours <= UsualValues,
                            side
                        )
                    : 1
            );
        return new(left, top, width / shrink, height / shrink, colours, shrink);
    }

    /// <summary>Whether a picture of red, green and blue has more colour than rounding gives a grey one.</summary>
    public static bool HasColour(float[] picture) => picture.Chunk(3).Any(pixel => pixel.Max() - pixel.Min() > 0.03);

    public string Describe(IReadOnlyList<int> shape) =>
        $"Frames of {shape[1]} × {shape[0]} pixels are read as {Width} × {Height}, in {(Colours > 1 ? "colour" : "grey")}.{(Shrink > 1 ? " Give --crop or --shrink for more detail." : "")}";

    /// <summary>A picture of the given shape, cropped and scaled.</summary>
    [MethodImpl(Simd.Hot)]
    public float[] Apply(ReadOnlySpan<float> picture, IReadOnlyList<int> shape)
    {
        var frame = new float[Count];
        var given = shape.Count > 2 ? shape[2] : 1;
        var stride = shape[1];
        var share = (float)Colours / (given * Shrink * Shrink);
        var step = Colours == given ? 1 : 0;
        for (var row = 0; row < Height * Shrink; row++)
        {
            var line = picture.Slice((((Top + row) * stride) + Left) * given, Width * Shrink * given);
            for (var (column, at) = (0, 0); column < Width; column++)
            {
                var pixel = frame.AsSpan(((row / Shrink * Width) + column) * Colours, Colours);
                for (var end = at + (Shrink * given); at < end; at += given)
                {
                    for (var colour = 0; colour < given; colour++)
                    {
                        pixel[colour * step] += share * line[at + colour];
                    }
                }
            }
        }

        return frame;
    }

    private static (int Left, int Top, int Width, int Height) Parse(string crop, string source, int width, int height)
    {
        int[] numbers =
        [
            .. crop.Split(',')
                .Select(part =>
                    int.TryParse(part.Trim(), NumberStyles.None, CultureInfo.InvariantCulture, out var number)
                        ? number
                        : -1
                ),
        ];
        return numbers is not [>= 0, >= 0, > 0, > 0]
                ? throw new InputException(
                    $"--crop takes LEFT,TOP,WIDTH,HEIGHT in whole pixels, as 100,0,320,240; not '{Listing.Excerpt(crop)}'"
                )
            : (long)numbers[0] + numbers[2] > width || (long)numbers[1] + numbers[3] > height
                ? throw new InputException(
                    $"{source}: --crop {crop} reaches outside its frames of {width} × {height} pixels"
                )
            : (numbers[0], numbers[1], numbers[2], numbers[3]);
    }
}
