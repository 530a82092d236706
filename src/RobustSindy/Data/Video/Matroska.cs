using System.Numerics;

namespace RobustSindy.Data.Video;

/// <summary>The outer elements of a Matroska or WebM file: a header, and a segment that holds the film (RFC 9559).</summary>
internal static class Matroska
{
    private const int IdBytes = 4;

    /// <summary>Where the segment ends. Null if the file does not say, as in a recorded stream.</summary>
    public static long? DeclaredLength(ReadOnlySpan<byte> start) =>
        EndOfElement(start, 0) is { } header
        && header < start.Length
        && start[(int)header..] is [0x18, 0x53, 0x80, 0x67, ..]
            ? EndOfElement(start, (int)header)
            : null;

    // The leading zeros of a size count its further bytes, and a size of all ones is unknown.
    private static long? EndOfElement(ReadOnlySpan<byte> start, int offset)
    {
        var sizeOffset = offset + IdBytes;
        if (sizeOffset + sizeof(long) > start.Length || start[sizeOffset] == 0)
        {
            return null;
        }

        var width = 8 - BitOperations.Log2(start[sizeOffset]);
        long size = start[sizeOffset] & (0xFF >> width);
        foreach (var next in start.Slice(sizeOffset + 1, width - 1))
        {
            size = (size << 8) | next;
        }

        var unknown = (1L << (7 * width)) - 1;
        return size == unknown ? null : sizeOffset + width + size;
    }
}
