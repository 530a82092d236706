using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>
/// Writes a fit with typed parts and unknown constants as plain terms, with numbers in place of the names.
/// </summary>
internal sealed class Resolution
{
    // A direction among the constants that keeps this share of its prior variance is not settled by the data.
    private const double UnsettledShare = 0.05;
    private const double NamedWeight = 0.15;

    // Constants are confounded too where each is this many times less sure than it would be with the others known, and
    // unsure of its own size.
    private const double Inflation = 30;
    private const double RelativeError = 0.5;

    // Two fields are the same if they agree to this share, at states that are larger than the path's by the second.
    private const double SameField = 0.02;
    private const double Aside = 0.3;

    private readonly SparseFit sparseFit;
    private readonly ConstantBlock block;
    private readonly TermSpace space;
    private readonly double[] unknowns;
    private readonly Matrix covariance;

    private Resolution(SparseFit sparseFit, ConstantBlock block)
    {
        this.sparseFit = sparseFit;
        this.block = block;
        space = new TermSpace(sparseFit.Problem, sparseFit.Field.Library);
        var first = Choices.Length + sparseFit.Estimate.OffsetOf(block);
        int[] places = [.. Enumerable.Range(0, Choices.Length), .. Enumerable.Range(first, block.Values.Length)];
        unknowns = [.. space.Amounts(sparseFit.Field, Choices), .. block.Values];
        covariance = sparseFit.Best.Fit.Covariance.Pick(places, places).Scale(sparseFit.Whiteness.Temperature);
    }

    private int[] Choices => sparseFit.Best.Indices;

    private Hypothesis Hypothesis => block.Hypothesis;

    /// <summary>Null where nothing was typed and no dead time was free.</summary>
    public static Resolution? Of(SparseFit sparseFit) =>
        sparseFit.Estimate.Blocks.OfType<ConstantBlock>().FirstOrDefault() is { } block ? new(sparseFit, block) : null;

    public SparseFit Plain()
    {
        // Those are searched for only where nothing is typed, and are written already.
        if (sparseFit.AffineMap is not null || sparseFit.Maps.Count > 0)
        {
            return sparseFit;
        }

        var constants = ForcingAt(unknowns).Constants;
        var parts = Parts(sparseFit.Field);
        var field = Written(parts, constants);
        var places = parts
            .Select(part =>
                (part.Equation * field.Library.Count) + field.Library.IndexOf(Hypothesis.At(part.Term, constants))
            )
            .ToArray();
        double[] Coefficients(double[] moved)
        {
            var searched = space.Compose(Choices, moved[..Choices.Length]).Coefficients.Values;
            var values = ForcingAt(moved).Constants;
            return
            [
                .. field
                    .ActiveIndices()
                    .Select(coefficientIndex =>
                        parts
                            .Where((_, index) => places[index] == coefficientIndex)
                            .Sum(part =>
                                part.CoefficientIndex < 0
                                    ? Hypothesis.Evaluate(part.Factor, values)
                                    : searched[part.CoefficientIndex]
                            )
                    ),
            ];
        }

        return sparseFit.With(field, [], Propagation.Through(Coefficients, unknowns, covariance)) with
        {
            Rivals =
            [
                .. sparseFit
                    .Rivals.Take(20)
                    .Select(rival => (Field: Written(Parts(rival.Field), constants), rival.Odds))
                    .Concat(sparseFit.OtherOptima)
                    .OrderByDescending(rival => rival.Odds),
            ],
            OtherOptima = [],
            Support = field
                .With(
                    places,
                    [
                        .. parts.Select(part =>
                            part.CoefficientIndex < 0 ? double.NaN : sparseFit.Support.Values[part.CoefficientIndex]
                        ),
                    ]
                )
                .Coefficients,
        };
    }

    /// <summary>Those that the equations have, and the dead times.</summary>
    public Constant[] Constants(DriverNames drivers)
    {
        var names = Hypothesis.Statement.Vocabulary.Names;
        var first = Hypothesis.FirstConstant;
        int[] shown =
        [
            .. Enumerable
                .Range(0, Hypothesis.Definitions.Length)
                .Where(constant => names[first + constant].Length > 0 && IsUsed(constant)),
        ];
        int[] delayed =
        [
            .. block.Free.Where(constant => constant.IsDelay && IsUsed(constant)).Select(constant => constant.Index),
        ];
        double[] Values(double[] moved) =>
            ForcingAt(moved) is var forcing
                ?
                [
                    .. shown.Select(constant => Hypothesis.Evaluate(new Symbol(first + constant), forcing.Constants)),
                    .. delayed.Select(input => forcing.Inputs[input].Rule.Delay),
                ]
                : [];
        var errors = Propagation.Through(Values, unknowns, covariance);
        return
        [
            .. shown
                .Select(constant => names[first + constant])
                .Concat(delayed.Select(input => $"delay_{drivers.Inputs[input]}"))
                .Zip(Values(unknowns))
                .Select(
                    (pair, index) => new Constant(pair.First, pair.Second, Math.Sqrt(Math.Max(0, errors[index, index])))
                ),
        ];
    }

    /// <summary>
    /// Of some fits of one hypothesis, those at other values of its constants than the first, with their odds.
    /// </summary>
    public static (Field Field, double Odds)[] OtherOptima(SparseFit[] ranked, Func<SparseFit, double> cost)
    {
        var distinct = new List<Resolution>();
        foreach (var own in ranked.Where(fit => double.IsFinite(cost(fit))).Select(Of).OfType<Resolution>())
        {
            distinct.AddRange(distinct.TrueForAll(known => known.Differs(own)) ? [own] : []);
        }

        double Odds(SparseFit other) => Math.Exp((cost(ranked[0]) - cost(other)) / ranked[0].Whiteness.Temperature / 2);
        return [.. distinct.Skip(1).Select(other => (other.Plain().Field, Odds(other.sparseFit)))];
    }

    /// <summary>Whether a constant stands inside a term, where the coefficients' errors do not carry its own.</summary>
    public bool HasInnerConstants =>
        Parts(sparseFit.Field).Any(part => Hypothesis.Free.Any(constant => Hypothesis.Has(part.Term, constant)));

    /// <summary>
    /// Plain equations at values of the coefficients and the constants that are drawn from their errors.
    /// </summary>
    public Field Drawn(Random random)
    {
        var moved = new Cholesky(covariance).Upper.TransposedTimes([.. unknowns.Select(_ => random.NextNormal())]);
        Vectors.AddScaled(moved, 1, unknowns);
        return Written(Parts(space.Compose(Choices, moved[..Choices.Length])), ForcingAt(moved).Constants);
    }

    /// <summary>A field without typed parts, with the fitted numbers in place of the constants in its terms.</summary>
    public Field WithNumbers(Field field) => Written(Parts(field), ForcingAt(unknowns).Constants);

    /// <summary>
    /// The names of the constants that the data do not settle, in groups that can make up for each other.
    /// </summary>
    public IEnumerable<string[]> Confounded()
    {
        var free = block.Free.Index().Where(entry => !entry.Item.IsDelay && IsUsed(entry.Item)).ToArray();
        int[] places = [.. free.Select(entry => Choices.Length + entry.Index)];
        var own = covariance.Pick(places, places).Scale(1 / sparseFit.Whiteness.Temperature);
        if (free.Length == 0 || !Vectors.AllFinite(own.Values))
        {
            return [];
        }

        var precision = new Cholesky(own).Inverse();
        var values = ForcingAt(unknowns).Constants;
        bool IsUnsettled(int index) =>
            own[index, index] > UnsettledShare * NamedWeight * Math.Pow(free[index].Item.Width, 2)
            || (
                own[index, index] * precision[index, index] > Inflation * Inflation
                && own[index, index] > Math.Pow(RelativeError * values[free[index].Item.Index], 2)
            );
        var groups = new List<List<int>>();
        foreach (var index in Enumerable.Range(0, free.Length).Where(IsUnsettled))
        {
            var linked = groups.FindAll(group =>
                group.Exists(other =>
                    Math.Abs(own[index, other]) > 0.3 * Math.Sqrt(own[index, index] * own[other, other])
                )
            );
            groups.RemoveAll(linked.Contains);
            groups.Add([.. linked.SelectMany(group => group), index]);
        }

        return groups
            .Select(group =>
                group
                    .Order()
                    .Select(index =>
                        Hypothesis.Statement.Vocabulary.Names[Hypothesis.FirstConstant + free[index].Item.Index]
                    )
                    .Where(name => name.Length > 0)
                    .ToArray()
            )
            .Where(names => names.Length > 0);
    }

    /// <summary>Each right side with its constants as symbols, and their names and values. Null in changed coordinates.</summary>
    public (Expression[] RightSides, string[] Names, double[] Values)? Named()
    {
        if (sparseFit.AffineMap is not null || sparseFit.Maps.Count > 0)
        {
            return null;
        }

        var statement = Hypothesis.Statement;
        var free = ForcingAt(unknowns).Constants;
        var searched = Parts(sparseFit.Field).Where(part => part.CoefficientIndex >= 0).ToLookup(part => part.Equation);
        var typed = statement.Conserved.Length > 0 ? Hypothesis.Given : statement.Given;
        return (
            [
                .. typed.Select(
                    (given, equation) =>
                        searched[equation].Aggregate(given, (sum, part) => sum + (part.Factor * part.Term))
                ),
            ],
            [.. statement.Vocabulary.Names.Skip(Hypothesis.FirstConstant)],
            [
                .. Hypothesis.Definitions.Select(
                    (_, constant) => Hypothesis.Evaluate(new Symbol(Hypothesis.FirstConstant + constant), free)
                ),
            ]
        );
    }

    private Forcing ForcingAt(double[] moved) =>
        (block with { Values = moved[Choices.Length..] }).OfRecorded(sparseFit.Estimate.Nodes.Forcings[0]);

    // A constant's sign is often free, as in a cosine or a square, so only sizes are compared.
    private bool Differs(Resolution other)
    {
        var own = ForcingAt(unknowns).Constants;
        var theirs = other.ForcingAt(other.unknowns).Constants;
        bool IsApart(FreeConstant constant, int index) =>
            !constant.IsDelay
            && IsUsed(constant)
            && Math.Abs(Math.Abs(own[constant.Index]) - Math.Abs(theirs[constant.Index]))
                > Whiteness.Significant * Math.Sqrt(covariance[Choices.Length + index, Choices.Length + index]);
        return block.Free.Where(IsApart).Any() && !IsSameField(other);
    }

    // Constants can also change places, or move by a whole turn, and leave the equations as they were.
    private bool IsSameField(Resolution other)
    {
        var estimate = sparseFit.Estimate;
        var own = estimate.Derivatives;
        var symbols = estimate.Symbols;
        foreach (var (constant, value) in other.ForcingAt(other.unknowns).Constants.Index())
        {
            symbols.Row(Hypothesis.FirstConstant + constant).Fill(value);
        }

        // Twins agree along the path and differ beside it.
        var beside = Matrix.Stack([estimate.Path.Copy().Scale(1 + Aside), estimate.Nodes.Drivers]);
        estimate.Path.Copy().Scale(1 + Aside).Values.CopyTo(symbols.Values, 0);
        var difference = other
            .sparseFit.Estimate.Field.Derivatives(symbols)
            .Add(-1, estimate.Field.Derivatives(beside));
        return Statistics.Rms(difference.Values) < SameField * Statistics.Rms(own.Values);
    }

    private bool IsUsed(FreeConstant constant)
    {
        var symbols = sparseFit.Problem.Symbols;
        var symbol = new Symbol(constant.IsDelay ? symbols.Input(constant.Index) : symbols.Constant(constant.Index));
        return sparseFit.Estimate.Field.Compact().Library.Terms.Any(term => term.Contains(part => part == symbol));
    }

    // A constant that a constraint fixes is no longer in any term.
    private bool IsUsed(int constant) =>
        Hypothesis.Statement.Given.Any(formula => Hypothesis.Has(formula, constant))
        || Hypothesis
            .Statement.Terms.Where(
                (_, index) => sparseFit.Estimate.Field.Compact().Library.IndexOf(Hypothesis.Terms[index]) >= 0
            )
            .Any(term => Hypothesis.Has(term, constant));

    // The typed parts multiplied out, with no coefficient, and then the terms that were searched for.
    private (int Equation, Expression Factor, Expression Term, int CoefficientIndex)[] Parts(Field field) =>
        [
            .. Hypothesis.Given.SelectMany(
                (formula, equation) =>
                    Hypothesis.Expanded(formula).Select(part => (equation, part.Factor, part.Term, -1))
            ),
            .. from coefficientIndex in field.ActiveIndices()
            let equation = coefficientIndex / field.Library.Count
            let term = field.Library.Terms[coefficientIndex % field.Library.Count]
            where term != Hypothesis.Given[equation]
            select (
                equation,
                (Expression)new Number(field.Coefficients.Values[coefficientIndex]),
                term,
                coefficientIndex
            ),
        ];

    private Field Written(
        (int Equation, Expression Factor, Expression Term, int CoefficientIndex)[] parts,
        double[] constants
    )
    {
        var field = Field.Empty(
            new TermLibrary(
                [.. parts.Select(part => Hypothesis.At(part.Term, constants)).Distinct()],
                sparseFit.Field.StateCount
            ),
            sparseFit.Field.Order
        );
        foreach (var (equation, factor, term, _) in parts)
        {
            field.Coefficients[equation, field.Library.IndexOf(Hypothesis.At(term, constants))] += Hypothesis.Evaluate(
                factor,
                constants
            );
        }

        return field;
    }
}
