using System.IO.Compression;
using RobustSindy.Data;

namespace RobustSindy.Formats.Readers;

/// <summary>
/// Makes Excel, HDF5, MATLAB 7.3 and Parquet files readable, and pictures. A reader's library is loaded only when its
/// format is met.
/// </summary>
internal static class ExtraFormats
{
    public static void Register()
    {
        TableFiles.ReadFolder = PictureSeries.ReadFolder;
        TableFiles.Extra =
        [
            new(
                file => IsHdf5(file.Start) || IsHdf5(file.Start.AsSpan(Math.Min(512, file.Start.Length))),
                file => Guarded(file, () => Hdf5Reader.Read(file))
            ),
            new(
                file => file.Start.AsSpan().StartsWith("PAR1"u8),
                ReadTable: (file, options) => Guarded(file, () => ParquetTable.Read(file, options))
            ),
            new(file => Picture.IsTiff(file.Start), ReadTable: PictureSeries.ReadStack),
            new(IsWorkbook, ReadTable: (file, options) => Guarded(file, () => WorkbookTable.Read(file, options))),
        ];
    }

    /// <summary>These libraries meet a damaged file with exceptions of every kind.</summary>
    public static T Guarded<T>(DataFile file, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception problem) when (problem is not (InputException or OperationCanceledException))
        {
            throw new InputException(
                $"{file.Name}: it is damaged, or uses a feature that cannot be read: {problem.Message}",
                problem
            );
        }
    }

    private static bool IsHdf5(ReadOnlySpan<byte> start) =>
        start is [0x89, (byte)'H', (byte)'D', (byte)'F', 13, 10, 26, 10, ..];

    private static bool IsWorkbook(DataFile file)
    {
        if (file.Start is not [(byte)'P', (byte)'K', 3, 4, ..])
        {
            return file.Start is [0xD0, 0xCF, 0x11, 0xE0, ..];
        }

        using var zip = new ZipArchive(file.Open());
        return zip.GetEntry("[Content_Types].xml") is not null;
    }
}
