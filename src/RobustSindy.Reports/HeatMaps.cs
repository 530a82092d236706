using RobustSindy.Numerics;

namespace RobustSindy.Reports;

/// <summary>A plane of a field as measured, as fitted, and their difference, side by side from blue to orange.</summary>
internal static class HeatMaps
{
    private const int Side = 280;
    private const int Gap = 70;
    private const int Top = 26;

    // A palette of 256 colours, whose first is for missing cells.
    private const int Shades = 255;
    private static readonly int[] Missing = [0xb1, 0xa4, 0x9a];
    private static readonly int[] Cold = [0xb2, 0x72, 0x00];
    private static readonly int[] Warm = [0x00, 0x5e, 0xd5];

    public static Svg Draw(
        string name,
        Matrix measured,
        Matrix clean,
        (string Name, double[] Places) across,
        (string Name, double[] Places) up
    )
    {
        var svg = new Svg($"{name}: data, fit and residual", (3 * (Side + Gap)) + 10, Top + Side + 44);
        var residual = measured.Plus(clean, -1);
        var reach = 3 * Statistics.Rms([.. residual.Values.Where(double.IsFinite).DefaultIfEmpty()]);
        var finite = clean.Values.Where(double.IsFinite).DefaultIfEmpty().ToArray();
        var (least, most) = (finite.Min(), finite.Max());
        foreach (
            var (panel, (title, values, low, high)) in new[]
            {
                ("data", measured, least, most),
                ("fit", clean, least, most),
                ("residual", residual, -reach, reach),
            }.Index()
        )
        {
            var left = Gap + (panel * (Side + Gap));
            svg.Text(left + (Side / 2), Top - 9, $"{title}: blue {low:G2}, orange {high:G2}");
            svg.Add(
                $"<image x=\"{left}\" y=\"{Top}\" width=\"{Side}\" height=\"{Side}\" preserveAspectRatio=\"none\" style=\"image-rendering:pixelated\" href=\"data:image/bmp;base64,{Convert.ToBase64String(Bitmap(values, low, high))}\"/>"
            );
            svg.Text(left, Top + Side + 18, $"{across.Places[0]:G3}", "start");
            svg.Text(left + (Side / 2), Top + Side + 18, across.Name);
            svg.Text(left + Side, Top + Side + 18, $"{across.Places[^1]:G3}", "end");
            svg.Text(left - 6, Top + Side, $"{up.Places[0]:G3}", "end");
            svg.Text(left - 6, Top + (Side / 2), up.Name, "end");
            svg.Text(left - 6, Top + 10, $"{up.Places[^1]:G3}", "end");
        }

        return svg;
    }

    // An 8-bit BMP, which needs no compressor. Its rows run upwards, each padded to four bytes.
    private static byte[] Bitmap(Matrix values, double low, double high)
    {
        const int Header = 54 + (4 * (Shades + 1));
        var stride = (values.Columns + 3) / 4 * 4;
        var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write("BM"u8);
        Array.ForEach(
            [Header + (stride * values.Rows), 0, Header, 40, values.Columns, values.Rows, 0x80001, 0, 0, 0, 0, 0, 0],
            writer.Write
        );
        for (var shade = 0; shade <= Shades; shade++)
        {
            var side = (2.0 * (shade - 1) / (Shades - 1)) - 1;
            var colour =
                shade == 0
                    ? Missing
                    : Array.ConvertAll(side < 0 ? Cold : Warm, own => (int)double.Lerp(250, own, Math.Abs(side)));
            writer.Write([.. colour.Select(own => (byte)own), 0]);
        }

        var pixels = new byte[stride * values.Rows];
        for (var cell = 0; cell < values.Values.Length; cell++)
        {
            var share = Math.Clamp((values.Values[cell] - low) / (high - low + 1e-300), 0, 1);
            pixels[(cell / values.Columns * stride) + (cell % values.Columns)] = (byte)(
                double.IsNaN(share) ? 0 : 1 + (share * (Shades - 1))
            );
        }

        writer.Write(pixels);
        return stream.ToArray();
    }
}
