using System.Text.RegularExpressions;
using RobustSindy.Data;
using RobustSindy.Data.Video;

namespace RobustSindy.Formats.Readers;

/// <summary>Reads pictures as the frames of one run: those of a folder, or the pages of a TIFF file.</summary>
internal static partial class PictureSeries
{
    private static readonly string[] Extensions = [".png", ".tif", ".tiff", ".jpg", ".jpeg", ".bmp", ".tga"];

    /// <summary>In the order of the numbers in their names.</summary>
    public static Table ReadFolder(string folder, ReadOptions options)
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
        return paths.Length > 0
            ? Frames(folder, paths.SelectMany(path => Picture.AllOf(new DataFile(path))), options)
            : throw new InputException(
                $"{folder}: this is a folder, not a file, and it holds no pictures ({string.Join(", ", Extensions)})"
            );
    }

    public static Table ReadStack(DataFile file, ReadOptions options) =>
        file.Selection is null
            ? Frames(file.Name, Picture.AllOf(file), options)
            : throw new InputException(
                $"{file.Name}: it has no part '{file.Selection}'; pick from it with --rows or --crop"
            );

    private static FrameTable Frames(string source, IEnumerable<Picture> pictures, ReadOptions options)
    {
        Picture? first = null;
        Framing? framing = null;
        float[] Frame(Picture picture)
        {
            first ??= picture;
            var shape = first.Shape;
            framing ??= Framing.For(
                source,
                Framing.HasColour(first.Values) ? shape : shape[..2],
                options,
                shrinks: true
            );
            return picture.Shape.AsSpan().SequenceEqual(shape)
                ? framing.Apply(picture.Values, shape)
                : throw new InputException(
                    $"{picture.Source}: its size is not that of {first.Source}, which has {shape[1]} × {shape[0]} pixels"
                );
        }

        var frames = FrameTable.Hold(source, pictures.Select(Frame));
        return new FrameTable(source, frames, framing!) { Notes = [framing!.Describe(first!.Shape)] };
    }

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
