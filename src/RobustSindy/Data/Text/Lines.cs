using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Data.Text;

/// <summary>Walks the lines of a text, however they end. A line break inside a quoted cell ends no line.</summary>
internal ref struct Lines(ReadOnlySpan<char> text)
{
    private readonly ReadOnlySpan<char> text = text;

    public ReadOnlySpan<char> Current { get; private set; }

    /// <summary>Where the next line starts.</summary>
    public int Position { get; private set; }

    /// <summary>How many lines an editor shows before <see cref="Position"/>.</summary>
    public int Passed { get; private set; }

    public static bool IsComment(ReadOnlySpan<char> line) =>
        line.TrimStart() is ['#' or '%', ..] or ['/', '/', ..] or ['`', '`', '`', ..]
        && !NumberText.StartsWithError(line);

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
            var next = rest[end..].IndexOfAny('\n', '\r', '"');
            end = next < 0 ? rest.Length : end + next;
            if (next < 0 || rest[end] != '"')
            {
                break;
            }

            var opensCell = (end == 0 || Quoting.IsBoundary(rest[end - 1])) && !IsComment(rest);
            var quoted = opensCell ? Quoting.Length(rest[end..]) : 0;
            Passed += rest.Slice(end, quoted).Count('\n');
            end += Math.Max(quoted, 1);
        }

        // Python's csv module doubles the carriage return on Windows.
        var ending = rest[end..] switch
        {
            ['\r', '\r', '\n', ..] => 3,
            ['\r', '\n', ..] => 2,
            _ => 1,
        };
        Current = rest[..end];
        Position += Math.Min(rest.Length, end + ending);
        Passed++;
        return true;
    }
}
