using System.Globalization;

namespace RobustSindy.Equations;

/// <summary>Reads formulas such as <c>x*y/(1 + x^2)</c>. Text is only ever parsed, never run.</summary>
internal sealed class ExpressionParser
{
    private const int DeepestNesting = 100;
    private const int LongestText = 10_000;

    private readonly string text;
    private readonly IReadOnlyList<string> names;
    private int position;
    private int depth;

    private ExpressionParser(string text, IReadOnlyList<string> names) => (this.text, this.names) = (text, names);

    /// <summary>A name stands for the symbol with its index in <paramref name="names"/>.</summary>
    public static Expression Parse(string text, IReadOnlyList<string> names)
    {
        if (text.Length > LongestText)
        {
            throw new InputException($"a formula may have {LongestText} characters, and this one has {text.Length}");
        }

        var parser = new ExpressionParser(text, names);
        var expression = parser.ReadSum();
        return parser.Peek() is null ? expression : throw parser.Mistake("an operator such as * or + is missing");
    }

    private Expression ReadSum()
    {
        var sum = ReadProduct();
        while (Peek() is '+' or '-')
        {
            sum = text[position++] == '+' ? sum + ReadProduct() : sum - ReadProduct();
        }

        return sum;
    }

    private Expression ReadProduct()
    {
        var product = ReadSigned();
        while (Peek() is '*' or '/')
        {
            product = text[position++] == '*' ? product * ReadSigned() : product / ReadSigned();
        }

        return product;
    }

    private Expression ReadSigned()
    {
        if (++depth > DeepestNesting)
        {
            throw Mistake("the formula is nested too deeply");
        }

        var result = Take("-") ? -ReadSigned() : Take("+") ? ReadSigned() : ReadPower();
        depth--;
        return result;
    }

    private Expression ReadPower()
    {
        var atom = ReadAtom();
        return Take("^") || Take("**") ? atom.RaisedTo(ReadSigned()) : atom;
    }

    private Expression ReadAtom() => Peek() switch
    {
        '(' => ReadBracket(),
        { } first when char.IsAsciiDigit(first) || first == '.' => ReadNumber(),
        { } first when char.IsLetter(first) || first == '_' => ReadName(),
        _ => throw Mistake("a number, a name or a bracket is missing"),
    };

    private Expression ReadBracket()
    {
        var inside = Take("(") ? ReadSum() : throw Mistake("an opening bracket is missing");
        return Take(")") ? inside : throw Mistake("a closing bracket is missing");
    }

    private Number ReadNumber()
    {
        var start = position;
        SkipWhile(letter => char.IsAsciiDigit(letter) || letter == '.');
        if (text.AsSpan(position) is ['e' or 'E', >= '0' and <= '9', ..] or ['e' or 'E', '+' or '-', >= '0' and <= '9', ..])
        {
            position += 2;
            SkipWhile(char.IsAsciiDigit);
        }

        return double.TryParse(text.AsSpan(start, position - start), CultureInfo.InvariantCulture, out var value) && double.IsFinite(value)
            ? new Number(value)
            : throw Mistake($"'{text[start..position]}' is not a number", start);
    }

    private Expression ReadName()
    {
        var start = position;
        SkipWhile(letter => char.IsLetterOrDigit(letter) || letter == '_');
        var name = text[start..position];
        for (var index = 0; index < names.Count; index++)
        {
            if (names[index] == name)
            {
                return new Symbol(index);
            }
        }

        if (Function.All.FirstOrDefault(known => known.Name == name) is { } function)
        {
            return new Call(function, ReadBracket());
        }

        return name == "pi"
            ? new Number(Math.PI)
            : throw Mistake($"'{name}' is not known{Spelling.Hint(name, names.Concat(Function.All.Select(known => known.Name)))}", start);
    }

    private char? Peek()
    {
        SkipWhile(char.IsWhiteSpace);
        return position < text.Length ? text[position] : null;
    }

    private bool Take(string token)
    {
        var found = Peek() is not null && text.AsSpan(position).StartsWith(token);
        position += found ? token.Length : 0;
        return found;
    }

    private void SkipWhile(Func<char, bool> skipped)
    {
        while (position < text.Length && skipped(text[position]))
        {
            position++;
        }
    }

    private InputException Mistake(string cause, int? place = null) => new($"at character {(place ?? position) + 1} of \"{text}\": {cause}");
}
