using System.Text.RegularExpressions;
using RobustSindy.Data;
using RobustSindy.Data.Video;
using StbImageSharp;

namespace RobustSindy.Formats.Readers;

/// <summary>Reads the pictures in a folder as frames of brightness from 0 to 1, in the order of the numbers in their names.</summary>
internal static partial class ImageFolder
{
    private const long MostPixels = 100_000_000;

    private static readonly string[] Extensions = [".png", ".jpg", ".jpeg", ".bmp", ".tga"];

    public static Table Read(string folder, ReadOptions options)
    {
        string[] paths =
        [
            .. Directory
                .GetFiles(folder)
                .Where(path =>
                    Extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase)
                    && !Path.GetFileName(path).StartsWith('.')
                )
                .OrderBy(
                    path => Digits().Replace(Path.GetFileName(path), number => number.Value.PadLeft(30, '0')),
                    StringComparer.OrdinalIgnoreCase
                )
                .ThenBy(path => path, StringComparer.Ordinal),
        ];
        var (first, shape) =
            paths.Length > 0
                ? Picture(paths[0])
                : throw new InputException(
                    $"{folder}: this is a folder, not a file, and it holds no pictures ({string.Join(", ", Extensions)})"
                );
        var framing = Framing.For(folder, Framing.HasColour(first) ? shape : shape[..2], options, shrinks: true);
        var frames = paths.Select(path =>
            Picture(path) is var (values, own) && own.AsSpan().SequenceEqual(shape)
                ? framing.Apply(values, shape)
                : throw new InputException(
                    $"{path}: its size is not that of {paths[0]}, which has {shape[1]} × {shape[0]} pixels"
                )
        );
        return new FrameTable(folder, FrameTable.Hold(folder, frames), framing) { Note = framing.Describe(shape) };
    }

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();

    private static (float[] Values, int[] Shape) Picture(string path)
    {
        var file = new DataFile(path);
        return ExtraFormats.Guarded(
            file,
            () =>
            {
                using var stream = new MemoryStream(file.ReadAll());
                Limits.Check(
                    ImageInfo.FromStream(stream) is { } size && (long)size.Width * size.Height > MostPixels
                        ? $"{path}: a picture may have {MostPixels} pixels"
                        : null
                );
                stream.Position = 0;
                var image = ImageResult.FromStream(stream, ColorComponents.RedGreenBlue);
                return (Array.ConvertAll(image.Data, value => value / 255f), new[] { image.Height, image.Width, 3 });
            }
        );
    }
}
