using System.IO.Compression;

namespace RobustSindy.Data;

/// <summary>Unpacks a gzip file into memory.</summary>
internal static class Gzip
{
    private static ReadOnlySpan<byte> EndMark => "the end of the file"u8;

    public static bool Matches(ReadOnlySpan<byte> start) => start is [0x1F, 0x8B, 8, ..];

    public static ArraySegment<byte> Unpack(Stream file, string source)
    {
        // The base library reads a cut file as a shorter one. A member that is appended comes out only after a whole
        // one.
        using var packed = new MemoryStream();
        file.CopyTo(packed);
        using (var member = new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            member.Write(EndMark);
        }

        packed.Position = 0;
        using var members = new GZipStream(packed, CompressionMode.Decompress);
        var content = DataFile.Held(members, $"{source}: it is too large to unpack in memory; unpack it first");
        return content.AsSpan().EndsWith(EndMark) ? content[..^EndMark.Length] : throw new EndOfStreamException();
    }
}
