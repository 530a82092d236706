namespace RobustSindy.Equations;

/// <summary>Products of whole powers of symbols: the terms that most models are made of.</summary>
internal static class Monomials
{
    private const int HighestPower = 64;

    /// <summary>
    /// The powers of every monomial up to <paramref name="degree"/>: by degree, and earlier symbols first.
    /// </summary>
    public static int[][] UpTo(int symbols, int degree)
    {
        var all = new List<int[]>();
        for (var total = 0; total <= degree; total++)
        {
            Distribute(new int[symbols], 0, total, all);
        }

        return [.. all];
    }

    /// <summary>How many <see cref="UpTo"/> gives.</summary>
    public static double CountUpTo(int symbols, int degree) =>
        degree <= 0 ? 1 : CountUpTo(symbols, degree - 1) * (symbols + degree) / degree;

    public static Expression Of(int[] powers)
    {
        var product = Expression.Unit;
        for (var symbol = 0; symbol < powers.Length; symbol++)
        {
            product *= new Symbol(symbol).RaisedTo(new Number(powers[symbol]));
        }

        return product;
    }

    /// <summary>The power of each symbol, or null if the term is not a monomial with the factor 1.</summary>
    public static int[]? PowersOf(Expression term, int symbols)
    {
        var powers = new int[symbols];
        return Collect(term, powers) ? powers : null;
    }

    private static bool Collect(Expression term, int[] powers)
    {
        switch (term)
        {
            case Symbol symbol when symbol.Index < powers.Length:
                powers[symbol.Index]++;
                return true;
            case Power { Base: Symbol symbol, Exponent: Number { Value: > 0 and <= HighestPower and var power } }
                when symbol.Index < powers.Length && double.IsInteger(power):
                powers[symbol.Index] += (int)power;
                return true;
            case Product product:
                return Collect(product.Left, powers) && Collect(product.Right, powers);
            default:
                return term is Number { Value: 1 };
        }
    }

    private static void Distribute(int[] powers, int symbol, int left, List<int[]> all)
    {
        if (symbol == powers.Length - 1)
        {
            all.Add([.. powers.AsSpan(0, symbol), left]);
            return;
        }

        for (powers[symbol] = left; powers[symbol] >= 0; powers[symbol]--)
        {
            Distribute(powers, symbol + 1, left - powers[symbol], all);
        }
    }
}
