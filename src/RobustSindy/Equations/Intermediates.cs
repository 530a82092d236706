namespace RobustSindy.Equations;

/// <summary>
/// Lines such as <c>v = k*S/(K + S)</c> among typed equations. Each names a formula for the other lines, in any order.
/// </summary>
internal sealed class Intermediates
{
    // Names that use each other twice over double a formula with each line.
    private const int MostParts = 5_000;

    private readonly Dictionary<string, string> lines = [];
    private readonly HashSet<string> underWay = [];

    /// <param name="text">All the typed lines.</param>
    /// <param name="taken">Names that stand for something else.</param>
    public Intermediates(string text, IEnumerable<string> taken)
    {
        foreach (var line in EquationParser.AllLines(text).Where(IsOne))
        {
            var name = NameOf(line);
            if (taken.Contains(name) || !lines.TryAdd(name, line))
            {
                throw ExpressionParser.Mistake(
                    line,
                    0,
                    $"'{name}' already names something else; an equation is written as {name}' = …, and a measured formula goes into --observe"
                );
            }
        }
    }

    public IEnumerable<string> Names => lines.Keys;

    public static bool IsOne(string line) =>
        line.Count(letter => letter == '=') == 1 && Identifiers.IsPlain(NameOf(line));

    /// <summary>The formula of this name, or null if there is none.</summary>
    /// <param name="name">As it is typed.</param>
    /// <param name="read">Parses a part of a line.</param>
    public Expression? Find(string name, Func<string, Range, Expression> read)
    {
        if (!lines.TryGetValue(name, out var line))
        {
            return null;
        }

        if (!underWay.Add(name))
        {
            throw ExpressionParser.Mistake(line, 0, $"'{name}' is defined by itself");
        }

        var formula = read(line, (line.IndexOf('=', StringComparison.Ordinal) + 1)..);
        underWay.Remove(name);
        return formula.Parts().Skip(MostParts).Any()
            ? throw ExpressionParser.Mistake(
                line,
                0,
                $"'{name}' has more than {MostParts} parts when it is written out"
            )
            : formula;
    }

    private static string NameOf(string line) => line.Split('=')[0].Trim();
}
