using System.Text;

namespace RobustSindy.Data.Text;

/// <summary>Cuts a text of any usual encoding into pieces of whole lines, in UTF-8 or a one-byte encoding.</summary>
internal sealed class TextChunks
{
    private const int ChunkBytes = 4 << 20;
    private const int LongestLine = 256 << 20;

    private readonly Stream stream;
    private readonly string source;
    private readonly int chunkBytes;
    private ReadOnlyMemory<byte> carried;

    public TextChunks(Stream seekable, string source)
    {
        Span<byte> start = stackalloc byte[4];
        start = start[..seekable.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        (Encoding? encoding, seekable.Position) = start switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (null, 3),
            [0xFF, 0xFE, 0, 0] => (Encoding.UTF32, 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            [not 0, 0, not 0, 0] => (Encoding.Unicode, 0),
            [0, not 0, 0, not 0] => (Encoding.BigEndianUnicode, 0),
            _ => ((Encoding?)null, 0),
        };
        this.source = source;
        chunkBytes = (int)Math.Min(ChunkBytes, (2 * seekable.Length) + 1);
        stream = encoding is null
            ? seekable
            : Encoding.CreateTranscodingStream(seekable, encoding, Encoding.UTF8, leaveOpen: true);
    }

    /// <summary>The next piece, or nothing at the end. It lies in <paramref name="buffer"/>, which is made or grown as needed.</summary>
    public ReadOnlyMemory<byte> Next(ref byte[]? buffer)
    {
        for (var size = Math.Max(chunkBytes, 2 * carried.Length); size <= LongestLine; size *= 2)
        {
            buffer = buffer?.Length >= size ? buffer : GC.AllocateUninitializedArray<byte>(size);
            carried.CopyTo(buffer);
            var length =
                carried.Length
                + stream.ReadAtLeast(
                    buffer.AsSpan(carried.Length),
                    buffer.Length - carried.Length,
                    throwOnEndOfStream: false
                );
            var cut = length < buffer.Length ? length : LastLineEnd(buffer);
            carried = buffer.AsSpan(cut, length - cut).ToArray();
            if (cut > 0 || length == 0)
            {
                return buffer.AsMemory(0, cut);
            }

            size = buffer.Length;
        }

        throw new InputException(
            $"{source}: it has a line longer than {LongestLine >> 20} MB, so it is not a text table"
        );
    }

    private static int LastLineEnd(ReadOnlySpan<byte> text)
    {
        if (!text.Contains((byte)'"'))
        {
            return (text.LastIndexOf((byte)'\n') is >= 0 and var feed ? feed : text[..^1].LastIndexOf((byte)'\r')) + 1;
        }

        // The last line may lie inside a quoted cell that the piece has cut, so the cut goes before any open quote.
        var lines = new Lines(text);
        var end = 0;
        while (
            lines.MoveNext()
            && lines.Position < text.Length
            && (lines.Current.Count((byte)'"') % 2 == 0 || lines.Position < text.Length / 2)
        )
        {
            end = lines.Position;
        }

        return end;
    }
}
