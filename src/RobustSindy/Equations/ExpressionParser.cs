using System.Globalization;

namespace RobustSindy.Equations;

/// <summary>Reads formulas such as <c>x*y/(1 + x^2)</c>. Text is only ever parsed, never run.</summary>
internal sealed class ExpressionParser
{
    private const int DeepestNesting = 100;
    private const int LongestText = 10_000;
    private const int ShownBefore = 60;

    private static readonly string[] Corners = ["min", "max", "step"];

    private readonly string text;
    private readonly IReadOnlyList<string> names;
    private readonly Func<string, string?>? admit;
    private readonly Intermediates? intermediates;
    private readonly string line;
    private int position;
    private int depth;

    private ExpressionParser(
        string line,
        Range part,
        IReadOnlyList<string> names,
        Func<string, string?>? admit,
        Intermediates? intermediates
    )
    {
        this.intermediates = intermediates;
        this.line = line;
        text = line[..part.End];
        position = part.Start.GetOffset(line.Length);
        this.names = names;
        this.admit = admit;
    }

    /// <summary>A name stands for the symbol with its index in <paramref name="names"/>.</summary>
    public static Expression Parse(string text, IReadOnlyList<string> names) => Parse(text, .., names);

    /// <summary>The same for a part of a line.</summary>
    /// <param name="line">What a mistake is shown in.</param>
    /// <param name="part">What to read.</param>
    /// <param name="names">Of the symbols.</param>
    /// <param name="admit">Appends a new name to <paramref name="names"/>, or else says what is wrong with it.</param>
    /// <param name="intermediates">Names that stand for formulas.</param>
    public static Expression Parse(
        string line,
        Range part,
        IReadOnlyList<string> names,
        Func<string, string?>? admit = null,
        Intermediates? intermediates = null
    )
    {
        if (line.Length > LongestText)
        {
            throw new InputException($"a formula may have {LongestText} characters, and this one has {line.Length}");
        }

        var parser = new ExpressionParser(line, part, names, admit, intermediates);
        var expression = parser.ReadSum();
        return parser.Peek() is null ? expression : throw parser.Mistake("an operator such as * or + is missing");
    }

    /// <summary>An error that shows the line, with a caret under the place.</summary>
    public static InputException Mistake(string line, int place, string cause)
    {
        var first = Math.Max(0, place - ShownBefore);
        var shown = string.Concat(
            line.Skip(first).Take(2 * ShownBefore).Select(letter => char.IsControl(letter) ? ' ' : letter)
        );
        return new($"at character {place + 1} of \"{Listing.Excerpt(line)}\": {cause}")
        {
            Pointer = [$"  {shown}", $"  {new string(' ', place - first)}^"],
        };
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

        var result =
            Take("-") ? -ReadSigned()
            : Take("+") ? ReadSigned()
            : ReadPower();
        depth--;
        return result;
    }

    private Expression ReadPower()
    {
        var atom = ReadAtom();
        return Take("^") || Take("**") ? atom.RaisedTo(ReadSigned()) : atom;
    }

    private Expression ReadAtom() =>
        Peek() switch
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
        if (
            text.AsSpan(position)
            is ['e' or 'E', >= '0' and <= '9', ..]
                or ['e' or 'E', '+' or '-', >= '0' and <= '9', ..]
        )
        {
            position += 2;
            SkipWhile(char.IsAsciiDigit);
        }

        return
            double.TryParse(text.AsSpan(start, position - start), CultureInfo.InvariantCulture, out var value)
            && double.IsFinite(value)
            ? new Number(value)
            : throw Mistake($"'{text[start..position]}' is not a number", start);
    }

    private Expression ReadName()
    {
        var start = position;
        SkipWhile(letter => char.IsLetterOrDigit(letter) || letter == '_');
        var name = text[start..position];
        if (Corners.Contains(name) && Peek() == '(')
        {
            return ReadCorner(name);
        }

        if (name == Lag.Call && Peek() == '(')
        {
            position = text.IndexOf(')', position) + 1;
            name =
                position > 0 && Lag.NamesIn(text[start..position]) is [var lag]
                    ? lag
                    : throw Mistake("write an earlier value as delay(x, 1.5) or delay(x, tau)", start);
        }

        if (intermediates?.Find(name, (own, part) => Parse(own, part, names, admit, intermediates)) is { } named)
        {
            return named;
        }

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

        if (name == "pi")
        {
            return new Number(Math.PI);
        }

        var functions = Function.All.Select(known => known.Name).Concat(Corners).ToArray();
        var fault =
            Peek() == '('
                ? $"'{name}' is not a function{(name == "ln" ? "; did you mean 'log'?" : Spelling.Hint(name, functions) is [_, ..] hint ? hint : "; to multiply, write *")}"
            : admit is null
                ? $"'{name}' is not known{Spelling.Hint(name, names.Concat(functions).Where(known => known.Length > 0))}"
            : admit(name);
        return fault is null ? new Symbol(names.Count - 1) : throw Mistake(fault, start);
    }

    private Expression ReadCorner(string name)
    {
        if (name == "step")
        {
            return Function.Step(ReadBracket());
        }

        Take("(");
        var left = ReadSum();
        var right = Take(",") ? ReadSum() : throw Mistake($"{name} takes two values, parted by a comma");
        return !Take(")") ? throw Mistake("a closing bracket is missing")
            : name == "max" ? Function.Max(left, right)
            : Function.Min(left, right);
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

    private InputException Mistake(string cause, int? place = null) => Mistake(line, place ?? position, cause);
}
