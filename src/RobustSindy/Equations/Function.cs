namespace RobustSindy.Equations;

/// <summary>A function that a term may call: its name, its value, and its derivative at an argument.</summary>
internal sealed class Function(string name, Func<double, double> apply, Func<Expression, Expression> gradient)
{
    public static Function Sin { get; } = new("sin", Math.Sin, x => new Call(Cos!, x));

    public static Function Cos { get; } = new("cos", Math.Cos, x => -new Call(Sin, x));

    public static Function Cot { get; } = new("cot", Cotangent, x => new Number(-1) / Squared(Sin, x));

    public static Function Exp { get; } = new("exp", Math.Exp, x => new Call(Exp!, x));

    public static Function Log { get; } = new("log", Math.Log, x => Expression.Unit / x);

    public static Function Sqrt { get; } = new("sqrt", Math.Sqrt, x => new Number(0.5) / new Call(Sqrt!, x));

    public static Function Tanh { get; } = new("tanh", Math.Tanh, x => Expression.Unit - Squared(Tanh!, x));

    public static Function Sign { get; } = new("sign", Signum, _ => Expression.Zero);

    public static Function Abs { get; } = new("abs", Math.Abs, x => new Call(Sign, x));

    /// <summary>The positive part, which is written as <c>max(x, 0)</c>. Every min and max is made of it.</summary>
    public static Function Ramp { get; } = new("max", PositivePart, Step);

    /// <summary>Those that are typed with one argument.</summary>
    public static IReadOnlyList<Function> All { get; } = [Sin, Cos, Cot, Exp, Log, Sqrt, Tanh, Abs, Sign];

    public string Name { get; } = name;

    /// <summary>Whether it bends or jumps at zero.</summary>
    public bool HasCorner => this == Sign || this == Abs || this == Ramp;

    /// <summary>A static method, so that a <see cref="Kernel"/> can call it.</summary>
    public Func<double, double> Apply { get; } = apply;

    public Func<Expression, Expression> Gradient { get; } = gradient;

    public static Expression Step(Expression argument) =>
        new Number(0.5) * (Expression.Unit + new Call(Sign, argument));

    public static Expression Min(Expression left, Expression right) => left - new Call(Ramp, left - right);

    public static Expression Max(Expression left, Expression right) => right + new Call(Ramp, left - right);

    private static double PositivePart(double x) => Math.Max(x, 0);

    private static double Cotangent(double x) => 1 / Math.Tan(x);

    private static double Signum(double x) =>
        x > 0 ? 1
        : x < 0 ? -1
        : x;

    private static Expression Squared(Function function, Expression argument) =>
        new Call(function, argument).RaisedTo(new Number(2));
}
