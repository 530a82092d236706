using System.Collections.Concurrent;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Grids;

/// <summary>
/// The test functions φ of one axis: its splines that vanish at both ends with their first derivatives, so that no
/// boundary condition is needed. They run from the smoothest to the roughest, and so have every width at once.
/// </summary>
internal sealed class AxisTests
{
    // A short axis keeps this many, and gives up some of the vanishing derivatives instead.
    private const int Fewest = 4;

    private readonly AxisBasis basis;
    private readonly Matrix functions;
    private readonly ConcurrentDictionary<int, Matrix> ofModes = new();
    private readonly ConcurrentDictionary<int, Matrix> ofNodes = new();

    public AxisTests(AxisBasis basis, int order)
    {
        this.basis = basis;
        order = Math.Min(order, (basis.Count - Fewest) / 2);
        int[] inner = [.. Enumerable.Range(order, basis.Count - (2 * order))];
        var own = AxisBasis.BySmoothness(
            basis.Splines.Integrals(0, 0).Pick(inner, inner),
            basis.Splines.Integrals(order, order).Pick(inner, inner)
        );
        var ends = new Matrix(own.Rows, order);
        functions = Matrix.Beside(Matrix.Beside(ends, own), ends);
    }

    public int Count => functions.Rows;

    /// <summary>Nodes × tests.</summary>
    public Matrix AtNodes => field ??= basis.Splines.At(basis.Nodes).TimesTransposed(functions);

    /// <summary>Tests × modes: ∫ φ ∂ⁿ(mode).</summary>
    public Matrix OfModes(int order) =>
        ofModes.GetOrAdd(order, _ => functions.Times(basis.Splines.Integrals(0, order)).TimesTransposed(basis.Modes));

    /// <summary>Tests × nodes: ∫ φ ∂ⁿ of a function that is given on the nodes.</summary>
    public Matrix OfNodes(int order) => ofNodes.GetOrAdd(order, _ => OfModes(order).Times(basis.FromNodes));

    /// <summary>For each test, the variance of ∫ φ ∂ⁿ of white noise.</summary>
    public double[] Variances(int order) => OfModes(order).PerRow(Vectors.SumOfSquares);
}
