using RobustSindy.Equations;

namespace RobustSindy.Hypotheses;

/// <summary>
/// The names that typed text may use. It takes new ones for unknown constants, unless they look like a slip.
/// </summary>
internal sealed class Vocabulary
{
    private const int MostConstants = 40;
    private const int ShortName = 2;

    private readonly List<string> names;
    private readonly HashSet<string> declared;
    private readonly Intermediates intermediates;

    /// <param name="known">The state, the time, the parameters and the inputs.</param>
    /// <param name="declared">Names that are constants, whatever they look like.</param>
    /// <param name="equations">Typed lines, some of which may name formulas.</param>
    public Vocabulary(IReadOnlyList<string> known, IEnumerable<string> declared, string equations)
    {
        intermediates = new(equations, known);
        names = [.. known];
        this.declared = [.. declared];
        FirstConstant = known.Count;
        if (this.declared.FirstOrDefault(name => known.Contains(name) || !Identifiers.IsPlain(name)) is { } wrong)
        {
            throw new InputException(
                $"--constants: '{Listing.Excerpt(wrong)}' {(known.Contains(wrong) ? "already names something else" : "is not a plain name")}"
            );
        }
    }

    public int FirstConstant { get; }

    public IReadOnlyList<string> Names => names;

    /// <summary>What was taken for granted.</summary>
    public List<string> Remarks { get; } = [];

    /// <summary>A constant that no text can name.</summary>
    public Symbol Nameless()
    {
        names.Add("");
        return new(names.Count - 1);
    }

    /// <summary>Reads a part of a line, and adds its new constants.</summary>
    public Expression Read(string line, Range part) => ExpressionParser.Parse(line, part, names, Admit, intermediates);

    /// <summary>Reads a part of a line in which every name must be known already.</summary>
    public Expression ReadKnown(string line, Range part) =>
        ExpressionParser.Parse(line, part, names, null, intermediates);

    public bool IsOfConstants(Expression expression) =>
        !expression.Contains(part => part is Symbol symbol && symbol.Index < FirstConstant);

    // Gives what is wrong with a new name, or null once it is a constant.
    private string? Admit(string name)
    {
        var columns = names.Take(FirstConstant).Where(known => known != "t").ToArray();
        if (!declared.Contains(name) && Slip(name, columns) is { } meant)
        {
            return $"'{name}' is not known; did you mean '{meant}'? If it is a constant, give --constants {name}";
        }

        if (!Identifiers.IsPlain(name) || names.Count - FirstConstant >= MostConstants)
        {
            return Identifiers.IsPlain(name)
                ? $"there may be {MostConstants} unknown constants at most"
                : $"'{name}' is not known, and a constant's name has only Latin letters, digits and underscores{Spelling.Hint(Identifiers.For([name])[0], columns)}";
        }

        if (
            !declared.Contains(name)
            && columns.FirstOrDefault(column => string.Equals(column, name, StringComparison.OrdinalIgnoreCase))
                is { } other
        )
        {
            Remarks.Add($"'{name}' was taken for an unknown constant, and not for '{other}'.");
        }

        names.Add(name);
        return null;
    }

    // Short names are all one letter apart, so only a missing * or a wrong number gives those away.
    private static string? Slip(string name, string[] columns)
    {
        static string Stem(string own) => own.TrimEnd("0123456789".ToCharArray());
        var product = columns
            .SelectMany(first => columns.Where(second => first + second == name).Select(second => $"{first}*{second}"))
            .FirstOrDefault();
        return product
            ?? columns.FirstOrDefault(column =>
                Stem(column) != column
                && Stem(name) != name
                && string.Equals(Stem(column), Stem(name), StringComparison.OrdinalIgnoreCase)
            )
            ?? columns
                .Where(column =>
                    Math.Min(column.Length, name.Length) > ShortName
                    && Spelling.Distance(name, column) <= (name.Length > 5 ? 2 : 1)
                )
                .MinBy(column => Spelling.Distance(name, column));
    }
}
