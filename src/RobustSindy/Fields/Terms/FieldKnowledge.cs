using System.Text.RegularExpressions;
using RobustSindy.Equations;
using RobustSindy.Hypotheses;

namespace RobustSindy.Fields.Terms;

/// <summary>Typed terms and equations of fields, read into a <see cref="TermTable"/> with the library.</summary>
internal sealed partial class FieldKnowledge
{
    private readonly FieldSymbols symbols;
    private readonly string[] variables;
    private readonly List<string> names;
    private readonly FieldTerm[] offered;
    private readonly (string Variable, FieldTerm Term)[] required;
    private readonly (string Variable, FieldTerm Term)[] forbidden;
    private readonly Dictionary<string, (FieldTerm Fixed, FieldTerm[] Named, bool IsOpen)> typed = [];
    private int? typedOrder;

    /// <param name="knowledge">What was typed.</param>
    /// <param name="symbols">Of all the fields.</param>
    /// <param name="variables">The fields that have an equation.</param>
    public FieldKnowledge(Knowledge knowledge, FieldSymbols symbols, string[] variables)
    {
        this.symbols = symbols;
        this.variables = variables;
        names = [.. symbols.Names];
        offered = [.. knowledge.Terms.SelectMany(list => Terms(list, 0))];
        required = [.. knowledge.Required.SelectMany(Placed)];
        forbidden = [.. knowledge.Forbidden.SelectMany(Placed)];
        var lines = (knowledge.Equations ?? "")
            .Split(['\n', ';'])
            .Select(line => line.Split('#')[0].Trim())
            .Where(line => line.Length > 0)
            .ToArray();
        Limits.Check(
            knowledge.Equations is not null && lines.Length == 0
                ? "there are no equations; write them as u' = a*u_xx + ..."
                : null
        );
        Array.ForEach(lines, ReadEquation);
        var all = offered
            .Concat(required.Select(own => own.Term))
            .Concat(typed.Values.SelectMany(own => own.Named.Append(own.Fixed)));
        var hasRate = all.SelectMany(term => term.Parts)
            .SelectMany(part => symbols.DerivativesIn(part.Inner))
            .Any(own => symbols[own].Orders.T > 0);
        Limits.Check(
            hasRate && typedOrder == 1
                ? "an equation of first order cannot have a rate such as du on its right side"
                : null
        );
        Order = hasRate ? 2 : typedOrder;
    }

    /// <summary>The order in time that the text asks for, if it does.</summary>
    public int? Order { get; }

    public TermTable Table(int order, FitOptions options)
    {
        var isOpen = variables.Any(variable => !typed.TryGetValue(variable, out var own) || own.IsOpen);
        List<FieldTerm> terms = isOpen
            ? [.. new FieldLibrary(symbols, order, options.Degree, options.Trig).Terms()]
            : [];
        var products = terms.ConvertAll(Products);
        int Add(FieldTerm term)
        {
            terms.Add(term);
            products.Add(Products(term));
            return terms.Count - 1;
        }

        // A typed term takes the place of its equal in the library, and is as likely as the simplest there.
        foreach (var term in offered)
        {
            var equal = Products(term) is { Count: 1 } own ? products.FindIndex(own.SetEquals) : -1;
            terms[equal < 0 ? Add(term) : equal] = term;
        }

        int[] library = [.. Enumerable.Range(0, terms.Count)];
        FieldHypothesis For(string variable)
        {
            var (given, named, open) = typed.GetValueOrDefault(variable, (new([]), [], true));
            var banned = forbidden
                .Where(own => own.Variable == variable)
                .SelectMany(own => Products(own.Term))
                .ToHashSet();
            var wanted = required
                .Where(own => own.Variable == variable)
                .Select(own => own.Term)
                .DistinctBy(term => Polynomial.Sum(term.Expanded(symbols)));
            int[] needed = [.. named.Concat(wanted).Select(Add)];
            var present = needed.SelectMany(term => products[term]).Concat(Products(given)).ToHashSet();
            if (banned.Intersect(present).FirstOrDefault() is { } clash)
            {
                throw new InputException(
                    $"the term {clash.ToText(names)} is both required and forbidden in the equation of {variable}"
                );
            }

            var field = symbols.Fields.ToList().IndexOf(variable);
            terms.AddRange([FieldTerm.Rate(symbols, field, order), given]);
            products.AddRange([
                [],
                [],
            ]);
            int[] optional =
            [
                .. library.Where(term => open && !products[term].Overlaps(banned) && !products[term].Overlaps(present)),
            ];
            return new(field, terms.Count - 2, terms.Count - 1, needed, optional);
        }

        var hypotheses = Array.ConvertAll(variables, For);
        return new(symbols, order, [.. terms], hypotheses);
    }

    /// <summary>The law of one travelling wave: each field moves at a steady speed, and may turn into the others.</summary>
    public TermTable TravellingWave()
    {
        int[] fields = [.. variables.Select(variable => symbols.Fields.ToList().IndexOf(variable))];
        List<FieldTerm> terms = [];
        FieldHypothesis For(int field)
        {
            var first = terms.Count;
            terms.AddRange(symbols.InSpace(1).Skip(1).Select(axis => new FieldTerm([new(symbols.Of(field), axis)])));
            terms.AddRange(
                fields.Where(other => other != field).Select(other => new FieldTerm([new(symbols.Of(other))]))
            );
            terms.AddRange([FieldTerm.Rate(symbols, field, 1), new([])]);
            return new(
                field,
                terms.Count - 2,
                terms.Count - 1,
                [.. Enumerable.Range(first, terms.Count - 2 - first)],
                []
            );
        }

        var hypotheses = Array.ConvertAll(fields, For);
        return new(symbols, 1, [.. terms], hypotheses);
    }

    [GeneratedRegex(@"(^|\+)\s*(\.\.\.|…)\s*$")]
    private static partial Regex OpenEnd();

    [GeneratedRegex(@"^(\w+)_(tt?)(?=\s*=)")]
    private static partial Regex RateBySubscript();

    private HashSet<Expression> Products(FieldTerm term) => [.. term.Expanded(symbols).Select(part => part.Product)];

    private FieldTerm TermOf(Expression formula) =>
        new([.. Polynomial.Expand(formula).Select(part => FieldTerm.PartOf(symbols, part.Weight, part.Product))]);

    private IEnumerable<FieldTerm> Terms(string list, int start) =>
        Statement
            .Items(list, start)
            .Select(item =>
                TermOf(
                    ExpressionParser.Parse(
                        list,
                        item,
                        symbols.Names,
                        name =>
                            Unknown(name)
                            ?? $"'{name}' is unknown, and a field's term cannot hold a constant to fit, so type its value"
                    )
                )
                    is { Parts.Length: > 0 } term
                    ? term
                    : throw ExpressionParser.Mistake(list, item.Start.Value, "a term cannot be zero")
            );

    private IEnumerable<(string, FieldTerm)> Placed(string list)
    {
        var colon = list.IndexOf(':', StringComparison.Ordinal);
        string[] own = colon < 0 ? variables : [Variable(list[..colon].Trim().TrimEnd('\''), list)];
        return Terms(list, colon + 1).SelectMany(term => own.Select(variable => (variable, term)));
    }

    private string Variable(string name, string line) =>
        variables.Contains(name)
            ? name
            : throw ExpressionParser.Mistake(
                line,
                0,
                $"'{name}' is not one of the fields with an equation, which are {Listing.Of(variables)}"
            );

    /// <summary>What is wrong with a new name that looks like a derivative or a coordinate, and so is no constant.</summary>
    private string? Unknown(string name) =>
        name.Split('_') is [var field, ['t', ..]] && symbols.Fields.Contains(field)
            ? $"the rate of {field} is written d{field}"
        : name.Split('_') is [_, [_, ..] letters] && letters.All("xyz".Contains) || name is "y" or "z"
            ? $"there is no '{name}': the fields are {Listing.Of(symbols.Fields)}, and up to six letters of a derivative come in the order {FieldSymbols.AxisNames[1..symbols.Axes]}"
        : null;

    private void ReadEquation(string text)
    {
        var line = RateBySubscript()
            .Replace(text, match => match.Groups[1].Value + new string('\'', match.Groups[2].Length));
        var (variable, order, right) = EquationParser.SplitLine(line);
        if ((typedOrder ??= order) != order || typed.ContainsKey(Variable(variable, line)))
        {
            throw ExpressionParser.Mistake(line, 0, "each field takes one equation, and all must be of the same order");
        }

        var earlier = names.Count;
        string? Admit(string name)
        {
            names.Add(name);
            return Unknown(name);
        }

        var start = right.Start.Value;
        var dots = OpenEnd().Match(line[start..]);
        var formula = dots is { Success: true, Index: 0 }
            ? Expression.Zero
            : ExpressionParser.Parse(line, start..(dots.Success ? start + dots.Index : line.Length), names, Admit);
        FieldTerm Named(int constant) =>
            constant < earlier
                ? throw ExpressionParser.Mistake(
                    line,
                    start,
                    $"each field's equation is fitted on its own, so two cannot share the constant {names[constant]}"
                )
            : formula.Derivative(constant) is var term && term.SymbolCount <= symbols.Names.Length
                ? TermOf(term) with
                {
                    Constant = names[constant],
                }
            : throw ExpressionParser.Mistake(
                line,
                start,
                $"in a field's equation a constant can only multiply terms, and {names[constant]} does more, so type its value"
            );
        FieldTerm[] named = [.. formula.Symbols().Where(symbol => symbol >= symbols.Names.Length).Select(Named)];
        var given = formula.Rewritten(part =>
            part is Symbol symbol && symbol.Index >= symbols.Names.Length ? Expression.Zero : part
        );
        typed[variable] = (TermOf(given), named, dots.Success);
    }
}
