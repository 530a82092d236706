using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Data.Text;

/// <summary>Walks the cells of one line. A space as the separator stands for any run of blanks.</summary>
internal ref struct Cells(ReadOnlySpan<char> line, char separator)
{
    private ReadOnlySpan<char> rest = line;
    private bool ended;

    /// <summary>The cell, without blanks or quotes around it.</summary>
    public ReadOnlySpan<char> Current { get; private set; }

    /// <summary>The line's cells as text.</summary>
    public static string[] Split(ReadOnlySpan<char> line, char separator, int most = int.MaxValue)
    {
        var texts = new List<string>();
        for (var cells = new Cells(line, separator); texts.Count < most && cells.MoveNext(); )
        {
            texts.Add(Quoting.Unescaped(cells.Current));
        }

        return [.. texts];
    }

    /// <summary>The number of cells up to the last that is not empty.</summary>
    public static int FilledCount(ReadOnlySpan<char> line, char separator) =>
        Array.FindLastIndex(Split(line, separator), text => text.Length > 0) + 1;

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

        var quoted = rest is ['"', ..] ? Quoting.Length(rest) : 0;
        var length = separator == ' ' ? rest[quoted..].IndexOfAny(' ', '\t') : rest[quoted..].IndexOf(separator);
        ended = length < 0;
        var cell = ended ? rest : rest[..(quoted + length)];
        while (cell is [.., ' ' or '\t'])
        {
            cell = cell[..^1];
        }

        Current = quoted > 0 && quoted == cell.Length ? cell[1..^1] : cell;
        rest = ended ? default : rest[(quoted + length + 1)..];
        return true;
    }
}
