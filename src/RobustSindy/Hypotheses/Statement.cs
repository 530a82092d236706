using System.Text.RegularExpressions;
using RobustSindy.Equations;

namespace RobustSindy.Hypotheses;

/// <summary>A relation of the constants: <paramref name="Excess"/> is zero, or else must not be negative.</summary>
internal sealed record Relation(string Text, Expression Excess, bool IsEquality, bool IsStrict);

/// <summary>
/// A <see cref="Knowledge"/>, parsed over the symbols of one fit. The unknown constants follow the drivers.
/// </summary>
internal sealed partial class Statement
{
    private readonly IReadOnlyList<string> variables;

    public Statement(
        Knowledge knowledge,
        IReadOnlyList<string> variables,
        IReadOnlyList<string> state,
        DriverNames drivers
    )
    {
        this.variables = variables;
        Vocabulary = new(
            [.. state, "t", .. drivers.All],
            knowledge.Constants.SelectMany(list => list.Split(',', StringSplitOptions.TrimEntries)),
            $"{knowledge.Equations}\n{Protocol.AsIntermediates(knowledge, state)}"
        );
        Given = [.. variables.Select(_ => Expression.Zero)];
        Open = [.. variables.Select(_ => true)];
        Implicit = knowledge.Equations is { } typed && ImplicitLines.AreIn(typed) ? typed : null;
        ReadEquations(
            knowledge.Equations is null ? null : ImplicitLines.Solved(knowledge.Equations),
            state.Count / variables.Count
        );
        Terms =
        [
            .. knowledge
                .Terms.SelectMany(list => Items(list, 0).Select(item => Term(list, item, Vocabulary.Read)))
                .Distinct(),
        ];
        foreach (
            var (equation, term) in knowledge.Required.SelectMany(list => Placed(list, Vocabulary.Read)).Distinct()
        )
        {
            var coefficient = Vocabulary.Nameless();
            Required[coefficient.Index] = (equation, term);
            Given[equation] += coefficient * term;
        }

        Protocol = new(knowledge, Vocabulary, state, drivers.Parameters.Count);
        Forbidden = [.. knowledge.Forbidden.SelectMany(list => Placed(list, Vocabulary.ReadKnown))];
        Relations = [.. knowledge.Constraints.SelectMany(ReadRelations)];
        Conserved = [.. knowledge.Conserved.Select(ReadSum)];
    }

    public Vocabulary Vocabulary { get; }

    /// <summary>Whether a search wrote the text, so that it vouches for nothing.</summary>
    public bool IsFound { get; init; }

    /// <summary>The typed lines, if they are implicit.</summary>
    public string? Implicit { get; }

    /// <summary>For each equation, the part that is typed.</summary>
    public Expression[] Given { get; }

    /// <summary>For each equation, whether the library may add to it.</summary>
    public bool[] Open { get; }

    public Expression[] Terms { get; }

    public Protocol Protocol { get; }

    /// <summary>The required terms, by the symbols of their coefficients.</summary>
    public Dictionary<int, (int Equation, Expression Term)> Required { get; } = [];

    public (int Equation, Expression Term)[] Forbidden { get; }

    public Relation[] Relations { get; }

    /// <summary>The weights of the variables in each conserved sum.</summary>
    public (string Text, double[] Weights)[] Conserved { get; }

    /// <summary>The order that the text asks for by its lines or by naming a velocity, if it does.</summary>
    public static int? OrderOf(Knowledge knowledge, IReadOnlyList<string> variables) =>
        EquationParser.Lines(ImplicitLines.Solved(knowledge.Equations ?? "")) is [var first, ..]
            ? EquationParser.SplitLine(first).Order
        : knowledge
            .Terms.Concat(knowledge.Required)
            .Concat(knowledge.Forbidden)
            .SelectMany(NamesIn)
            .Intersect(variables.Select(Identifiers.Velocity))
            .Any()
            ? 2
        : knowledge
            .Required.Concat(knowledge.Forbidden)
            .Select(list => list.Split(':'))
            .Where(parts => parts.Length > 1)
            .Max(parts => (int?)parts[0].Count(letter => letter is '\'' or '′'))
            is (1 or 2)
                and var primes
            ? primes
        : knowledge.Conserved.Count > 0 ? 1
        : null;

    public static IEnumerable<string> NamesIn(string text) => Name().Matches(text).Select(match => match.Value);

    /// <summary>The parts of a list between its commas. Those inside brackets belong to a function.</summary>
    public static IEnumerable<Range> Items(string list, int start)
    {
        var depth = 0;
        for (var place = start; place < list.Length; place++)
        {
            depth += list[place] == '(' ? 1 : 0;
            depth -= list[place] == ')' ? 1 : 0;
            if (list[place] == ',' && depth <= 0)
            {
                yield return start..place;
                start = place + 1;
            }
        }

        yield return start..list.Length;
    }

    [GeneratedRegex(@"[A-Za-z_]\w*")]
    private static partial Regex Name();

    [GeneratedRegex(@"(^|\+)\s*(\.\.\.|…)\s*$")]
    private static partial Regex OpenEnd();

    [GeneratedRegex("[<>=]=?|[≤≥]")]
    private static partial Regex Comparison();

    private void ReadEquations(string? text, int order)
    {
        var lines = EquationParser.Lines(text ?? "");
        var seen = new HashSet<int>();
        if (text is not null && lines.Length == 0)
        {
            throw EquationParser.AllLines(text) is [var other, ..]
                ? EquationParser.NoEquation(other)
                : new InputException("there are no equations; write them as x' = a*x + ..., one to a line");
        }

        foreach (var line in lines)
        {
            var (variable, own, right) = EquationParser.SplitLine(line);
            var equation = IndexOf(variable, line, line.IndexOf(variable, StringComparison.Ordinal));
            var start = right.Start.Value;
            if (own != order || !seen.Add(equation))
            {
                throw ExpressionParser.Mistake(
                    line,
                    0,
                    own != order
                        ? $"the equations must all be of {(order == 1 ? "first" : "second")} order, as the fit is"
                        : $"{variable} has an equation already"
                );
            }

            var dots = OpenEnd().Match(line[start..]);
            Given[equation] = dots is { Success: true, Index: 0 }
                ? Expression.Zero
                : Vocabulary.Read(line, start..(dots.Success ? start + dots.Index : line.Length));
            Open[equation] = dots.Success;
        }
    }

    private int IndexOf(string variable, string line, int place) =>
        variables.ToList().IndexOf(variable) is >= 0 and var index
            ? index
            : throw ExpressionParser.Mistake(
                line,
                place,
                $"'{variable}' is not one of the variables, which are {Listing.Of(variables)}{Spelling.Hint(variable, variables)}"
            );

    // A factor in front means nothing, since the coefficient is fitted.
    private Expression Term(string list, Range item, Func<string, Range, Expression> read)
    {
        var whole = read(list, item);
        var term = Expansion.Factored(whole, Vocabulary.IsOfConstants);
        return whole is Number { Value: 0 } || term.Factor.SymbolCount > 0
            ? throw ExpressionParser.Mistake(
                list,
                item.Start.Value,
                whole is Number
                    ? "a term cannot be zero"
                    : "a term gets a coefficient of its own, so leave out the constant factor"
            )
            : term.Term;
    }

    private (int Equation, Expression Term)[] Placed(string list, Func<string, Range, Expression> read)
    {
        var colon = list.IndexOf(':', StringComparison.Ordinal);
        int[] equations =
            colon < 0
                ? [.. Enumerable.Range(0, variables.Count)]
                : [IndexOf(list[..colon].Trim().TrimEnd('\'', '′'), list, 0)];
        return
        [
            .. Items(list, colon + 1)
                .Select(item => Term(list, item, read))
                .SelectMany(term => equations.Select(equation => (equation, term))),
        ];
    }

    private IEnumerable<Relation> ReadRelations(string line)
    {
        var signs = Comparison().Matches(line);
        if (signs.Count == 0)
        {
            throw ExpressionParser.Mistake(line, line.Length, "a constraint needs =, < or >, as in K > 0");
        }

        int[] starts = [0, .. signs.Select(sign => sign.Index + sign.Length)];
        int[] ends = [.. signs.Select(sign => sign.Index), line.Length];
        var sides = starts
            .Zip(
                ends,
                (start, end) =>
                    Vocabulary.ReadKnown(line, start..end) is var side && Vocabulary.IsOfConstants(side)
                        ? side
                        : throw ExpressionParser.Mistake(
                            line,
                            start,
                            "a constraint relates unknown constants, and not variables"
                        )
            )
            .ToArray();
        return signs.Select(
            (sign, index) =>
                sides[index].SymbolCount + sides[index + 1].SymbolCount == 0
                    ? throw ExpressionParser.Mistake(line, sign.Index, "this compares no unknown constant")
                    : new Relation(
                        line.Trim(),
                        sign.Value[0] is '<' or '≤' ? sides[index + 1] - sides[index] : sides[index] - sides[index + 1],
                        sign.Value[0] == '=',
                        sign.Value is "<" or ">"
                    )
        );
    }

    private (string, double[]) ReadSum(string line)
    {
        var sum = Vocabulary.ReadKnown(line, ..);
        var jacobian = variables.Select((_, variable) => sum.Derivative(variable)).ToArray();
        return
            sum.SymbolCount <= variables.Count
            && jacobian.All(gradient => gradient is Number)
            && jacobian.Any(gradient => gradient is not Number { Value: 0 })
            ? (line.Trim(), Array.ConvertAll(jacobian, gradient => gradient.Evaluate([])))
            : throw ExpressionParser.Mistake(
                line,
                0,
                "a conserved quantity must be a sum of variables, each times a number, as in A + 2*B"
            );
    }
}
