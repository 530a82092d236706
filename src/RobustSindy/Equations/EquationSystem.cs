using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy;

/// <summary>Differential equations, one for the highest derivative of each variable.</summary>
public sealed class EquationSystem
{
    private EquationSystem? written;

    internal EquationSystem(
        IReadOnlyList<string> variables,
        Field field,
        Matrix? standardErrors = null,
        DriverNames? drivers = null
    )
    {
        Variables = variables;
        Field = field;
        StandardErrors = standardErrors;
        Drivers = drivers ?? DriverNames.None;
        State = StateNames(variables, field.Order);
        Symbols = [.. State, "t", .. Drivers.All];
        Terms = [.. Enumerable.Range(0, variables.Count).Select(TermsOf)];
    }

    /// <summary>The variables' names.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>1 where the equations give first derivatives, 2 where they give second ones.</summary>
    public int Order => Field.Order;

    /// <summary>The variables, then the velocities of a second-order system: <c>dx</c> for <c>x</c>.</summary>
    public IReadOnlyList<string> State { get; }

    /// <summary>The names of the control parameters, each of which is constant in a run.</summary>
    public IReadOnlyList<string> Parameters => Drivers.Parameters;

    /// <summary>The names of the measured inputs, which drive the state.</summary>
    public IReadOnlyList<string> Inputs => Drivers.Inputs;

    /// <summary>For each variable, the terms of its equation.</summary>
    public IReadOnlyList<IReadOnlyList<Term>> Terms { get; }

    /// <summary>What the right sides give: rates, the next row of a map, or the drift of a diffusion.</summary>
    public DynamicsKind Kind { get; private set; }

    internal DriverNames Drivers { get; }

    internal bool DependsOnTime => Field.Compact().Library.Terms.Any(term => term.Symbols().Contains(State.Count));

    /// <summary>The earlier values that are the last symbols.</summary>
    internal Lag[] Lags => [.. Drivers.Lags.Select(name => Lag.Of(name, Variables))];

    internal Field Field { get; }

    internal Matrix? StandardErrors { get; }

    internal IReadOnlyList<string> Symbols { get; }

    /// <summary>One for each parameter where the equations hold them through maps, and otherwise none.</summary>
    internal IReadOnlyList<ParameterMap> Maps { get; private init; } = [];

    /// <summary>The equations as people read them: in the maps' own parameters, where there are maps.</summary>
    internal EquationSystem Written => written ?? this;

    /// <summary>
    /// Of the coefficients in the active coefficients and then of the maps' weights, where the recipe gives it.
    /// </summary>
    internal Matrix? Covariance { get; private init; }

    /// <summary>
    /// One line for each equation, with the coefficients rounded to their errors, and then one for each map of a
    /// parameter.
    /// </summary>
    public override string ToString() =>
        string.Join('\n', EquationText.Lines(Written).Concat(EquationText.MapLines(this)));

    internal static string[] StateNames(IReadOnlyList<string> variables, int order) =>
        [.. variables, .. order == 2 ? variables.Select(Identifiers.Velocity) : []];

    /// <summary>
    /// The system with these terms. Equal terms of one equation are added up. A covariance has the terms in this order,
    /// and then any weights of maps.
    /// </summary>
    internal static EquationSystem Of(
        IReadOnlyList<string> variables,
        int order,
        IReadOnlyList<(int Equation, Expression Term, double Coefficient, double? Error)> terms,
        DriverNames? drivers = null,
        Matrix? covariance = null
    )
    {
        var states = order * variables.Count;
        var library = new TermLibrary(
            [
                .. terms
                    .Select(entry => entry.Term)
                    .Distinct()
                    .Order(new TermOrder(states + 1 + (drivers?.All.Count ?? 0))),
            ],
            states
        );
        Matrix coefficients = new(variables.Count, library.Count);
        Matrix errors = coefficients.Copy();
        foreach (var (equation, term, coefficient, error) in terms)
        {
            coefficients[equation, library.IndexOf(term)] += coefficient;
            errors[equation, library.IndexOf(term)] = error ?? double.NaN;
        }

        var field = new Field(library, coefficients);
        var given = terms.Select(entry => (entry.Equation * library.Count) + library.IndexOf(entry.Term)).ToList();
        int[] places = covariance is null
            ? []
            :
            [
                .. field.ActiveIndices().Select(coefficientIndex => given.IndexOf(coefficientIndex)),
                .. Enumerable.Range(terms.Count, covariance.Rows - terms.Count),
            ];
        return new(variables, field, errors, drivers) { Covariance = covariance?.Pick(places, places) };
    }

    /// <summary>Refuses what only differential equations in the present state allow.</summary>
    internal void CheckIsFlow() =>
        Limits.Check(
            Kind is DynamicsKind.Map or DynamicsKind.Delay
                ? "this takes a flow or a drift, and not a map or a delay equation"
                : null
        );

    internal EquationSystem As(DynamicsKind kind)
    {
        var system = (EquationSystem)MemberwiseClone();
        system.Kind = kind;
        return system;
    }

    /// <summary>The equations at one setting, with its values in place of the parameters.</summary>
    internal EquationSystem At(double[] setting)
    {
        CheckIsFlow();
        Expression[] symbols =
        [
            .. Enumerable.Range(0, State.Count + 1).Select(index => new Symbol(index)),
            .. setting.Select(value => new Number(value)),
            .. Inputs.Select((_, input) => new Symbol(State.Count + 1 + input)),
        ];
        return Parameters.Count == 0
            ? this
            : EquationParser.Expanded(
                Variables,
                Order,
                [.. Variables.Select((_, equation) => RightSide(equation).Substituted(symbols))],
                Drivers with
                {
                    Parameters = [],
                }
            );
    }

    /// <summary>
    /// These equations, whose parameters are the maps' own, as equations in the <paramref name="controls"/>.
    /// </summary>
    internal EquationSystem Through(IReadOnlyList<ParameterMap> maps, IReadOnlyList<string> controls)
    {
        if (maps.Count == 0)
        {
            return this;
        }

        Expression[] symbols =
        [
            .. Enumerable.Range(0, State.Count + 1).Select(index => new Symbol(index)),
            .. maps.Select((map, index) => map.Formula.Substituted([new Symbol(State.Count + 1 + index)])),
        ];
        var library = new TermLibrary([.. Field.Library.Terms.Select(term => term.Substituted(symbols))], State.Count);
        return new(Variables, Field with { Library = library }, StandardErrors, Drivers with { Parameters = controls })
        {
            Maps = maps,
            Covariance = Covariance,
            written = this,
        };
    }

    /// <summary>
    /// Rows of independent moves of the coefficients and the maps' weights, each one standard error long.
    /// </summary>
    internal Matrix ErrorDirections()
    {
        double[] errors =
        [
            .. Field
                .ActiveIndices()
                .Select(coefficientIndex => StandardErrors?.Values[coefficientIndex] is > 0 and var error ? error : 0),
            .. Maps.SelectMany(map => new double[map.Weights.Length]),
        ];
        var covariance = Covariance ?? Matrix.Diagonal([.. errors.Select(error => error * error)]);
        double[] units =
        [
            .. errors.Select((_, index) => covariance[index, index] > 0 ? Math.Sqrt(covariance[index, index]) : 0),
        ];
        if (!units.Any(unit => unit > 0) || !Vectors.AllFinite(covariance.Values))
        {
            return new Matrix(0, units.Length);
        }

        var (shares, axes) = SymmetricEigen.Of(
            Matrix.From(
                units.Length,
                units.Length,
                (row, column) =>
                    units[row] * units[column] > 0 ? covariance[row, column] / units[row] / units[column] : 0
            )
        );
        return Matrix.From(
            shares.Count(share => share > 1e-14),
            units.Length,
            (row, column) => Math.Sqrt(shares[row]) * axes[row, column] * units[column]
        );
    }

    /// <summary>Equations drawn at random from the errors.</summary>
    internal EquationSystem Drawn(Matrix directions, Random random) =>
        Moved(directions.TransposedTimes([.. Enumerable.Range(0, directions.Rows).Select(_ => random.NextNormal())]));

    /// <summary>
    /// The equations after a move of the coefficients in the active coefficients, and then of the maps' weights.
    /// </summary>
    internal EquationSystem Moved(double[] move)
    {
        var indices = Field.ActiveIndices();
        var field = Written.Field.With(
            indices,
            [.. indices.Select((coefficientIndex, index) => Field.Coefficients.Values[coefficientIndex] + move[index])]
        );
        var maps = Maps.Select(
            (map, index) =>
                map with
                {
                    Weights =
                    [
                        .. map.Weights.Zip(
                            move.Skip(indices.Length + Maps.Take(index).Sum(earlier => earlier.Weights.Length)),
                            (weight, change) => weight + change
                        ),
                    ],
                }
        );
        return new EquationSystem(Variables, field, null, Written.Drivers).Through([.. maps], Parameters);
    }

    /// <summary>An equation's right side, with its coefficients to the last digit.</summary>
    internal Expression RightSide(int equation) =>
        Field
            .Library.Terms.Select((term, index) => new Number(Field.Coefficients[equation, index]) * term)
            .Aggregate(Expression.Zero, (sum, part) => sum + part);

    /// <summary>The rate of each state, velocities included.</summary>
    internal Expression[] Derivatives() =>
        [
            .. Enumerable.Range(Variables.Count, Field.FirstDriven).Select(velocity => new Symbol(velocity)),
            .. Enumerable.Range(0, Variables.Count).Select(RightSide),
        ];

    /// <summary>The expressions of an equation's <see cref="Terms"/>, in their order.</summary>
    internal IEnumerable<Expression> Expressions(int equation) =>
        Field.Library.Terms.Where((_, term) => Field.Coefficients[equation, term] != 0);

    private Term[] TermsOf(int equation) =>
        [
            .. Enumerable
                .Range(0, Field.Library.Count)
                .Where(term => Field.Coefficients[equation, term] != 0)
                .Select(term => new Term(
                    Field.Library.Terms[term].ToText(Symbols),
                    Field.Coefficients[equation, term],
                    StandardErrors?[equation, term] is { } error && double.IsFinite(error) ? error : null
                )),
        ];
}
