using RobustSindy.Equations;

namespace RobustSindy.Fields.Terms;

/// <summary>The terms that are offered to a field's equations without being asked for.</summary>
/// <remarks>
/// A term's complexity is its degree above one, plus half of its order. A sum that no rotation changes counts as one
/// term, so an isotropic law is preferred wherever its coefficients agree.
/// </remarks>
internal sealed class FieldLibrary(FieldSymbols symbols, int order, int? degree, bool hasSines)
{
    // What is no total derivative, or singles out a direction, is rarer in nature by about these powers of two.
    private const double Unconserved = 1;
    private const double Anisotropic = 1;

    // A sine takes the field to be an angle in radians, which few are.
    private const double Sine = 5;

    private readonly int[] fields = [.. Enumerable.Range(0, symbols.Fields.Count)];
    private readonly Orders[] gradient =
    [
        .. Enumerable.Range(1, symbols.Dimensions).Select(axis => Orders.Along(axis)),
    ];

    // The count of monomials grows fast with the count of fields.
    private int Degree =>
        degree
        ?? fields.Length switch
        {
            1 => 5,
            2 or 3 => 3,
            _ => 2,
        };

    private bool IsLine => symbols.Dimensions == 1;

    private Orders[] Laplacian => Array.ConvertAll(gradient, own => own + own);

    public FieldTerm[] Terms() =>
        [
            new([new(Expression.Unit)], 1),
            .. Derivatives(),
            .. Degree > 1 ? Nonlinear() : [],
            .. Sines(),
            .. order == 2 ? Damping() : [],
        ];

    private static FieldTerm Sum(Expression inner, IEnumerable<Orders> outers, double complexity) =>
        new([.. outers.CountBy(outer => outer).Select(own => new TermPart(inner, own.Key, own.Value))], complexity);

    private static double Complexity(int degree, int order) => degree - 1 + (order / 2.0);

    private IEnumerable<FieldTerm> Nonlinear() => [.. Products(), .. Symmetric()];

    private IEnumerable<int[]> Monomials(int count) =>
        count == 0
            ?
            [
                [],
            ]
            : Monomials(count - 1)
                .SelectMany(start => fields.Skip(start.LastOrDefault()).Select(field => (int[])[.. start, field]));

    private Expression ProductOf(int[] factors) =>
        Polynomial.Sum(Polynomial.Expand(factors.Aggregate(Expression.Unit, (all, field) => all * symbols.Of(field))));

    /// <summary>The highest derivative of a monomial that is offered on its own.</summary>
    private int HighestOrder(int power) =>
        (power, symbols.Dimensions, fields.Length) switch
        {
            (1, 1, _) => FieldSymbols.HighestOrder,
            (1, 2, 1) => 3,
            (1, _, _) => 2,
            (2, 1, 1) => 4,
            (3, 1, 1) => 3,
            (2 or 3, 1, _) or (4, 1, 1) => 2,
            (2, _, _) or (3, _, 1) => 1,
            _ => 0,
        };

    private IEnumerable<FieldTerm> Derivatives()
    {
        for (var power = 1; power <= Degree; power++)
        {
            foreach (var inner in Monomials(power).Select(ProductOf))
            {
                foreach (var outer in symbols.InSpace(HighestOrder(power)))
                {
                    var extra = !IsLine && outer.InSpace > 1 ? Anisotropic : 0;
                    yield return new([new(inner, outer)], Complexity(power, outer.InSpace) + extra);
                }

                var laplacians =
                    IsLine ? 0
                    : power == 1 ? 3
                    : power <= (fields.Length == 1 ? 3 : 2) ? 1
                    : 0;
                IEnumerable<Orders> outers = [default];
                for (var count = 1; count <= laplacians; count++)
                {
                    outers = [.. outers.SelectMany(_ => Laplacian, (outer, own) => outer + own)];
                    yield return Sum(inner, outers, Complexity(power, 2 * count));
                }
            }
        }
    }

    private IEnumerable<FieldTerm> Products()
    {
        FieldTerm Product(Func<Orders, Expression> part, int power, int order) =>
            new([.. gradient.Select(axis => new TermPart(part(axis)))], Complexity(power, order) + Unconserved);
        foreach (var (f, g) in fields.SelectMany(_ => fields, (f, g) => (f, g)))
        {
            var carrier = symbols.Of(f);
            foreach (var axis in f == g ? [] : gradient)
            {
                yield return new([new(carrier * symbols.Of(g, axis))], Complexity(2, 1) + (IsLine ? 0 : Anisotropic));
            }

            if (fields.Length > 3)
            {
                continue;
            }

            yield return Product(axis => carrier * symbols.Of(g, axis + axis), 2, 2);
            if (f <= g)
            {
                yield return Product(axis => symbols.Of(f, axis) * symbols.Of(g, axis), 2, 2);
            }

            if (f != g)
            {
                yield return new(
                    [.. gradient.Select(axis => new TermPart(carrier * symbols.Of(g, axis), axis))],
                    Complexity(2, 2)
                );
            }
        }

        if (IsLine && fields.Length == 1)
        {
            Expression U(int count) => symbols.Of(0, new(X: count));
            yield return Product(_ => U(0) * U(3), 2, 3);
            yield return Product(_ => U(1) * U(2), 2, 3);
            foreach (var cubic in Degree > 2 ? new[] { U(0) * U(0) * U(2), U(0) * U(1) * U(1) } : [])
            {
                yield return Product(_ => cubic, 3, 2);
            }
        }
    }

    /// <summary>Advection by neighbouring fields that make a velocity, and |ψ|²ψ of two that make a complex one.</summary>
    private IEnumerable<FieldTerm> Symmetric()
    {
        for (var first = 0; !IsLine && first + symbols.Dimensions <= fields.Length; first++)
        {
            foreach (var field in fields)
            {
                yield return new(
                    [
                        .. gradient.Select(
                            (axis, index) => new TermPart(symbols.Of(first + index) * symbols.Of(field, axis))
                        ),
                    ],
                    Complexity(2, 1)
                );
            }
        }

        foreach (var field in fields.Length == 2 && Degree > 2 ? fields : [])
        {
            yield return new(
                [.. fields.Select(other => new TermPart(ProductOf([other, other, field])))],
                Complexity(3, 0)
            );
        }
    }

    private IEnumerable<FieldTerm> Sines() =>
        from field in hasSines ? fields : []
        from function in new[] { Function.Sin, Function.Cos }
        select new FieldTerm([new(new Call(function, symbols.Of(field)))], function == Function.Sin ? Sine : Sine + 1);

    private IEnumerable<FieldTerm> Damping()
    {
        foreach (var field in fields)
        {
            var rate = symbols.Of(field, new(T: 1));
            yield return new([new(rate)]);
            yield return Sum(rate, Laplacian, Complexity(1, 2) + 1);
            if (Degree > 2)
            {
                yield return new([new(ProductOf([field, field]) * rate)], Complexity(3, 0) + 1);
            }
        }
    }
}
