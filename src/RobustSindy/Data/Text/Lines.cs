using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Data.Text;

/// <summary>Walks the lines of a text, however they end. A line break inside a quoted cell ends no line.</summary>
internal ref struct Lines(ReadOnlySpan<byte> text)
{
    private const int LongestQuote = 4096;

    private readonly ReadOnlySpan<byte> text = text;

    public ReadOnlySpan<byte> Current { get; private set; }

    /// <summary>Where the next line starts.</summary>
    public int Position { get; private set; }

    /// <summary>How many lines an editor shows before <see cref="Position"/>.</summary>
    public int Passed { get; private set; }

    public static bool IsComment(ReadOnlySpan<byte> line) =>
        line.TrimStart(" \t"u8)
            is [(byte)'#' or (byte)'%', ..]
                or [(byte)'/', (byte)'/', ..]
                or [(byte)'`', (byte)'`', (byte)'`', ..]
        && !NumberText.StartsWithError(System.Text.Encoding.Latin1.GetString(line[..Math.Min(line.Length, 8)]));

    [MethodImpl(Simd.Hot)]
    public bool MoveNext()
    {
        if (Position >= text.Length)
        {
            return false;
        }

        var rest = text[Position..];
        var end = 0;
        while (true)
        {
            var next = rest[end..].IndexOfAny((byte)'\n', (byte)'\r', (byte)'"');
            end = next < 0 ? rest.Length : end + next;
            if (next < 0 || rest[end] != '"')
            {
                break;
            }

            // A quote that opens no cell, or that nothing closes, is only a character.
            var opens =
                (end == 0 || rest[end - 1] is (byte)',' or (byte)';' or (byte)'\t' or (byte)' ' or (byte)'"')
                && !IsComment(rest);
            var inside = opens ? rest[(end + 1)..Math.Min(rest.Length, end + LongestQuote)].IndexOf((byte)'"') : -1;
            Passed += inside > 0 ? rest.Slice(end + 1, inside).Count((byte)'\n') : 0;
            end += inside + 2;
        }

        Current = rest[..end];
        Position += Math.Min(rest.Length, end + (rest[end..].StartsWith("\r\n"u8) ? 2 : 1));
        Passed++;
        return true;
    }
}
