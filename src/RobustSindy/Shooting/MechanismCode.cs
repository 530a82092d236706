using RobustSindy.Equations;

namespace RobustSindy.Shooting;

/// <summary>Formulas and their derivatives by the states and the constants, compiled.</summary>
internal sealed class Differentiated
{
    private readonly Lazy<Action<double[], double[]>> slopes;

    public Differentiated(Expression[] formulas, Mechanism mechanism)
    {
        var entries = (
            from formula in formulas.Index()
            from symbol in formula.Item.Symbols().Order()
            where symbol < mechanism.StateCount || symbol >= mechanism.FirstConstant
            select (Row: formula.Index, Symbol: symbol)
        ).ToArray();
        Rows = Array.ConvertAll(entries, entry => entry.Row);
        Symbols = Array.ConvertAll(entries, entry => entry.Symbol);
        Values = Kernel.Of(formulas);
        slopes = new(() => Kernel.Of(entries.Select(entry => formulas[entry.Row].Derivative(entry.Symbol))));
    }

    /// <summary>For each derivative that is not zero, its formula's index.</summary>
    public int[] Rows { get; }

    /// <summary>And the symbol that it is taken by.</summary>
    public int[] Symbols { get; }

    public Action<double[], double[]> Values { get; }

    public Action<double[], double[]> Slopes => slopes.Value;
}

/// <summary>A mechanism, compiled for the solver.</summary>
internal sealed class MechanismCode
{
    // A jump has no gradient, so it is spread over this share of its argument's range.
    private const double JumpWidth = 1e-3;

    /// <param name="mechanism">What to compile.</param>
    /// <param name="sizes">The typical size of each symbol, and the duration for the time.</param>
    public MechanismCode(Mechanism mechanism, double[] sizes)
    {
        Mechanism = mechanism;
        Sizes = sizes;
        var smooth = mechanism.Rewritten(formula => formula.Rewritten(Smoothed));
        Rates = new(smooth.Rates, mechanism);
        Outputs = new(smooth.Outputs, mechanism);
        Resets = Array.ConvertAll(smooth.Resets, reset => new Differentiated([reset.Value], mechanism));
        Rooted = [.. Positivity.Rooted(mechanism)];
        SwitchTimes = [.. mechanism.RightSides.SelectMany(side => side.Parts()).SelectMany(SwitchTime).Distinct()];
    }

    public Mechanism Mechanism { get; }

    public double[] Sizes { get; }

    public Differentiated Rates { get; }

    public Differentiated Outputs { get; }

    public Differentiated[] Resets { get; }

    /// <summary>The states that the formulas take roots of, and so must never see negative.</summary>
    public int[] Rooted { get; }

    /// <summary>When the equations jump with the time. The solver stops there, or it could step over a pulse.</summary>
    public Expression[] SwitchTimes { get; }

    private Expression Smoothed(Expression part)
    {
        if (part is not Call call || call.Function != Function.Sign)
        {
            return part;
        }

        var range = call
            .Argument.Symbols()
            .Where(symbol => symbol < Mechanism.FirstConstant)
            .Select(symbol => Math.Abs(call.Argument.Derivative(symbol).Evaluate(Sizes)) * Sizes[symbol])
            .DefaultIfEmpty(0)
            .Max();
        return double.IsNormal(range) ? new Call(Function.Tanh, call.Argument / new Number(JumpWidth * range)) : part;
    }

    private IEnumerable<Expression> SwitchTime(Expression part)
    {
        var time = new Symbol(Mechanism.StateCount);
        var firstInput = time.Index + 1 + Mechanism.Drivers.Parameters.Count;
        bool IsFixed(int symbol) => (symbol >= time.Index && symbol < firstInput) || symbol >= Mechanism.FirstConstant;
        if (
            part is Call call
            && call.Function == Function.Sign
            && call.Argument.Symbols().All(IsFixed)
            && call.Argument.Derivative(time.Index) is var slope and not Number { Value: 0 }
            && !slope.Symbols().Contains(time.Index)
        )
        {
            yield return -call.Argument.Rewritten(own => own == time ? Expression.Zero : own) / slope;
        }
    }
}
