using System.Text.RegularExpressions;
using RobustSindy.Equations;

namespace RobustSindy.Hypotheses;

/// <summary>The typed text that says how an experiment went: what was measured, how it started, and what was done to it.</summary>
internal sealed partial class Protocol
{
    private const int MostTimes = 10_000;

    private readonly Vocabulary vocabulary;
    private readonly List<string> state;
    private readonly int parameters;

    /// <param name="knowledge">The text.</param>
    /// <param name="vocabulary">Takes the new constants.</param>
    /// <param name="state">The names of the state.</param>
    /// <param name="parameters">How many parameters follow the time.</param>
    public Protocol(Knowledge knowledge, Vocabulary vocabulary, IReadOnlyList<string> state, int parameters)
    {
        this.vocabulary = vocabulary;
        this.state = [.. state];
        this.parameters = parameters;
        foreach (var line in Lines(knowledge.Observed))
        {
            var (name, formula) = Split(line, "--observe 'level = blood/V'");
            if (!Observed.TryAdd(Spelled(name), vocabulary.Read(line, formula)))
            {
                throw ExpressionParser.Mistake(line, 0, $"'{name}' is observed already");
            }
        }

        Initials = new Expression?[state.Count];
        Array.ForEach(Lines(knowledge.Initial), ReadInitial);
        Events = Array.ConvertAll(Lines(knowledge.Events), ReadEvent);
    }

    /// <summary>What columns measure, by their names as equations spell them.</summary>
    public Dictionary<string, Expression> Observed { get; } = [];

    /// <summary>For each state, its formula at a run's first time, if there is one.</summary>
    public Expression?[] Initials { get; }

    public (int State, Expression Value, Expression[] Times)[] Events { get; }

    /// <summary>An entry may hold several lines, parted by semicolons.</summary>
    public static string[] Lines(IEnumerable<string> entries) => [.. entries.SelectMany(EquationParser.AllLines)];

    /// <summary>The name before the last equals sign, and the formula after it.</summary>
    public static (string Name, Range Formula) Split(string line, string example) =>
        line.LastIndexOf('=') is > 0 and var sign
            ? (line[..sign].Trim(), (sign + 1)..)
            : throw ExpressionParser.Mistake(line, 0, $"this needs a name, = and a formula, as in {example}");

    /// <summary>A column's name as equations spell it.</summary>
    public static string Spelled(string column) => Identifiers.For([column])[0];

    /// <summary>The observed formulas as lines that name them, so that other formulas can use a column's name.</summary>
    public static string AsIntermediates(Knowledge knowledge, IEnumerable<string> taken) =>
        string.Join(
            '\n',
            Lines(knowledge.Observed)
                .Select(line => (Line: line, Parts: Split(line, "--observe 'level = blood/V'")))
                .Select(own => (Name: Spelled(own.Parts.Name), Formula: own.Line[own.Parts.Formula]))
                .Where(own => !taken.Contains(own.Name))
                .DistinctBy(own => own.Name)
                .Select(own => $"{own.Name} ={own.Formula}")
        );

    [GeneratedRegex(@"^(?<name>[^=]+?)\s*(?<sign>[-+*]?)=(?<value>.+?)\sat\s(?<times>.+)$")]
    private static partial Regex Event();

    private int StateOf(string name, string line) =>
        state.IndexOf(name) is >= 0 and var index
            ? index
            : throw ExpressionParser.Mistake(
                line,
                0,
                $"'{Listing.Excerpt(name)}' is not one of the states, which are {Listing.Of(state)}{Spelling.Hint(name, state)}"
            );

    private void ReadInitial(string line)
    {
        var (name, formula) = Split(line, "--initial 'S = 760'");
        var index = StateOf(name, line);
        if (Initials[index] is not null)
        {
            throw ExpressionParser.Mistake(line, 0, $"{name} has a start already");
        }

        // Earlier starts have no cycle, so the search for this one ends.
        bool Needs(Expression own) =>
            own.Symbols()
                .Any(symbol =>
                    symbol == index || (symbol < state.Count && Initials[symbol] is { } other && Needs(other))
                );
        var value = vocabulary.Read(line, formula);
        Initials[index] = Needs(value)
            ? throw ExpressionParser.Mistake(line, 0, $"the start of {name} depends on itself")
            : value;
    }

    private (int, Expression, Expression[]) ReadEvent(string line)
    {
        if (Event().Match(line) is not { Success: true, Groups: var parts })
        {
            throw ExpressionParser.Mistake(line, 0, "an event is written as 'gut += 100 at 0, 12', or as 'x = 0 at 5'");
        }

        var index = StateOf(parts["name"].Value, line);
        var value = vocabulary.Read(line, parts["value"].Index..(parts["value"].Index + parts["value"].Length));
        var after = parts["sign"].Value switch
        {
            "+" => new Symbol(index) + value,
            "-" => new Symbol(index) - value,
            "*" => new Symbol(index) * value,
            _ => value,
        };
        return (
            index,
            after,
            [.. Statement.Items(line, parts["times"].Index).SelectMany(item => ReadTimes(line, item))]
        );
    }

    // One time, or FIRST:STEP:LAST.
    private IEnumerable<Expression> ReadTimes(string line, Range item)
    {
        var start = item.Start.Value;
        var parts = new List<Expression>();
        foreach (var text in line[item].Split(':'))
        {
            parts.Add(vocabulary.ReadKnown(line, start..(start + text.Length)));
            start += text.Length + 1;
        }

        return parts switch
        {
            [var time] when time.Symbols().All(symbol => symbol > state.Count && symbol <= state.Count + parameters) =>
            [
                time,
            ],
            [Number first, Number { Value: > 0 } step, Number last]
                when Math.Floor(((last.Value - first.Value) / step.Value) + 1e-9)
                    is >= 0
                        and < MostTimes
                        and var steps => Enumerable
                .Range(0, (int)steps + 1)
                .Select(count => new Number(first.Value + (count * step.Value))),
            _ => throw ExpressionParser.Mistake(
                line,
                item.Start.Value,
                $"a time is a number or a formula of the parameters, or FIRST:STEP:LAST for up to {MostTimes} of them"
            ),
        };
    }
}
