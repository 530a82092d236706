using System.Globalization;

namespace RobustSindy.Equations;

/// <summary>Writes an expression as the text that the parser reads, with no more brackets than it needs.</summary>
internal static class ExpressionText
{
    private enum Binding
    {
        Sum,
        Product,
        Power,
        Atom,
    }

    /// <param name="expression">What to write.</param>
    /// <param name="names">Of the symbols.</param>
    /// <param name="powerFunction">
    /// The function that raises to a power, for a language that has no operator for it.
    /// </param>
    public static string ToText(
        this Expression expression,
        IReadOnlyList<string> names,
        string? powerFunction = null
    ) => Write(expression, names, powerFunction, Binding.Sum);

    private static string Write(
        Expression expression,
        IReadOnlyList<string> names,
        string? powerFunction,
        Binding needed
    )
    {
        string Part(Expression part, Binding binding) => Write(part, names, powerFunction, binding);
        var (text, binding) = expression switch
        {
            Number number => (number.Value.ToString("R", CultureInfo.InvariantCulture).Replace('E', 'e'), Binding.Atom),
            Symbol symbol => (names[symbol.Index], Binding.Atom),
            Call call => (
                $"{call.Function.Name}({Part(call.Argument, Binding.Sum)}{(call.Function == Function.Ramp ? ", 0" : "")})",
                Binding.Atom
            ),
            Sum sum => (Joined(Part(sum.Left, Binding.Sum), Part(sum.Right, Binding.Sum)), Binding.Sum),
            Product { Left: Number { Value: -1 } } negated => (
                "-" + Part(negated.Right, Binding.Product),
                Binding.Product
            ),
            Product { Left: Number factor } product => (
                $"{Part(factor, Binding.Sum)}*{Part(product.Right, Binding.Product)}",
                Binding.Product
            ),
            Product product => (
                $"{Part(product.Left, Binding.Product)}*{Part(product.Right, Binding.Product)}",
                Binding.Product
            ),
            Quotient quotient => (
                $"{Part(quotient.Left, Binding.Product)}/{Part(quotient.Right, Binding.Power)}",
                Binding.Product
            ),
            Power power when powerFunction is not null => (
                $"{powerFunction}({Part(power.Base, Binding.Sum)}, {Part(power.Exponent, Binding.Sum)})",
                Binding.Atom
            ),
            Power power => ($"{Part(power.Base, Binding.Atom)}^{Part(power.Exponent, Binding.Atom)}", Binding.Power),
            _ => throw new ArgumentOutOfRangeException(nameof(expression)),
        };
        return (text[0] == '-' ? Binding.Sum : binding) < needed ? $"({text})" : text;
    }

    private static string Joined(string left, string right) => right[0] == '-' ? left + right : $"{left}+{right}";
}
