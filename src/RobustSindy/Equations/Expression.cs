using RobustSindy.Numerics;

namespace RobustSindy.Equations;

/// <summary>A formula over numbered symbols. Its value, derivatives and text all follow from this one tree.</summary>
internal abstract record Expression
{
    public static Expression Zero { get; } = new Number(0);

    public static Expression Unit { get; } = new Number(1);

    /// <summary>One more than the index of the last symbol in it.</summary>
    public int SymbolCount =>
        this switch
        {
            Symbol symbol => symbol.Index + 1,
            Sum(var left, var right) => Math.Max(left.SymbolCount, right.SymbolCount),
            Product(var left, var right) => Math.Max(left.SymbolCount, right.SymbolCount),
            Quotient(var left, var right) => Math.Max(left.SymbolCount, right.SymbolCount),
            Power(var left, var right) => Math.Max(left.SymbolCount, right.SymbolCount),
            Call call => call.Argument.SymbolCount,
            _ => 0,
        };

    // The operators fold constants, or derivatives would fill up with zeros and ones.
    public static Expression operator +(Expression left, Expression right) =>
        (left, right) switch
        {
            (Number a, Number b) => new Number(a.Value + b.Value),
            (Number { Value: 0 }, _) => right,
            (_, Number { Value: 0 }) => left,
            _ => new Sum(left, right),
        };

    public static Expression operator -(Expression operand) => new Number(-1) * operand;

    public static Expression operator -(Expression left, Expression right) => left + -right;

    public static Expression operator *(Expression left, Expression right) =>
        (left, right) switch
        {
            (Number a, Number b) => new Number(a.Value * b.Value),
            (Number { Value: 0 }, _) or (_, Number { Value: 0 }) => Zero,
            (Number { Value: 1 }, _) => right,
            (_, Number) => right * left,
            (Number a, Product { Left: Number b } product) => new Number(a.Value * b.Value) * product.Right,
            _ => new Product(left, right),
        };

    public static Expression operator /(Expression left, Expression right) =>
        (left, right) switch
        {
            (_, Number divisor) => new Number(1 / divisor.Value) * left,
            (Number { Value: 0 }, _) => Zero,
            _ => new Quotient(left, right),
        };

    public Expression RaisedTo(Expression exponent) =>
        (this, exponent) switch
        {
            (Number a, Number b) => new Number(Math.Pow(a.Value, b.Value)),
            (_, Number { Value: 0 }) => Unit,
            (_, Number { Value: 1 }) => this,
            _ => new Power(this, exponent),
        };

    public abstract double Evaluate(ReadOnlySpan<double> symbols);

    /// <summary>The value at each column of <paramref name="symbols"/>, which has one row for each symbol.</summary>
    public double[] Over(Matrix symbols)
    {
        var values = GC.AllocateUninitializedArray<double>(symbols.Columns);
        Evaluate(symbols, values);
        return values;
    }

    /// <summary>The same, into <paramref name="values"/>.</summary>
    public void Evaluate(Matrix symbols, Span<double> values) => Tabulation.Write(this, symbols, values);

    public abstract Expression Derivative(int symbol);

    /// <summary>The expression with the first symbols replaced by these.</summary>
    public Expression Substituted(IReadOnlyList<Expression> symbols) =>
        Rewritten(part => part is Symbol symbol && symbol.Index < symbols.Count ? symbols[symbol.Index] : part);

    /// <summary>The expression with each symbol and each call replaced, from the inside out.</summary>
    public Expression Rewritten(Func<Expression, Expression> replace) =>
        this switch
        {
            Symbol => replace(this),
            Sum(var left, var right) => left.Rewritten(replace) + right.Rewritten(replace),
            Product(var left, var right) => left.Rewritten(replace) * right.Rewritten(replace),
            Quotient(var left, var right) => left.Rewritten(replace) / right.Rewritten(replace),
            Power(var left, var right) => left.Rewritten(replace).RaisedTo(right.Rewritten(replace)),
            Call call when call.Argument.Rewritten(replace) is var argument => argument is Number known
                ? new Number(call.Function.Apply(known.Value))
                : replace(call with { Argument = argument }),
            _ => this,
        };

    /// <summary>The indices of the symbols in it, each once.</summary>
    public IEnumerable<int> Symbols() => Parts().OfType<Symbol>().Select(symbol => symbol.Index).Distinct();

    /// <summary>Whether the expression, or any part of it, passes the test.</summary>
    public bool Contains(Func<Expression, bool> test) => Parts().Any(test);

    /// <summary>The expression and all its parts.</summary>
    public IEnumerable<Expression> Parts()
    {
        for (var waiting = new Stack<Expression>([this]); waiting.TryPop(out var part); )
        {
            yield return part;
            Expression[] inner = part switch
            {
                Sum(var left, var right) => [right, left],
                Product(var left, var right) => [right, left],
                Quotient(var left, var right) => [right, left],
                Power(var left, var right) => [right, left],
                Call call => [call.Argument],
                _ => [],
            };
            Array.ForEach(inner, waiting.Push);
        }
    }
}

internal sealed record Number(double Value) : Expression
{
    public override double Evaluate(ReadOnlySpan<double> symbols) => Value;

    public override Expression Derivative(int symbol) => Zero;
}

internal sealed record Symbol(int Index) : Expression
{
    public override double Evaluate(ReadOnlySpan<double> symbols) => symbols[Index];

    public override Expression Derivative(int symbol) => symbol == Index ? Unit : Zero;
}

internal sealed record Sum(Expression Left, Expression Right) : Expression
{
    public override double Evaluate(ReadOnlySpan<double> symbols) => Left.Evaluate(symbols) + Right.Evaluate(symbols);

    public override Expression Derivative(int symbol) => Left.Derivative(symbol) + Right.Derivative(symbol);
}

internal sealed record Product(Expression Left, Expression Right) : Expression
{
    public override double Evaluate(ReadOnlySpan<double> symbols) => Left.Evaluate(symbols) * Right.Evaluate(symbols);

    public override Expression Derivative(int symbol) =>
        (Left.Derivative(symbol) * Right) + (Left * Right.Derivative(symbol));
}

internal sealed record Quotient(Expression Left, Expression Right) : Expression
{
    public override double Evaluate(ReadOnlySpan<double> symbols) => Left.Evaluate(symbols) / Right.Evaluate(symbols);

    public override Expression Derivative(int symbol) =>
        (Left.Derivative(symbol) / Right) - (Left * Right.Derivative(symbol) / Right.RaisedTo(new Number(2)));
}

internal sealed record Power(Expression Base, Expression Exponent) : Expression
{
    public override double Evaluate(ReadOnlySpan<double> symbols)
    {
        var value = Base.Evaluate(symbols);
        return Exponent switch
        {
            Number { Value: 2 } => value * value,
            Number { Value: 3 } => value * value * value,
            _ => Math.Pow(value, Exponent.Evaluate(symbols)),
        };
    }

    public override Expression Derivative(int symbol) =>
        (Exponent * Base.RaisedTo(Exponent - Unit) * Base.Derivative(symbol))
        + (Exponent.Derivative(symbol) * this * new Call(Function.Log, Base));
}

internal sealed record Call(Function Function, Expression Argument) : Expression
{
    public override double Evaluate(ReadOnlySpan<double> symbols) => Function.Apply(Argument.Evaluate(symbols));

    public override Expression Derivative(int symbol) => Argument.Derivative(symbol) * Function.Gradient(Argument);
}
