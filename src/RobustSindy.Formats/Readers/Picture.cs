using System.Runtime.InteropServices;
using RobustSindy.Data;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Formats.Png;
using SixLabors.ImageSharp.Formats.Tiff;
using SixLabors.ImageSharp.Memory;
using SixLabors.ImageSharp.Metadata.Profiles.Exif;
using SixLabors.ImageSharp.PixelFormats;
using StbImageSharp;

namespace RobustSindy.Formats.Readers;

/// <summary>The red, green and blue of each pixel, from 0 to 1.</summary>
/// <param name="Source">Its file.</param>
/// <param name="Values">Row by row, from the top.</param>
/// <param name="Shape">The height, the width, and 3.</param>
internal sealed record Picture(string Source, float[] Values, int[] Shape)
{
    private const long MostPixels = 100_000_000;
    private const int PngDepthOffset = 24;
    private const int MostBits = 16;

    public static bool IsTiff(ReadOnlySpan<byte> start) =>
        start is [(byte)'I', (byte)'I', 42 or 43, 0, ..] or [(byte)'M', (byte)'M', 0, 42 or 43, ..];

    /// <summary>The file's one picture, or the pages of a TIFF file.</summary>
    /// <remarks>
    /// Decoders of JPEG differ in their rounding, so pictures of 8 bits stay with the one that saved models were fitted
    /// by.
    /// </remarks>
    public static IEnumerable<Picture> AllOf(DataFile file)
    {
        var isDeepPng =
            file.Start.AsSpan().StartsWith<byte>([0x89, .. "PNG"u8])
            && file.Start.ElementAtOrDefault(PngDepthOffset) == MostBits;
        return isDeepPng || IsTiff(file.Start) ? Deep(file) : [ExtraFormats.Guarded(file, () => Shallow(file))];
    }

    private static void CheckSize(DataFile file, long width, long height) =>
        Limits.Check(width * height > MostPixels ? $"{file.Name}: a picture may have {MostPixels} pixels" : null);

    private static Picture Shallow(DataFile file)
    {
        using var stream = new MemoryStream(file.ReadAll());
        var size = StbImageSharp.ImageInfo.FromStream(stream);
        CheckSize(file, size?.Width ?? 0, size?.Height ?? 0);
        stream.Position = 0;
        var image = ImageResult.FromStream(stream, ColorComponents.RedGreenBlue);
        return new(file.Name, Array.ConvertAll(image.Data, value => value / 255f), [image.Height, image.Width, 3]);
    }

    private static IEnumerable<Picture> Deep(DataFile file)
    {
        using var image = ExtraFormats.Guarded(file, () => Decode(file));
        var pixels = new Rgb48[image.Width * image.Height];
        foreach (var page in (IEnumerable<ImageFrame<Rgb48>>)image.Frames)
        {
            page.CopyPixelDataTo(pixels);
            var levels = MemoryMarshal.Cast<Rgb48, ushort>(pixels).ToArray();
            yield return new(
                file.Name,
                Array.ConvertAll(levels, level => level / 65535f),
                [image.Height, image.Width, 3]
            );
        }
    }

    private static Image<Rgb48> Decode(DataFile file)
    {
        var megabytes = (int)Math.Min(MemoryBudget.Bytes / 3 >> 20, 4095);
        var decoders = new Configuration(new PngConfigurationModule(), new TiffConfigurationModule())
        {
            MemoryAllocator = MemoryAllocator.Create(
                new() { AllocationLimitMegabytes = megabytes, MaximumPoolSizeMegabytes = 0 }
            ),
        };
        using var stream = file.Open();
        var size = Image.Identify(decoders, stream) ?? throw new InvalidDataException("it is no picture");
        CheckSize(file, size.Width, size.Height);
        stream.Position = 0;
        var image = Image.Load<Rgb48>(decoders, stream);

        // Signed or real values would be cut off at black and at white.
        var tags = image.Frames.RootFrame.Metadata.ExifProfile;
        var isUnsigned = tags?.GetValue(ExifTag.SampleFormat)?.Value.All(format => format == 1) ?? true;
        var isShallow = tags?.GetValue(ExifTag.BitsPerSample)?.Value.All(bits => bits <= MostBits) ?? true;
        if (isUnsigned && isShallow)
        {
            return image;
        }

        image.Dispose();
        throw new InputException(
            $"{file.Name}: its pixels are not whole numbers from 0 to 65535; save the frames as a .npy array"
        );
    }
}
