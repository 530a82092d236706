using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;
using RobustSindy.Numerics;

namespace RobustSindy.Data.Text;

/// <summary>Walks the cells of one line. A space as the separator stands for any run of blanks.</summary>
internal ref struct Cells(ReadOnlySpan<byte> line, byte separator)
{
    private ReadOnlySpan<byte> rest = line;
    private bool ended;

    /// <summary>The cell, without blanks or quotes around it.</summary>
    public ReadOnlySpan<byte> Current { get; private set; }

    /// <summary>Text in UTF-8, or failing that in Latin-1, which older Windows programs write.</summary>
    public static string Decode(ReadOnlySpan<byte> cell) =>
        (Utf8.IsValid(cell) ? Encoding.UTF8 : Encoding.Latin1)
            .GetString(cell)
            .Replace("\"\"", "\"", StringComparison.Ordinal)
            .Trim();

    /// <summary>The line's cells as text, without empty ones at its end.</summary>
    public static string[] Split(ReadOnlySpan<byte> line, byte separator)
    {
        var texts = new List<string>();
        for (var cells = new Cells(line, separator); cells.MoveNext(); )
        {
            texts.Add(Decode(cells.Current));
        }

        return [.. texts[..(texts.FindLastIndex(text => text.Length > 0) + 1)]];
    }

    [MethodImpl(Simd.Inline)]
    public bool MoveNext()
    {
        var start = 0;
        while (start < rest.Length && (rest[start] == ' ' || (rest[start] == '\t' && separator != '\t')))
        {
            start++;
        }

        rest = rest[start..];
        if (ended || (separator == ' ' && rest.IsEmpty))
        {
            return false;
        }

        var closing = rest is [(byte)'"', ..] ? ClosingQuote(rest) : 0;
        var length =
            separator == ' ' ? rest[closing..].IndexOfAny((byte)' ', (byte)'\t') : rest[closing..].IndexOf(separator);
        ended = length < 0;
        var cell = ended ? rest : rest[..(closing + length)];
        while (cell is [.., (byte)' ' or (byte)'\t'])
        {
            cell = cell[..^1];
        }

        Current = closing > 0 && closing == cell.Length - 1 ? cell[1..^1] : cell;
        rest = ended ? default : rest[(closing + length + 1)..];
        return true;
    }

    private static int ClosingQuote(ReadOnlySpan<byte> text)
    {
        for (var index = 1; index < text.Length; index++)
        {
            if (text[index] == '"' && (++index == text.Length || text[index] != '"'))
            {
                return index - 1;
            }
        }

        return 0;
    }
}
