using RobustSindy.Numerics;

namespace RobustSindy.Reports;

/// <summary>Two rows of small grey frames.</summary>
internal static class FrameStrip
{
    public const int Count = 5;

    private const int Side = 92;
    private const int MostPixels = 96;

    public static Svg Draw(IReadOnlyList<int> shape, Matrix measured, Matrix clean, int[] rows)
    {
        var svg = new Svg("frames", 480, (2 * Side) + 30);
        var low = clean.Values.Min();
        var high = clean.Values.Max();
        for (var frame = 0; frame < rows.Length; frame++)
        {
            svg.Text((96 * frame) + 48, 15, $"frame {rows[frame] + 1}");
            foreach (var (line, frames) in new[] { measured, clean }.Index())
            {
                var image = Convert.ToBase64String(Bitmap(shape, frames.Row(frame), low, high));
                svg.Add(
                    $"<image x=\"{(96 * frame) + 2}\" y=\"{22 + (96 * line)}\" width=\"{Side}\" height=\"{Side}\" style=\"image-rendering:pixelated\" href=\"data:image/bmp;base64,{image}\"/>"
                );
            }
        }

        return svg;
    }

    // A 24-bit BMP, which needs no compressor. Its rows run upwards, each padded to four bytes.
    private static byte[] Bitmap(IReadOnlyList<int> shape, ReadOnlySpan<double> values, double low, double high)
    {
        var skip = (Math.Max(shape[0], shape[1]) + MostPixels - 1) / MostPixels;
        var colours = shape.Count > 2 ? shape[2] : 1;
        var height = ((shape[0] - 1) / skip) + 1;
        var width = ((shape[1] - 1) / skip) + 1;
        var stride = ((3 * width) + 3) / 4 * 4;
        var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write("BM"u8);
        Array.ForEach([54 + (stride * height), 0, 54, 40, width, height, 0x180001, 0, 0, 0, 0, 0, 0], writer.Write);
        for (var row = height - 1; row >= 0; row--)
        {
            for (var at = 0; at < stride; at++)
            {
                var pixel = values.Slice(
                    ((row * skip * shape[1]) + (Math.Min(at / 3, width - 1) * skip)) * colours,
                    colours
                );
                writer.Write((byte)Math.Clamp(255 * (Statistics.Mean(pixel) - low) / (high - low), 0, 255));
            }
        }

        return stream.ToArray();
    }
}
