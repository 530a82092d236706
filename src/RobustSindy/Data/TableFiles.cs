using RobustSindy.Data.Npy;
using RobustSindy.Data.Text;

namespace RobustSindy.Data;

/// <summary>Opens a data file with the reader that its first bytes call for, whatever its name.</summary>
internal static class TableFiles
{
    public static IReadOnlyList<Table> Open(string path, ReadOptions options) => Files.Reading(path, () =>
    {
        using var stream = File.OpenRead(path);
        Span<byte> start = stackalloc byte[8];
        start = start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        stream.Position = 0;
        return new[] { start.StartsWith(NpyHeader.Magic) ? NpyTable.Open(path, stream) : TextTable.Read(path, stream, options) };
    });
}
