using RobustSindy.Equations;
using RobustSindy.Hypotheses;

namespace RobustSindy.Recipes.Experiments;

/// <summary>Which names of typed text are variables, which of those are hidden, and which columns take part.</summary>
internal sealed class Cast
{
    private const int ShortName = 2;

    public Cast(Recording recording, Knowledge knowledge)
    {
        Columns = Identifiers.For(recording.Channels);
        var text = ImplicitLines.Solved(knowledge.Equations ?? "");
        var lines = EquationParser.Lines(text).Select(EquationParser.SplitLine).ToArray();
        string[] typed = [.. lines.Select(line => line.Variable).Distinct()];
        var observed = Protocol
            .Lines(knowledge.Observed)
            .Select(line => ColumnOf(Protocol.Split(line, "--observe 'level = blood/V'").Name, line));
        Observed = [.. observed.Union(new Intermediates(text, typed).Names.Intersect(Columns))];
        Hidden = [.. typed.Where(name => !Columns.Contains(name) || Observed.Contains(name))];
        var named = knowledge.Texts.SelectMany(Statement.NamesIn).ToHashSet();
        var others = Columns.Except(typed).Except(Observed).ToArray();
        LeftOut =
            Hidden.Length == 0
                ? []
                : Array.FindAll(others, name => !named.Contains(name) && !named.Contains(Identifiers.Velocity(name)));
        Variables = Hidden.Length == 0 ? [.. Columns.Except(Observed)] : [.. typed, .. others.Except(LeftOut)];
        Order = lines is [var first, ..] ? first.Order : null;
    }

    /// <summary>The channels as equations spell them.</summary>
    public string[] Columns { get; }

    /// <summary>The columns that measure formulas.</summary>
    public string[] Observed { get; }

    /// <summary>The typed variables that no column measures directly.</summary>
    public string[] Hidden { get; }

    /// <summary>The columns that text with hidden variables does not name.</summary>
    public string[] LeftOut { get; }

    public string[] Variables { get; }

    public int? Order { get; }

    /// <summary>Refuses hidden variables that are more likely slips for columns.</summary>
    public void Check(Knowledge knowledge)
    {
        static bool IsAlike(string name, string column) =>
            string.Equals(name, column, StringComparison.OrdinalIgnoreCase)
            || (Math.Min(name.Length, column.Length) > ShortName && Spelling.Distance(name, column) == 1);
        var isUnmeasured =
            Observed.Length == 0
            && EquationParser.Lines(ImplicitLines.Solved(knowledge.Equations ?? "")).Length == Hidden.Length;
        foreach (var line in EquationParser.Lines(ImplicitLines.Solved(knowledge.Equations ?? "")))
        {
            var name = EquationParser.SplitLine(line).Variable;
            if (Hidden.Contains(name) && (isUnmeasured || LeftOut.Any(column => IsAlike(name, column))))
            {
                var hint = Spelling.Hint(name, Columns) is [_, ..] near ? $"{near} If" : "; if";
                throw ExpressionParser.Mistake(
                    line,
                    line.IndexOf(name, StringComparison.Ordinal),
                    $"'{name}' is not one of the variables, which are {Listing.Of(Columns)}{hint} it is hidden, say what each column measures with --observe"
                );
            }
        }

        Limits.Check(
            Variables.Length == 0
                ? "every column is an observed formula, so type the hidden variables' --equations"
                : null
        );
    }

    private string ColumnOf(string name, string line) =>
        Protocol.Spelled(name) is var spelled && Columns.Contains(spelled)
            ? spelled
            : throw ExpressionParser.Mistake(
                line,
                0,
                $"'{Listing.Excerpt(name)}' is not one of the columns, which are {Listing.Of(Columns)}{Spelling.Hint(name, Columns)}"
            );
}
