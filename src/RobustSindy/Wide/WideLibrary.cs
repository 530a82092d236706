using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Wide;

/// <summary>Some terms in weak form: one row for each window, and one column for each term.</summary>
internal sealed record Block(Matrix Columns, Func<int, Expression> Term);

/// <summary>The terms that are on offer among many variables. They are made block by block, and never all at once.</summary>
internal sealed class WideLibrary
{
    // In −2 ln probability, beyond the price of being one among so many: chance passes it in one fit of several hundred.
    private const double Margin = 10;

    // Sines are rare beside monomials, and over a short range they look like those.
    private const double WavePrice = 10;

    // About so many of the other equations' terms hold any one variable.
    private const int KnownTerms = 20;

    private readonly WideSeries series;
    private readonly WeakForm form;
    private readonly int degree;
    private readonly int[] factors;
    private readonly Matrix byRow;
    private readonly Lazy<Matrix> squares;
    private readonly Lazy<Matrix> sines;
    private readonly Lazy<Matrix> cosines;

    public WideLibrary(WideSeries series, WeakForm form, int degree)
    {
        this.series = series;
        this.form = form;
        this.degree = degree;
        factors = [.. series.Factors];
        byRow = Matrix.Stack([.. factors.Select(symbol => series.Symbols.SliceRows(symbol, 1))]).Transposed();
        Lazy<Matrix> Mapped(Converter<double, double> map) =>
            new(() => new(byRow.Rows, byRow.Columns, Array.ConvertAll(byRow.Values, map)));
        squares = Mapped(value => value * value);
        sines = Mapped(Math.Sin);
        cosines = Mapped(Math.Cos);
    }

    /// <summary>The blocks that serve every equation: the linear terms, and then each factor times those after it.</summary>
    public int SharedCount => degree > 1 ? 1 + factors.Length : 1;

    private double[] Ones => series.Evaluate(Expression.Unit);

    public static Expression Difference(Function function, int other, int own) =>
        new Call(function, new Symbol(other) - new Symbol(own));

    public Block Shared(int index) =>
        index == 0
            ? new(form.Products(Ones, byRow, 0), column => Monomial(factors[column]))
            : new(
                form.Products(series.Symbols.Row(factors[index - 1]), byRow, index - 1),
                column => Monomial(factors[index - 1], factors[index - 1 + column])
            );

    /// <summary>The cubic terms of two variables, and the functions of a difference, that hold an equation's own.</summary>
    public IEnumerable<Block> Own(int own)
    {
        if (degree < 3)
        {
            yield break;
        }

        var values = series.Symbols.Row(own).ToArray();
        yield return new(
            form.Products(squares.Value.Column(own), byRow, 0),
            column => Monomial(own, own, factors[column])
        );
        yield return new(
            form.Products(values, squares.Value, 0),
            column => Monomial(own, factors[column], factors[column])
        );
        var sine = sines.Value.Column(own);
        var cosine = cosines.Value.Column(own);
        yield return new(
            form.Products(cosine, sines.Value, 0).Add(-1, form.Products(sine, cosines.Value, 0)),
            column => column == own ? Expression.Unit : Difference(Function.Sin, factors[column], own)
        );
        yield return new(
            form.Products(cosine, cosines.Value, 0).Add(1, form.Products(sine, sines.Value, 0)),
            column => column == own ? Expression.Unit : Difference(Function.Cos, factors[column], own)
        );
        yield return new(
            form.Products(Ones, sines.Value, 0),
            column => new Call(Function.Sin, new Symbol(factors[column]))
        );
    }

    /// <summary>Each factor, alone and times an equation's own variable.</summary>
    public IEnumerable<Expression> WithOneOther(int own) =>
        factors
            .Select(other => Monomial(other))
            .Concat(degree > 1 ? factors.Select(other => Monomial(own, other)) : []);

    /// <summary>The terms among a few variables that an equation holds already: all their monomials.</summary>
    public IEnumerable<Expression> Among(int[] symbols) =>
        Monomials
            .UpTo(symbols.Length, degree)
            .Select(powers =>
                Monomial([.. symbols.SelectMany((symbol, place) => Enumerable.Repeat(symbol, powers[place]))])
            );

    /// <summary>−2 ln of a term's prior odds. It grows with the number of terms of its kind, in all equations.</summary>
    /// <param name="term">On offer.</param>
    /// <param name="own">The equation's variable. Terms in that are few, and are expected.</param>
    /// <param name="isKnown">Whether another equation holds the term, or its mirror image. It has then been paid for.</param>
    public double Price(Expression term, int own, bool isKnown)
    {
        var others = term.Symbols().Count(symbol => symbol != own);
        var order = Monomials.PowersOf(term, series.Symbols.Rows)?.Sum() ?? 2;
        var choices = isKnown
            ? Math.Min(others, 1) * Math.Log(Math.Min(factors.Length, KnownTerms))
            : others * Math.Log(factors.Length);
        return Margin
            + (2 * (Math.Log(series.Count) + choices))
            + (2 * Math.Max(0, order - 1))
            + (term is Call && !isKnown ? WavePrice : 0);
    }

    private static Expression Monomial(params int[] symbols) =>
        symbols
            .Order()
            .CountBy(symbol => symbol)
            .Aggregate(
                Expression.Unit,
                (product, power) => product * new Symbol(power.Key).RaisedTo(new Number(power.Value))
            );
}
