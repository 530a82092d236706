using System.Buffers.Binary;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;

namespace RobustSindy.Data.Video;

/// <summary>Reads a film as frames of brightness from 0 to 1, with the times that the file gives them.</summary>
internal static partial class VideoReader
{
    public static bool Matches(DataFile file) => ContainerOf(file.Start) is not null;

    public static Table Read(DataFile file, ReadOptions options)
    {
        if (file.Selection is not null || file.LocalPath is not { } path)
        {
            throw new InputException(
                $"{file.Name}: {(file.Selection is null ? "a video must be a file, and cannot come through a pipe or from gzip" : $"a video has no part '{file.Selection}'; pick from it with --rows or --crop")}"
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
        ];
        int[]? found = null;
        Ffmpeg.Run(
            file.Name,
            [.. input, "-frames:v", "1", "-f", "image2pipe", "-c:v", "ppm", "-pix_fmt", "rgb24", "pipe:1"],
            consume: pipe => found = ShapeOf(pipe)
        );
        var shape = found ?? throw new InputException($"{file.Name}: it holds no frames");
        var framing = Framing.For(file.Name, shape, options, shrinks: true);
        List<float[]> frames = [];
        var log = Ffmpeg.Run(
            file.Name,
            [.. input, .. Ffmpeg.KeepEveryFrame(file.Name), .. RawFrames(framing)],
            consume: pipe => frames = FrameTable.Hold(file.Name, Frames(pipe, framing))
        );
        List<string> warnings = [.. Damage(file, log, frames.Count)];
        var note = framing.Describe(shape);

        // A step or a file of times that the user gives counts every frame.
        var usesStamps = options is { Step: null, TimeColumn: null };
        var times = usesStamps ? FrameTimes.Of(log, frames.Count) : null;
        if (times is not null)
        {
            note +=
                $" There are {(times.Seconds.Length - 1) / times.Seconds[^1]:G5} a second, and the time is in seconds.";
            if (times.Kept.Length < frames.Count)
            {
                var count = frames.Count - times.Kept.Length;
                warnings.Add(
                    $"{file.Name}: frames whose time stamps repeat or go back are left out: {count} of {frames.Count}"
                );
            }

            frames = [.. times.Kept.Select(frame => frames[frame])];
        }
        else if (usesStamps && frames.Count > 1)
        {
            warnings.Add($"{file.Name}: its time stamps are out of order, and are not used");
        }

        return new FrameTable(file.Name, frames, framing)
        {
            Times = times?.Seconds,
            Notes = [note],
            Warnings = warnings,
            IsFilm = true,
        };
    }

    // Once the stamps are logged, the frames are stamped a second apart, so that no stamp can upset the output.
    // Colours come in planes, since version 9 garbles packed ones of 16 bits where a frame keeps its size.
    private static string[] RawFrames(Framing framing)
    {
        var (left, top, width, height, colours, shrink) = framing;
        string[] filters =
        [
            .. FrameTimes.LoggingFilters,
            "setpts=N/TB",
            $"crop={width * shrink}:{height * shrink}:{left}:{top}:exact=1",
            $"scale={width}:{height}:flags=area+accurate_rnd+full_chroma_int",
        ];
        return
        [
            "-vf",
            string.Join(',', filters),
            "-f",
            "rawvideo",
            "-pix_fmt",
            colours > 1 ? "gbrp16le" : "gray16le",
            "pipe:1",
        ];
    }

    // ffmpeg reads on past damage, and ends with success.
    private static IEnumerable<string> Damage(DataFile file, string[] log, int frameCount)
    {
        var sign =
            Ffmpeg.Messages(log, "error", "fatal").FirstOrDefault()
            ?? Ffmpeg.Messages(log, "warning", "info").FirstOrDefault(message => Corruption().IsMatch(message))
            ?? (StopsShort(file) ? "its end is missing" : null)
            ?? (LacksFrames(file, frameCount) ? "its header counts more frames" : null);
        if (sign is not null)
        {
            yield return $"{file.Name}: it is cut short or damaged ({Listing.Excerpt(sign)}), "
                + $"so its {Listing.Count(frameCount, "frame")} may be too few or wrong";
        }
    }

    // These containers say where they end, which ffmpeg does not always check.
    private static bool StopsShort(DataFile file)
    {
        const int RiffHeaderBytes = 8;
        const byte GifTrailer = 0x3B;
        using var stream = file.Open();
        stream.Position = file.Length - 1;
        return ContainerOf(file.Start) switch
        {
            "avi" => BinaryPrimitives.ReadInt32LittleEndian(file.Start.AsSpan(4)) > file.Length - RiffHeaderBytes,
            "gif" => stream.ReadByte() != GifTrailer,
            "matroska" => Matroska.DeclaredLength(file.Start) > file.Length,
            _ => false,
        };
    }

    // ffmpeg skips a damaged stretch of an AVI file in silence. A much larger count is that of a finer clock's ticks.
    private static bool LacksFrames(DataFile file, int frameCount)
    {
        const int CountOffset = 48;
        const double FinerClock = 1.5;
        var hasCount = ContainerOf(file.Start) == "avi" && file.Start.Length >= CountOffset + sizeof(int);
        var count = hasCount ? BinaryPrimitives.ReadInt32LittleEndian(file.Start.AsSpan(CountOffset)) : 0;
        return count > frameCount && count < FinerClock * frameCount;
    }

    [GeneratedRegex("^(concealing [0-9]+|.*corrupt (input packet|decoded frame)|Packet corrupt)")]
    private static partial Regex Corruption();

    private static string? ContainerOf(ReadOnlySpan<byte> start) =>
        start.Length < 12 ? null
        : start[0] == 0 && Encoding.ASCII.GetString(start[4..8]) is "ftyp" or "moov" or "mdat" or "wide" or "free"
            ? "mov"
        : start.StartsWith("RIFF"u8) && start[8..].StartsWith("AVI "u8) ? "avi"
        : start.StartsWith("GIF87a"u8) || start.StartsWith("GIF89a"u8) ? "gif"
        : start is [0x1A, 0x45, 0xDF, 0xA3, ..] ? "matroska"
        : null;

    // From the first frame as a PPM picture, which ffmpeg has turned upright: three lines of header, then bytes of red,
    // green and blue.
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

    private static IEnumerable<float[]> Frames(Stream pipe, Framing framing)
    {
        var bytes = new byte[sizeof(ushort) * framing.Count];
        while (pipe.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) == bytes.Length)
        {
            yield return Interleaved(MemoryMarshal.Cast<byte, ushort>(bytes), framing.Colours);
        }
    }

    // From one plane of grey, or those of green, blue and red, to red, green and blue in each pixel.
    [System.Runtime.CompilerServices.MethodImpl(Numerics.Simd.Hot)]
    private static float[] Interleaved(ReadOnlySpan<ushort> planes, int colours)
    {
        var frame = new float[planes.Length];
        var pixels = planes.Length / colours;
        for (var plane = 0; plane < colours; plane++)
        {
            var colour = (plane + 1) % colours;
            for (var pixel = 0; pixel < pixels; pixel++)
            {
                frame[(pixel * colours) + colour] = planes[(plane * pixels) + pixel] / 65535f;
            }
        }

        return frame;
    }
}
