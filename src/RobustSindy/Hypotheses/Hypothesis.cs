using RobustSindy.Equations;

namespace RobustSindy.Hypotheses;

/// <summary>
/// One way to meet a statement, in which its equalities and conserved sums hold whatever values the free numbers take.
/// </summary>
/// <param name="Statement">What was typed.</param>
/// <param name="Given">For each equation, the part that is not searched for.</param>
/// <param name="Terms">The user's own candidates.</param>
/// <param name="Definitions">Each constant as a formula of those that are free.</param>
internal sealed record Hypothesis(Statement Statement, Expression[] Given, Expression[] Terms, Expression[] Definitions)
{
    private const int MostAlternatives = 16;

    public int FirstConstant => Statement.Vocabulary.FirstConstant;

    /// <summary>The constants that are fitted, by their place among all.</summary>
    public int[] Free =>
        [
            .. Enumerable
                .Range(0, Definitions.Length)
                .Where(constant => Given.Concat(Terms).Any(formula => Has(formula, constant))),
        ];

    /// <summary>Whether nothing is left to search for.</summary>
    public bool IsClosed => !Statement.Open.Contains(true);

    /// <summary>
    /// Every way to meet the statement. They differ in which open equation makes up for a typed term of a conserved
    /// sum.
    /// </summary>
    /// <exception cref="InputException">The constraints contradict each other or the typed equations.</exception>
    public static Hypothesis[] All(Statement statement)
    {
        var first = statement.Vocabulary.FirstConstant;
        var plain = new Hypothesis(
            statement,
            statement.Given,
            statement.Terms,
            [.. Enumerable.Range(first, statement.Vocabulary.Names.Count - first).Select(index => new Symbol(index))]
        );
        foreach (var relation in statement.Relations.Where(relation => relation.IsEquality))
        {
            plain =
                plain.Holding(relation.Excess)
                ?? throw new InputException(
                    $"the constraint '{relation.Text}' contradicts those before it, or cannot be solved for one of its constants"
                );
        }

        if (
            statement
                .Forbidden.Where(one => plain.Expanded(plain.Given[one.Equation]).Any(part => part.Term == one.Term))
                .Select(one => one.Term)
                .FirstOrDefault() is
            { } both
        )
        {
            throw new InputException(
                $"the term {both.ToText(statement.Vocabulary.Names)} is forbidden in an equation that has to have it"
            );
        }

        Hypothesis[] all = [plain];
        foreach (var (index, (text, weights)) in statement.Conserved.Index())
        {
            all =
            [
                .. all.SelectMany(one => one.Balanced(weights))
                    .Where(one => statement.Conserved.Take(index).All(sum => one.Leak(sum.Weights) is null))
                    .Take(MostAlternatives),
            ];
            Limits.Check(
                all.Length == 0
                    ? $"the typed equations cannot conserve '{text}'; end a line in + ... to let the fit make up for them"
                    : null
            );
        }

        return all;
    }

    /// <summary>The field with the typed parts in it. Each is a term of its library, with the coefficient 1.</summary>
    public Field Added(Field field)
    {
        var coefficients = field.Coefficients.Copy();
        foreach (var (equation, formula) in Given.Index().Where(entry => entry.Item is not Number { Value: 0 }))
        {
            coefficients[equation, field.Library.IndexOf(formula)] = 1;
        }

        return field with
        {
            Coefficients = coefficients,
        };
    }

    public bool Has(Expression formula, int constant) =>
        formula.Contains(part => part == new Symbol(FirstConstant + constant));

    public (Expression Factor, Expression Term)[] Expanded(Expression formula) =>
        Expansion.Of(formula, Statement.Vocabulary.IsOfConstants);

    /// <summary>A formula of the constants, where the free ones have these values.</summary>
    public double Evaluate(Expression formula, double[] constants) =>
        Defined(formula).Evaluate([.. new double[FirstConstant], .. constants]);

    public Expression Defined(Expression formula) => formula.Substituted(Replacing(Definitions));

    /// <summary>The formula with numbers in place of its constants.</summary>
    public Expression At(Expression formula, double[] constants) =>
        Defined(formula).Substituted(Replacing(constants.Select(value => new Number(value))));

    /// <summary>
    /// The same with one constant less, so that <paramref name="excess"/> is zero. Null if no constant can make it so.
    /// </summary>
    public Hypothesis? Holding(Expression excess)
    {
        excess = Defined(excess);
        if (IsAlwaysZero(excess))
        {
            return this;
        }

        foreach (var constant in Enumerable.Range(0, Definitions.Length).Reverse())
        {
            if (
                excess.Derivative(FirstConstant + constant) is var gradient
                && !Has(gradient, constant)
                && !IsAlwaysZero(gradient)
            )
            {
                Expression[] With(Expression value) =>
                    Replacing(
                        Definitions.Select((_, index) => index == constant ? value : new Symbol(FirstConstant + index))
                    );
                var solved = With(-excess.Substituted(With(Expression.Zero)) / gradient);
                Expression[] Solved(Expression[] formulas) =>
                    Array.ConvertAll(formulas, formula => formula.Substituted(solved));
                return new(Statement, Solved(Given), Solved(Terms), Solved(Definitions));
            }
        }

        return null;
    }

    /// <summary>The first inequality that these values of the free constants break.</summary>
    public Relation? Broken(double[] constants) =>
        Statement.Relations.FirstOrDefault(relation =>
            !relation.IsEquality
            && Evaluate(relation.Excess, constants) is var excess
            && (relation.IsStrict ? !(excess > 0) : !(excess >= 0))
        );

    private Expression[] Replacing(IEnumerable<Expression> constants) =>
        [.. Enumerable.Range(0, FirstConstant).Select(index => new Symbol(index)), .. constants];

    private bool IsAlwaysZero(Expression formula)
    {
        var random = new Random(0);
        return Enumerable
            .Range(0, 3)
            .All(_ =>
                Math.Abs(
                    formula.Evaluate([
                        .. Enumerable.Range(0, FirstConstant + Definitions.Length).Select(_ => 1 + random.NextDouble()),
                    ])
                ) < 1e-13
            );
    }

    // A term of the sum's rate that does not cancel.
    private (Expression Factor, Expression Term)? Leak(double[] weights) =>
        Expanded(
                Given
                    .Zip(weights, (formula, weight) => new Number(weight) * formula)
                    .Aggregate((sum, part) => sum + part)
            )
            .Where(part => !IsAlwaysZero(part.Factor))
            .ToArray()
            is [var first, ..]
            ? first
            : null;

    private IEnumerable<Hypothesis> Balanced(double[] weights)
    {
        if (Leak(weights) is not var (factor, term))
        {
            return [this];
        }

        var holders = Enumerable
            .Range(0, weights.Length)
            .Where(equation => weights[equation] != 0 && Expanded(Given[equation]).Any(part => part.Term == term))
            .ToArray();
        var takers = Enumerable
            .Range(0, weights.Length)
            .Where(equation =>
                weights[equation] != 0
                && Statement.Open[equation]
                && !holders.Contains(equation)
                && !Statement.Forbidden.Contains((equation, term))
            );
        var moved = takers.Select(taker =>
            this with
            {
                Given =
                [
                    .. Given.Select(
                        (formula, equation) =>
                            equation == taker ? formula - (new Number(1 / weights[taker]) * factor * term) : formula
                    ),
                ],
            }
        );
        return (holders.Length > 1 && Holding(factor) is { } tied ? moved.Prepend(tied) : moved).SelectMany(next =>
            next.Balanced(weights)
        );
    }
}
