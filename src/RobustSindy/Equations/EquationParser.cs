namespace RobustSindy.Equations;

/// <summary>
/// Reads equations such as <c>x' = 10*(y - x)</c>, one to a line or parted by semicolons. <c>#</c> starts a comment.
/// </summary>
internal static class EquationParser
{
    private const int MostTerms = 2_000;

    public static EquationSystem Parse(string text, DriverNames? drivers = null)
    {
        drivers ??= DriverNames.None;
        text = ImplicitLines.Solved(text);
        var lines = Lines(text);
        var equations = Array.ConvertAll(lines, SplitLine);
        if (equations.Length == 0)
        {
            throw AllLines(text) is [var line, ..]
                ? NoEquation(line)
                : new InputException("there are no equations; write them as \"x' = y; y' = -x\"");
        }

        var order = equations[0].Order;
        if (equations.Any(equation => equation.Order != order))
        {
            throw new InputException(
                "the equations must all be of first order or all of second; give a velocity its own equation to mix them"
            );
        }

        string[] variables = [.. equations.Select(equation => equation.Variable)];
        drivers = drivers with { Lags = Lag.NamesIn(string.Join('\n', AllLines(text))) };
        var steps = lines.Count(line => line.StartsWith("next(", StringComparison.Ordinal));
        Limits.Check(
            steps > 0 && steps < lines.Length ? "either every line gives the next row, or none does" : null,
            order > 1 && drivers.Lags.Count > 0 ? "delay equations are of first order" : null
        );
        var kind =
            steps > 0 ? DynamicsKind.Map
            : drivers.Lags.Count > 0 ? DynamicsKind.Delay
            : DynamicsKind.Flow;
        string[] symbols = [.. EquationSystem.StateNames(variables, order), "t", .. drivers.All];
        if (symbols.CountBy(name => name).FirstOrDefault(count => count.Value > 1).Key is { } repeated)
        {
            throw new InputException(
                $"the name '{repeated}' stands for two things; t is the time, and each variable has one equation"
            );
        }

        var intermediates = new Intermediates(text, symbols);
        return Expanded(
                variables,
                order,
                [
                    .. lines.Zip(
                        equations,
                        (line, equation) =>
                            ExpressionParser.Parse(line, equation.RightSide, symbols, null, intermediates)
                    ),
                ],
                drivers
            )
            .As(kind);
    }

    /// <summary>The lines that are equations, and no <see cref="Intermediates"/>.</summary>
    public static string[] Lines(string text) => Array.FindAll(AllLines(text), line => !Intermediates.IsOne(line));

    public static string[] AllLines(string text) =>
        [
            .. text.Split('\n', '\r')
                .SelectMany(line =>
                    line.Split('#')[0]
                        .Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
                ),
        ];

    /// <summary>The system with these right sides, multiplied out into terms.</summary>
    public static EquationSystem Expanded(
        IReadOnlyList<string> variables,
        int order,
        IReadOnlyList<Expression> rightSides,
        DriverNames drivers
    )
    {
        var symbols = (order * variables.Count) + 1 + drivers.All.Count;
        var terms = rightSides.SelectMany(
            (side, index) =>
                Expand(side)
                    .Select(part =>
                        (index, Normalised(part.Term, symbols), Finite(part.Factor, variables[index]), (double?)null)
                    )
        );
        return EquationSystem.Of(variables, order, [.. terms], drivers);
    }

    /// <summary>Gives every spelling of a monomial the same form.</summary>
    public static Expression Normalised(Expression term, int symbols) =>
        Monomials.PowersOf(term, symbols) is { } powers ? Monomials.Of(powers) : term;

    private static double Finite(double factor, string variable) =>
        double.IsFinite(factor)
            ? factor
            : throw new InputException($"the equation of {variable} has a coefficient that is not finite");

    public static (string Variable, int Order, Range RightSide) SplitLine(string line)
    {
        if (line.Split('=', StringSplitOptions.TrimEntries) is [var left, _])
        {
            left = left.Replace('′', '\'').Replace('’', '\'');
            var (variable, order) =
                left is ['d', .. var name, '/', 'd', 't'] ? (name, 1)
                : left is ['n', 'e', 'x', 't', '(', .. var mapped, ')'] ? (mapped.Trim(), 1)
                : (left.TrimEnd('\''), left.Length - left.TrimEnd('\'').Length);
            if (order is 1 or 2 && Identifiers.IsPlain(variable))
            {
                return (variable, order, (line.IndexOf('=', StringComparison.Ordinal) + 1)..);
            }
        }

        throw NoEquation(line);
    }

    public static InputException NoEquation(string line) =>
        ExpressionParser.Mistake(line, 0, "this is not an equation; write it as x' = …, x'' = … or dx/dt = …");

    /// <summary>Multiplies out sums, and pulls the numbers to the front.</summary>
    public static (double Factor, Expression Term)[] Expand(Expression expression) =>
        expression switch
        {
            Number number => [(number.Value, Expression.Unit)],
            Sum sum => [.. Expand(sum.Left), .. Expand(sum.Right)],
            Product product => Multiply(Expand(product.Left), Expand(product.Right)),
            Quotient quotient => [.. Expand(quotient.Left).Select(part => (part.Factor, part.Term / quotient.Right))],
            Power { Base: Sum or Product, Exponent: Number { Value: > 1 and <= 8 and var power } } raised
                when double.IsInteger(power) => Enumerable.Repeat(Expand(raised.Base), (int)power).Aggregate(Multiply),
            _ => [(1, expression)],
        };

    private static (double Factor, Expression Term)[] Multiply(
        (double Factor, Expression Term)[] left,
        (double Factor, Expression Term)[] right
    ) =>
        (long)left.Length * right.Length <= MostTerms
            ?
            [
                .. left.SelectMany(first =>
                    right.Select(second => (first.Factor * second.Factor, first.Term * second.Term))
                ),
            ]
            : throw new InputException($"an equation has more than {MostTerms} terms when it is multiplied out");
}
