namespace RobustSindy.Data.Text;

/// <summary>Cuts a text into pieces of whole lines.</summary>
/// <param name="reader">The text.</param>
/// <param name="mostLength">What its length cannot exceed, so that a small file takes small buffers.</param>
/// <param name="source">What messages call it.</param>
internal sealed class TextChunks(TextReader reader, long mostLength, string source)
{
    // The first piece has to show the header and some rows, however wide. The others stay in a core's cache.
    private const int FirstLength = 4 << 20;
    private const int LaterLength = 1 << 19;
    private const int LongestLine = 256 << 20;

    private ReadOnlyMemory<char> carried;
    private int wanted = FirstLength;

    /// <summary>
    /// The next piece, or nothing at the end. It lies in the buffer, which is made or grown as needed.
    /// </summary>
    public ReadOnlyMemory<char> Next(ref char[]? buffer)
    {
        var size = Math.Max((int)Math.Min(wanted, mostLength + 1), 2 * carried.Length);
        wanted = LaterLength;
        for (; size <= LongestLine; size *= 2)
        {
            buffer = buffer?.Length >= size ? buffer : GC.AllocateUninitializedArray<char>(size);
            carried.CopyTo(buffer);
            var length = carried.Length + reader.ReadBlock(buffer.AsSpan(carried.Length..size));
            var cut = length < size ? length : LastLineEnd(buffer.AsSpan(0, size));
            carried = buffer.AsSpan(cut..length).ToArray();
            if (cut > 0 || length == 0)
            {
                return buffer.AsMemory(0, cut);
            }
        }

        throw new InputException(
            $"{source}: it has a line of more than {LongestLine >> 20} million characters, so it is not a text table"
        );
    }

    private static int LastLineEnd(ReadOnlySpan<char> text)
    {
        if (!text.Contains('"'))
        {
            // A carriage return at the very end may belong to a line feed in the next piece.
            return (text.LastIndexOf('\n') is >= 0 and var feed ? feed : text.TrimEnd('\r').LastIndexOf('\r')) + 1;
        }

        // Near the end, a quote may open a cell that only the next piece closes.
        var end = 0;
        for (var lines = new Lines(text); lines.MoveNext() && lines.Position < text.Length - Quoting.LongestCell; )
        {
            end = lines.Position;
        }

        return end;
    }
}
