using RobustSindy.Equations;

namespace RobustSindy.Shooting;

/// <summary>A dose or a reset: at each of the times, the state takes the value.</summary>
/// <param name="State">Its index.</param>
/// <param name="Value">A formula of the state just before.</param>
/// <param name="Times">Formulas of the parameters.</param>
internal sealed record Reset(int State, Expression Value, Expression[] Times);

/// <summary>
/// Equations and what is measured of them, with the constants as symbols. The symbols are the state, the time, the
/// drivers and the constants.
/// </summary>
/// <param name="Variables">Measured or hidden.</param>
/// <param name="Order">Of every equation.</param>
/// <param name="Drivers">The parameters and the inputs.</param>
/// <param name="Constants">Their names. That of a term's coefficient is not a plain name.</param>
/// <param name="RightSides">One for each variable.</param>
/// <param name="Outputs">What each channel measures.</param>
internal sealed record Mechanism(
    string[] Variables,
    int Order,
    DriverNames Drivers,
    string[] Constants,
    Expression[] RightSides,
    Expression[] Outputs
)
{
    /// <summary>Each state at a run's first time, or null where that is fitted for each run.</summary>
    public Expression?[] Initials { get; init; } = new Expression?[Order * Variables.Length];

    public Reset[] Resets { get; init; } = [];

    /// <summary>The states that cannot go below zero.</summary>
    public int[] NonNegative { get; init; } = [];

    public int StateCount => Order * Variables.Length;

    public int FirstConstant => StateCount + 1 + Drivers.Parameters.Count + Drivers.Inputs.Count + Drivers.Lags.Count;

    public string[] State => EquationSystem.StateNames(Variables, Order);

    public string[] Symbols => [.. State, "t", .. Drivers.All, .. Constants];

    /// <summary>The rate of each state, velocities included.</summary>
    public Expression[] Rates =>
        [
            .. Enumerable
                .Range(Variables.Length, StateCount - Variables.Length)
                .Select(velocity => new Symbol(velocity)),
            .. RightSides,
        ];

    public IEnumerable<Expression> Formulas =>
        [.. RightSides, .. Outputs, .. Initials.OfType<Expression>(), .. Resets.Select(reset => reset.Value)];

    /// <summary>Whether the channels are just the variables, in their order.</summary>
    public bool IsDirect =>
        Outputs.Length == Variables.Length && Outputs.Index().All(output => output.Item == new Symbol(output.Index));

    /// <summary>The channel that measures a state itself, or -1.</summary>
    public int ChannelOf(int state) => Array.IndexOf(Outputs, new Symbol(state));

    public Symbol SymbolOf(int constant) => new(FirstConstant + constant);

    public bool IsOfConstants(Expression formula) => formula.Symbols().All(symbol => symbol >= FirstConstant);

    /// <summary>The same with each formula changed.</summary>
    public Mechanism Rewritten(Func<Expression, Expression> change) =>
        this with
        {
            RightSides = Array.ConvertAll(RightSides, formula => change(formula)),
            Outputs = Array.ConvertAll(Outputs, formula => change(formula)),
            Initials = Array.ConvertAll(Initials, formula => formula is null ? null : change(formula)),
            Resets = Array.ConvertAll(Resets, reset => reset with { Value = change(reset.Value) }),
        };

    /// <summary>A formula with numbers in place of the constants.</summary>
    public Expression At(Expression formula, double[] constants) =>
        formula.Rewritten(part =>
            part is Symbol symbol && symbol.Index >= FirstConstant
                ? new Number(constants[symbol.Index - FirstConstant])
                : part
        );
}
