namespace RobustSindy.Equations;

/// <summary>
/// The order in which terms are written: monomials by degree and earlier symbols first, then all others.
/// </summary>
internal sealed class TermOrder(int symbols) : IComparer<Expression>
{
    public static int Compare(int[] first, int[] second) =>
        first.Sum() != second.Sum() ? first.Sum().CompareTo(second.Sum()) : second.AsSpan().SequenceCompareTo(first);

    public int Compare(Expression? x, Expression? y) =>
        (Monomials.PowersOf(x!, symbols), Monomials.PowersOf(y!, symbols)) switch
        {
            (null, null) => 0,
            (null, _) => 1,
            (_, null) => -1,
            var (first, second) => Compare(first, second),
        };
}
