using RobustSindy.Numerics;

namespace RobustSindy.Equations;

/// <summary>A list of terms, evaluated with their slopes at many points at once.</summary>
/// <remarks>
/// Symbols are the state, then whatever else drives it. A table has one row for each term and one column for each
/// point. The slope of a term is a multiple of a further row, which for monomials is usually a term already. So the
/// values and the Jacobians of any weighted sums of terms are one matrix product with the table.
/// </remarks>
internal sealed class TermLibrary
{
    private readonly List<Expression> rows;
    private readonly Dictionary<Expression, int> rowOf = [];
    private readonly List<(int Row, int Parent, int Symbol)> products = [];
    private readonly List<int> formulas = [];
    private readonly HashSet<int> planned = [];
    private readonly List<(int Term, int State, int Row, double Factor)> jacobian = [];
    private readonly int symbolCount;

    public TermLibrary(IReadOnlyList<Expression> terms, int stateCount)
    {
        Terms = terms;
        StateCount = stateCount;
        rows = [.. terms];
        symbolCount = terms.Select(term => term.SymbolCount).Append(stateCount).Max();
        FullPowers = [.. terms.Select(term => Monomials.PowersOf(term, symbolCount))];
        Powers = [.. terms.Select(term => Monomials.PowersOf(term, stateCount))];
        for (var term = 0; term < Count; term++)
        {
            rowOf.TryAdd(terms[term], term);
        }

        for (var term = 0; term < Count; term++)
        {
            Plan(term);
            foreach (var state in terms[term].Symbols().Where(symbol => symbol < stateCount).Order())
            {
                AddJacobian(term, state);
            }
        }
    }

    public IReadOnlyList<Expression> Terms { get; }

    /// <summary>For each term that is a monomial in the state, its powers.</summary>
    public IReadOnlyList<int[]?> Powers { get; }

    /// <summary>The same for monomials in all the symbols, up to the last that any term has.</summary>
    public IReadOnlyList<int[]?> FullPowers { get; }

    public int Count => Terms.Count;

    public int StateCount { get; }

    public static TermLibrary Polynomial(int stateCount, int degree) =>
        new([.. Monomials.UpTo(stateCount, degree).Select(Monomials.Of)], stateCount);

    /// <summary>
    /// The same, and then each of the first drivers times the monomials up to <paramref name="drivenDegree"/>.
    /// </summary>
    public static TermLibrary Driven(int stateCount, int degree, int drivers, int drivenDegree = 1) =>
        new(
            [
                .. Monomials.UpTo(stateCount, degree).Select(Monomials.Of),
                .. Enumerable
                    .Range(0, drivers)
                    .SelectMany(driver =>
                        Monomials
                            .UpTo(stateCount, drivenDegree)
                            .Select(powers => Monomials.Of([.. powers, .. new int[1 + driver], 1]))
                    ),
            ],
            stateCount
        );

    /// <summary>The term's place in the list, or −1.</summary>
    public int IndexOf(Expression term) => rowOf.TryGetValue(term, out var row) && row < Count ? row : -1;

    /// <summary>
    /// The lower term and the state whose product a monomial is, or −1 for both where it is no product.
    /// </summary>
    public (int Parent, int State) FactorsOf(int term) =>
        products
            .Where(product => product.Row == term)
            .Select(product => (product.Parent, product.Symbol))
            .FirstOrDefault((-1, -1));

    /// <summary>
    /// The table at the columns of <paramref name="symbols"/>. Its first <see cref="Count"/> rows are the terms.
    /// </summary>
    public Matrix Table(Matrix symbols)
    {
        var table = Matrix.Uninitialised(rows.Count, symbols.Columns);
        foreach (var row in formulas)
        {
            if (rows[row] is Number number)
            {
                table.Row(row).Fill(number.Value);
            }
            else
            {
                rows[row].Evaluate(symbols, table.Row(row));
                ZeroWhereUndefined(table.Row(row), symbols);
            }
        }

        foreach (var (row, parent, symbol) in products)
        {
            Vectors.Multiply(table.Row(row), table.Row(parent), symbols.Row(symbol));
        }

        return table;
    }

    /// <summary>The terms alone, one row each.</summary>
    public Matrix Values(Matrix symbols) => Table(symbols).SliceRows(0, Count);

    /// <summary>
    /// The weights on a table that give the sums with these coefficients, which have one column for each term.
    /// </summary>
    public Matrix ValueWeights(Matrix coefficients)
    {
        var weights = new Matrix(coefficients.Rows, rows.Count);
        for (var sum = 0; sum < coefficients.Rows; sum++)
        {
            coefficients.Row(sum).CopyTo(weights.Row(sum));
        }

        return weights;
    }

    /// <summary>
    /// The weights on a table that give the Jacobian of those sums: row i · states + j is ∂ sum i / ∂ state j.
    /// </summary>
    public Matrix JacobianWeights(Matrix coefficients)
    {
        var weights = new Matrix(coefficients.Rows * StateCount, rows.Count);
        foreach (var (term, state, row, factor) in jacobian)
        {
            for (var sum = 0; sum < coefficients.Rows; sum++)
            {
                weights[(sum * StateCount) + state, row] += factor * coefficients[sum, term];
            }
        }

        return weights;
    }

    /// <summary>
    /// The reverse of <see cref="JacobianWeights"/>: from derivatives in those weights to derivatives in the
    /// coefficients.
    /// </summary>
    public Matrix JacobianAdjoints(Matrix ofWeights)
    {
        var adjoints = new Matrix(ofWeights.Rows / StateCount, Count);
        foreach (var (term, state, row, factor) in jacobian)
        {
            for (var sum = 0; sum < adjoints.Rows; sum++)
            {
                adjoints[sum, term] += factor * ofWeights[(sum * StateCount) + state, row];
            }
        }

        return adjoints;
    }

    // Noise can take a path just past the edge of a root's or a logarithm's domain, and a fit has to find its way back.
    private static void ZeroWhereUndefined(Span<double> values, Matrix symbols)
    {
        for (var point = Vectors.AllFinite(values) ? values.Length : 0; point < values.Length; point++)
        {
            values[point] = double.IsNaN(values[point]) && Vectors.AllFinite(symbols.Column(point)) ? 0 : values[point];
        }
    }

    private static Expression Lowered(int[] powers, int symbol) =>
        Monomials.Of([.. powers.Select((power, index) => index == symbol ? power - 1 : power)]);

    private void AddJacobian(int term, int state)
    {
        if (FullPowers[term] is { } powers)
        {
            if (powers[state] > 0)
            {
                jacobian.Add((term, state, RowFor(Lowered(powers, state)), powers[state]));
            }
        }
        else if (Terms[term].Derivative(state) is not Number { Value: 0 } and var gradient)
        {
            jacobian.Add((term, state, RowFor(gradient), 1));
        }
    }

    private int RowFor(Expression expression)
    {
        if (!rowOf.TryGetValue(expression, out var row))
        {
            rowOf[expression] = row = rows.Count;
            rows.Add(expression);
        }

        Plan(row);
        return row;
    }

    // A monomial is a lower one times a symbol, and is listed after it.
    private void Plan(int row)
    {
        if (!planned.Add(row))
        {
            return;
        }

        if (
            Monomials.PowersOf(rows[row], symbolCount) is { } powers
            && Array.FindLastIndex(powers, power => power > 0) is >= 0 and var symbol
        )
        {
            products.Add((row, RowFor(Lowered(powers, symbol)), symbol));
        }
        else
        {
            formulas.Add(row);
        }
    }
}
