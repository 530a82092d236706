namespace RobustSindy.Equations;

/// <summary>The order in which terms are written: monomials by degree and earlier states first, then all others.</summary>
internal sealed class TermOrder(int states) : IComparer<Expression>
{
    public static int Compare(int[] first, int[] second) =>
        first.Sum() != second.Sum() ? first.Sum().CompareTo(second.Sum()) : second.AsSpan().SequenceCompareTo(first);

    public int Compare(Expression? x, Expression? y) => (Monomials.PowersOf(x!, states), Monomials.PowersOf(y!, states)) switch
    {
        (null, null) => 0,
        (null, _) => 1,
        (_, null) => -1,
        var (first, second) => Compare(first, second),
    };
}
