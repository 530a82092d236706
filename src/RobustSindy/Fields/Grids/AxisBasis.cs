using System.Collections.Concurrent;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Grids;

/// <summary>
/// The modes of one axis: splines that are orthonormal over its samples, from the smoothest to the roughest. White
/// noise on the samples is therefore white noise on the modes.
/// </summary>
internal sealed class AxisBasis
{
    // Products of fields are formed on nodes. With the margin that the modes have, this many keep aliases off the signal.
    private const double NodesPerMode = 4.0 / 3;

    private readonly ConcurrentDictionary<int, Matrix> atNodes = new();
    private readonly ConcurrentDictionary<int, Lazy<AxisTests>> tests = new();

    public AxisBasis(GridAxis axis, int count)
    {
        Splines = new(axis, count);
        Samples = [.. Enumerable.Range(0, axis.Count).Select(index => axis.Distance(index))];
        var values = Splines.At(Samples);
        Modes = BySmoothness(values.Gram(), Splines.Integrals(2, 2));
        AtSamples = values.TimesTransposed(Modes);
        Nodes = Splines.Nodes((int)Math.Ceiling(NodesPerMode * count));
        NodeWeights =
        [
            .. Nodes.Select(
                (_, node) => (Nodes[Math.Min(node + 1, Nodes.Length - 1)] - Nodes[Math.Max(node - 1, 0)]) / 2
            ),
        ];
        var weighted = AtNodes(0).Copy().ScaleRows(NodeWeights);
        FromNodes = new Cholesky(weighted.TransposedTimes(AtNodes(0))).Solve(weighted.Transposed());
    }

    public Splines Splines { get; }

    public int Count => Splines.Count;

    /// <summary>Each row holds one mode's coefficients of the splines.</summary>
    public Matrix Modes { get; }

    public double[] Samples { get; }

    /// <summary>Samples × modes. Its transpose projects samples onto the modes.</summary>
    public Matrix AtSamples { get; }

    public double[] Nodes { get; }

    public double[] NodeWeights { get; }

    /// <summary>Modes × nodes: the least-squares projection of values on the nodes.</summary>
    public Matrix FromNodes { get; }

    /// <summary>Rows that are orthonormal under the mass, in rising order of their stiffness.</summary>
    /// <remarks>
    /// The stiffness spans more digits than a double has. Its shifted inverse has the same eigenvectors, and keeps the
    /// digits of the smooth ones, which matter.
    /// </remarks>
    public static Matrix BySmoothness(Matrix mass, Matrix stiffness)
    {
        const double Shift = 1e-12;
        var whitener = new Cholesky(mass).Whiten(Matrix.Identity(mass.Rows));
        var whitened = whitener.Times(stiffness).TimesTransposed(whitener);
        var inverse = new Cholesky(whitened.AddToDiagonal(Shift * Vectors.LargestSize(whitened.Values))).Inverse();
        return SymmetricEigen.Of(inverse).Vectors.Times(whitener);
    }

    /// <summary>Nodes × modes: a derivative of each mode.</summary>
    public Matrix AtNodes(int order) => atNodes.GetOrAdd(order, _ => Splines.At(Nodes, order).TimesTransposed(Modes));

    /// <summary>The test functions for derivatives up to this order.</summary>
    public AxisTests Tests(int order) => tests.GetOrAdd(order, _ => new(() => new(this, order))).Value;
}

/// <summary>Makes each basis once, since the tiles of an even grid share them.</summary>
internal sealed class AxisBases
{
    private readonly ConcurrentDictionary<(int Samples, double Step, int Modes), Lazy<AxisBasis>> known = new();

    public AxisBasis Of(GridAxis axis, int count) =>
        axis.IsEven
            ? known.GetOrAdd((axis.Count, axis.Step, count), _ => new(() => new(axis, count))).Value
            : new(axis, count);
}
