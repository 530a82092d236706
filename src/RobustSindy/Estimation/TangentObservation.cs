using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>
/// The components are a polynomial of the state whose linear terms are given, and whose other terms are fitted.
/// </summary>
/// <remarks>
/// That is a near-identity change of variables. The given terms pin the coordinates' scales, which would otherwise
/// shrink to cheat the process noise, and their phase.
/// </remarks>
/// <param name="basis">Monomials by rising degree, with all those of degree 0 and 1.</param>
/// <param name="weights">On them, one row for each component.</param>
/// <param name="spreads">Of the components. The states have about unit spread.</param>
internal sealed class TangentObservation(TermLibrary basis, Matrix weights, double[] spreads) : Observation
{
    // In spreads, for a quadratic term, and the factor for each further degree.
    private const double Width = 0.5;
    private const double Fall = 0.4;

    private readonly int[] free = [.. Enumerable.Range(0, basis.Count).Where(term => basis.Powers[term]!.Sum() != 1)];

    public int Degree => basis.Powers[^1]!.Sum();

    /// <summary>From the monomials after the constant to the components.</summary>
    public Coordinates.AffineLayer Layer =>
        new(weights.SliceColumns(1, basis.Count - 1).Transposed(), weights.Column(0));

    public int[][] Powers => [.. basis.Powers.Select(powers => powers!)];

    public Matrix Tangent => weights.SliceColumns(1, basis.StateCount);

    public override double[] Parameters => weights.PickColumns(free).Values;

    public override double[] Precisions =>
        [
            .. spreads.SelectMany(spread =>
                free.Select(term => Math.Pow(spread * Width * Math.Pow(Fall, basis.Powers[term]!.Sum() - 2), -2))
            ),
        ];

    /// <summary>The same map, with room for the further terms of a basis that starts with its own.</summary>
    public TangentObservation Over(TermLibrary richer) =>
        new(richer, Matrix.Beside(weights, new Matrix(weights.Rows, richer.Count - basis.Count)), spreads);

    public override Observation With(double[] parameters)
    {
        var moved = weights.Copy();
        foreach (var (index, value) in parameters.Index())
        {
            moved[index / free.Length, free[index % free.Length]] = value;
        }

        return new TangentObservation(basis, moved, spreads);
    }

    public override Reading Read(Matrix path)
    {
        var table = basis.Table(path);
        var byNode = new Lazy<Matrix>(() => table.Pick(free, [.. Enumerable.Range(0, path.Columns)]).Transposed());
        return new(
            basis.ValueWeights(weights).Times(table),
            basis.JacobianWeights(weights).Times(table),
            (node, component, jacobian) => byNode.Value.Row(node).CopyTo(jacobian[(component * free.Length)..])
        );
    }
}
