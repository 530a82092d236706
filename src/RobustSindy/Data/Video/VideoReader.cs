using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;

namespace RobustSindy.Data.Video;

/// <summary>Reads a film as frames of brightness from 0 to 1, with the times that the file gives them.</summary>
internal static class VideoReader
{
    // Times that keep this close to an even step, in steps, differ from it only by the file's rounding.
    private const double Rounding = 0.3;

    public static bool Matches(DataFile file) => ContainerOf(file.Start) is not null;

    public static Table Read(DataFile file, ReadOptions options)
    {
        if (file.Selection is not null || file.LocalPath is not { } path)
        {
            throw new InputException(
                $"{file.Name}: {(file.Selection is null ? "a video must be a file, and cannot come through a pipe" : $"a video has no part '{file.Selection}'; pick from it with --rows or --crop")}"
            );
        }

        // The container is named, so that no file can pass for a playlist that opens others.
        string[] input =
        [
            "-nostdin",
            "-protocol_whitelist",
            "file",
            "-f",
            ContainerOf(file.Start)!,
            "-i",
            Ffmpeg.Local(path),
            "-map",
            "0:v:0",
            "-vsync",
            "passthrough",
        ];
        var shape =
            Ffmpeg
                .Run(
                    file.Name,
                    [.. input, "-frames:v", "1", "-f", "image2pipe", "-c:v", "ppm", "-pix_fmt", "rgb24", "pipe:1"],
                    process => ShapeOf(process.StandardOutput.BaseStream)
                )
                .Result
            ?? throw new InputException($"{file.Name}: it holds no frames");
        var framing = Framing.For(file.Name, shape, options, shrinks: true);
        var width = framing.Width;
        var height = framing.Height;
        var filters =
            $"showinfo=checksum=0,crop={width * framing.Shrink}:{height * framing.Shrink}:{framing.Left}:{framing.Top}:exact=1,scale={width}:{height}:flags=area+accurate_rnd+full_chroma_int";
        var (frames, log) = Ffmpeg.Run(
            file.Name,
            [
                .. input,
                "-vf",
                filters,
                "-f",
                "rawvideo",
                "-pix_fmt",
                framing.Colours > 1 ? "rgb48le" : "gray16le",
                "pipe:1",
            ],
            process => FrameTable.Hold(file.Name, Frames(process.StandardOutput.BaseStream, framing.Count))
        );
        var times =
            TimesIn(log) is var stamps
            && stamps.Length == frames.Count
            && stamps.Length > 1
            && Arrays.ArrayTables.Rises(stamps)
                ? Evened(stamps)
                : null;
        var rate = times is null
            ? ""
            : $" There are {(times.Length - 1) / times[^1]:G5} a second, and the time is in seconds.";
        return new FrameTable(file.Name, frames, framing)
        {
            Times = times,
            Note = framing.Describe(shape) + (options.Step is null ? rate : ""),
            IsFilm = true,
        };
    }

    private static string? ContainerOf(ReadOnlySpan<byte> start) =>
        start.Length < 12 ? null
        : start[0] == 0 && Encoding.ASCII.GetString(start[4..8]) is "ftyp" or "moov" or "mdat" or "wide" or "free"
            ? "mov"
        : start.StartsWith("RIFF"u8) && start[8..].StartsWith("AVI "u8) ? "avi"
        : start.StartsWith("GIF87a"u8) || start.StartsWith("GIF89a"u8) ? "gif"
        : start is [0x1A, 0x45, 0xDF, 0xA3, ..] ? "matroska"
        : null;

    // From the first frame as a PPM picture, which ffmpeg has turned upright: three lines of header, then bytes of red, green and blue.
    private static int[]? ShapeOf(Stream pipe)
    {
        using var picture = new MemoryStream();
        pipe.CopyTo(picture);
        var bytes = picture.ToArray();
        if (
            Encoding.ASCII.GetString(bytes, 0, Math.Min(bytes.Length, 32)).Split('\n', ' ')
            is not ["P6", var across, var down, ..]
        )
        {
            return null;
        }

        var width = int.Parse(across, CultureInfo.InvariantCulture);
        var height = int.Parse(down, CultureInfo.InvariantCulture);
        return Framing.HasColour(Array.ConvertAll(bytes[^(3 * width * height)..], value => value / 255f))
            ? [height, width, 3]
            : [height, width];
    }

    private static IEnumerable<float[]> Frames(Stream pipe, int count)
    {
        var bytes = new byte[2 * count];
        while (pipe.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) == bytes.Length)
        {
            yield return Array.ConvertAll(MemoryMarshal.Cast<byte, ushort>(bytes).ToArray(), value => value / 65535f);
        }
    }

    // The filter logs its unit of time, and then each frame's time as a whole number of those.
    private static double[] TimesIn(string[] log)
    {
        string[] lines = [.. log.Where(line => line.StartsWith("[Parsed_showinfo", StringComparison.Ordinal))];
        IEnumerable<string> After(string label) =>
            lines
                .Select(line => line.Split(label))
                .Where(parts => parts.Length > 1)
                .Select(parts => parts[1].TrimStart().Split(' ', ',')[0]);
        static double Number(string text) =>
            double.TryParse(text, CultureInfo.InvariantCulture, out var value) ? value : double.NaN;
        var unit = After("config in time_base:").FirstOrDefault()?.Split('/') is [var over, var under]
            ? Number(over) / Number(under)
            : double.NaN;
        return [.. After(" pts:").Select(ticks => unit * Number(ticks))];
    }

    private static double[] Evened(double[] stamps)
    {
        var even = TimeColumn.Even(stamps.Length, (stamps[^1] - stamps[0]) / (stamps.Length - 1));
        double[] own = [.. stamps.Select(stamp => stamp - stamps[0])];
        return own.Zip(even).All(pair => Math.Abs(pair.First - pair.Second) < Rounding * even[1]) ? even : own;
    }
}
