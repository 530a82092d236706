using System.Globalization;

namespace RobustSindy.Data.Video;

/// <summary>Writes rows that are frames as a film.</summary>
internal static class VideoWriter
{
    // Players blur a small picture, so each pixel becomes a block until the longer side has this many.
    private const int LeastSide = 480;

    // Frames a second. Data whose own rate lies outside this range are not timed in seconds.
    private const double SlowestRate = 2;
    private const double FastestRate = 240;
    private const double UsualRate = 25;

    public static bool Writes(string path) => CodecFor(path) is not null;

    /// <summary>
    /// Replaces the file. It goes through <paramref name="blocks"/> twice, first to find the range of their values.
    /// </summary>
    public static void Save(
        string path,
        IReadOnlyList<int>? shape,
        double? step,
        IEnumerable<RowBlock> blocks,
        CancellationToken cancellation
    )
    {
        if (shape is not ([_, _] or [_, _, 1 or 3]))
        {
            throw new InputException(
                $"{path}: only frames of grey, or of red, green and blue, can be written as video; give a name that ends in .npy or .csv"
            );
        }

        var (black, white, ownStep) = Survey(blocks, cancellation);
        var rate = 1 / (step ?? ownStep) is >= SlowestRate and <= FastestRate and var own ? own : UsualRate;
        var zoom = 2 * (int)Math.Ceiling(LeastSide / 2.0 / Math.Max(shape[0], shape[1]));
        var (codec, filter) = CodecFor(path)!.Value;
        var scratch = Directory.CreateTempSubdirectory();
        try
        {
            var draft = Path.Combine(scratch.FullName, "film" + Path.GetExtension(path));
            string[] arguments =
            [
                "-f",
                "rawvideo",
                "-pix_fmt",
                shape is [_, _, 3] ? "rgb24" : "gray",
                "-s",
                $"{shape[1]}x{shape[0]}",
                "-framerate",
                rate.ToString("G9", CultureInfo.InvariantCulture),
                "-i",
                "pipe:0",
                "-vf",
                $"scale=iw*{zoom}:ih*{zoom}:flags=neighbor{filter}",
                .. codec,
                Ffmpeg.Local(draft),
            ];
            byte Level(double value) => (byte)Math.Clamp(Math.Round(255 * (value - black) / (white - black)), 0, 255);
            void Feed(Stream pipe)
            {
                foreach (var block in blocks)
                {
                    cancellation.ThrowIfCancellationRequested();
                    pipe.Write(Array.ConvertAll(block.Values.Values, Level));
                }
            }

            Ffmpeg.Run(path, arguments, Feed);
            using var film = File.OpenRead(draft);
            Files.Replace(path, film.CopyTo);
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private static (string[] Codec, string Filter)? CodecFor(string path) =>
        Path.GetExtension(path).ToUpperInvariant() switch
        {
            ".MP4" or ".MOV" => (["-pix_fmt", "yuv420p"], ""),
            ".AVI" => (["-c:v", "mjpeg", "-q:v", "2"], ""),
            ".GIF" => (
                [],
                ",split[frames][colours];[colours]palettegen[palette];[frames][palette]paletteuse=dither=none"
            ),
            _ => null,
        };

    // Values that fill much of the range from 0 to 1, and stray little from it, are brightnesses already.
    private static (double Black, double White, double Step) Survey(
        IEnumerable<RowBlock> blocks,
        CancellationToken cancellation
    )
    {
        var low = double.PositiveInfinity;
        var high = double.NegativeInfinity;
        var times = new List<double>();
        foreach (var block in blocks)
        {
            cancellation.ThrowIfCancellationRequested();
            times.AddRange(times.Count < 2 ? block.Times.Span : []);
            foreach (var value in block.Values.Values)
            {
                low = double.MinNumber(low, value);
                high = double.MaxNumber(high, value);
            }
        }

        var step = times is [var first, var second, ..] ? second - first : 1;
        return (low > -0.25 && high is > 0.25 and < 1.25) || !(high > low) ? (0, 1, step) : (low, high, step);
    }
}
