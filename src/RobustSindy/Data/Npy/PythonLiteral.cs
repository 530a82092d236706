using System.Globalization;
using System.Text;

namespace RobustSindy.Data.Npy;

/// <summary>
/// Reads the Python values of a NumPy header: strings, whole numbers, truth values, sequences and dictionaries.
/// </summary>
/// <remarks>Lists and tuples both become arrays of objects, and None becomes null.</remarks>
internal sealed class PythonLiteral
{
    private readonly string text;
    private int position;

    private PythonLiteral(string text) => this.text = text;

    /// <exception cref="FormatException">The text does not start with such a value.</exception>
    public static object? Parse(string text) => new PythonLiteral(text).Value(0);

    private char Peek()
    {
        while (position < text.Length && char.IsWhiteSpace(text[position]))
        {
            position++;
        }

        return position < text.Length ? text[position] : throw new FormatException();
    }

    private char Next() => position < text.Length ? text[position++] : throw new FormatException();

    private bool Take(char wanted)
    {
        var found = Peek() == wanted;
        position += found ? 1 : 0;
        return found;
    }

    private object? Value(int depth)
    {
        if (depth > Arrays.StoredArray.DeepestNesting)
        {
            throw new FormatException();
        }

        return Take('(') ? Items(')', () => Value(depth + 1)).ToArray()
            : Take('[') ? Items(']', () => Value(depth + 1)).ToArray()
            : Take('{') ? Dictionary(depth + 1)
            : Peek() is '\'' or '"' ? Quoted()
            : Word();
    }

    private List<T> Items<T>(char closing, Func<T> read)
    {
        var items = new List<T>();
        while (!Take(closing))
        {
            items.Add(read());
            if (!Take(',') && Peek() != closing)
            {
                throw new FormatException();
            }
        }

        return items;
    }

    private Dictionary<string, object?> Dictionary(int depth)
    {
        (string, object?) Entry() =>
            Value(depth) is string key && Take(':') ? (key, Value(depth)) : throw new FormatException();
        var entries = new Dictionary<string, object?>();
        foreach (var (key, value) in Items('}', Entry))
        {
            entries[key] = value;
        }

        return entries;
    }

    // Python 2 wrote an L after long numbers, and a u before Unicode strings.
    private object? Word()
    {
        var start = position;
        while (position < text.Length && char.IsAsciiLetterOrDigit(text[position]))
        {
            position++;
        }

        return text[start..position] switch
        {
            "True" => true,
            "False" => false,
            "None" => null,
            "u" or "b" when Peek() is '\'' or '"' => Quoted(),
            var digits
                when long.TryParse(
                    digits.TrimEnd('L'),
                    NumberStyles.None,
                    CultureInfo.InvariantCulture,
                    out var number
                ) => number,
            _ => throw new FormatException(),
        };
    }

    private string Quoted()
    {
        var quote = Next();
        var content = new StringBuilder();
        for (var letter = Next(); letter != quote; letter = Next())
        {
            content.Append(letter == '\\' ? Escaped() : letter.ToString());
        }

        return content.ToString();
    }

    private string Escaped() =>
        Next() switch
        {
            'n' => "\n",
            'r' => "\r",
            't' => "\t",
            'x' => CodePoint(2),
            'u' => CodePoint(4),
            'U' => CodePoint(8),
            var itself => itself.ToString(),
        };

    private string CodePoint(int length)
    {
        var digits = string.Concat(Enumerable.Range(0, length).Select(_ => Next()));
        var code = int.Parse(digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
        return (Rune.IsValid(code) ? new Rune(code) : Rune.ReplacementChar).ToString();
    }
}
