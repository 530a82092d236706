using RobustSindy.Equations;
using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Fitting;

/// <summary>One field's equation: rows of the table, their coefficients and the covariance of those.</summary>
internal sealed record FieldLaw(
    TermTable Table,
    FieldHypothesis Hypothesis,
    int[] Rows,
    double[] Values,
    Matrix Covariance
)
{
    /// <summary>The weight of each row in the residual, which is the left side less the right.</summary>
    public IEnumerable<(int Row, double Weight)> Weights =>
        [(Hypothesis.Rate, 1), (Hypothesis.Fixed, -1), .. Rows.Zip(Values, (row, value) => (row, -value))];

    public FieldTerm Residual =>
        new([
            .. Weights.SelectMany(own =>
                Table.Terms[own.Row].Parts.Select(part => part with { Weight = part.Weight * own.Weight })
            ),
        ]);

    public int OrderInSpace => Residual.OrderInSpace(Table.Symbols);

    /// <summary>The right side multiplied out, with each product's coefficient and standard error.</summary>
    public (Expression Product, double Value, double Error)[] Products()
    {
        var parts = Rows.Append(Hypothesis.Fixed)
            .SelectMany(
                (row, index) =>
                    Table.Terms[row].Expanded(Table.Symbols).Select(part => (part.Product, part.Weight, Index: index))
            );
        return
        [
            .. parts
                .GroupBy(part => part.Product)
                .Select(group =>
                {
                    var weights = new double[Rows.Length + 1];
                    Array.ForEach([.. group], part => weights[part.Index] += part.Weight);
                    var fitted = weights[..^1];
                    return (
                        group.Key,
                        Vectors.Dot(fitted, Values) + weights[^1],
                        Math.Sqrt(Vectors.Dot(fitted, Covariance.Times(fitted)))
                    );
                }),
        ];
    }

    public Term[] Terms() =>
        [.. Products().Select(own => new Term(own.Product.ToText(Table.Symbols.Names), own.Value, own.Error))];

    /// <summary>The coefficients that typed equations gave names to.</summary>
    public IEnumerable<Constant> Constants() =>
        Rows.Index()
            .Where(own => Table.Terms[own.Item].Constant is not null)
            .Select(own => new Constant(
                Table.Terms[own.Item].Constant!,
                Values[own.Index],
                Math.Sqrt(Covariance[own.Index, own.Index])
            ));

    /// <summary>Whether both have the same products, however those are tied.</summary>
    public bool HasFormOf(FieldLaw other) =>
        Products().Select(own => own.Product).ToHashSet().SetEquals(other.Products().Select(own => own.Product));
}
