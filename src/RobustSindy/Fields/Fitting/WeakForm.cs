using System.Collections.Concurrent;
using RobustSindy.Equations;
using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Fitting;

/// <summary>The integrals of terms against the test functions of one tile.</summary>
internal sealed class WeakForm
{
    /// <summary>The order in space that the test functions are made for, at the least.</summary>
    public const int UsualOrder = 4;

    // The ends then take a quarter of the test functions at most.
    private const int ModesForOrder = 8;

    /// <param name="tile">Where.</param>
    /// <param name="symbols">Of the terms.</param>
    /// <param name="orders">For each axis, the order to which the test functions vanish at its ends.</param>
    /// <param name="workers">The threads.</param>
    private WeakForm(Tile tile, FieldSymbols symbols, IEnumerable<int> orders, Workers workers)
    {
        Tile = tile;
        Symbols = symbols;
        Tests = workers.Map([.. tile.Bases.Zip(orders)], own => own.First.Tests(own.Second));
        Shape = Array.ConvertAll(Tests, tests => tests.Count);
        Count = Tensor.Count(Shape);
        TrustWeights = tile.Trust is { } trust
            ? Tensor.Product(trust, Tensor.Outer(tile.Bases.Select(basis => basis.NodeWeights)))
            : null;
    }

    public Tile Tile { get; }

    public FieldSymbols Symbols { get; }

    public AxisTests[] Tests { get; }

    public int[] Shape { get; }

    public int Count { get; }

    private double[]? TrustWeights { get; }

    /// <summary>
    /// Each order costs one test function at each end, so an axis of many modes takes the highest at once. A term of a
    /// higher order than the tests' has noise from the rim, which would hold it back against its rivals.
    /// </summary>
    public static int AffordableOrder(AxisBasis basis) =>
        Math.Min(FieldSymbols.HighestOrder, basis.Count / ModesForOrder);

    /// <summary>With test functions that take all derivatives up to these orders, so that the rim adds no noise.</summary>
    public static WeakForm ToFit(Tile tile, FieldSymbols symbols, int order, int orderInSpace, Workers workers) =>
        new(
            tile,
            symbols,
            [order, .. tile.Bases.Skip(1).Select(basis => Math.Max(orderInSpace, AffordableOrder(basis)))],
            workers
        );

    /// <summary>With all the test functions that leave a law its boundary conditions, so that it holds up to the rim.</summary>
    public static WeakForm ToClean(Tile tile, FieldSymbols symbols, int orderInSpace, Workers workers) =>
        new(tile, symbols, [1, .. tile.Bases.Skip(1).Select(_ => Math.Max(1, (orderInSpace + 1) / 2))], workers);

    public static int OrderFor(int orderInSpace) => orderInSpace > UsualOrder ? FieldSymbols.HighestOrder : UsualOrder;

    public IEnumerable<Matrix> OfModes(Orders orders) => Tests.Select((tests, axis) => tests.OfModes(orders[axis]));

    public IEnumerable<Matrix> OfNodes(Orders orders) => Tests.Select((tests, axis) => tests.OfNodes(orders[axis]));

    /// <summary>Evaluates expressions on the nodes, for fields with these modes.</summary>
    public Pointwise OnNodes(double[][] modes) =>
        new(
            Tensor.Count(Tile.Bases.Select(basis => basis.Nodes.Length)),
            symbol =>
                symbol >= Symbols.Axes
                    ? Tile.AtNodes(modes[Symbols[symbol].Field], Symbols[symbol].Orders.First(Symbols.Axes))
                    : Tensor.Outer(
                        Tile.Bases.Select(
                            (basis, axis) =>
                                Array.ConvertAll(basis.Nodes, node => axis == symbol ? Tile.Origin[axis] + node : 1)
                        )
                    )
        );

    /// <summary>One row for each term, and one column for each test function.</summary>
    public Matrix Integrals(IReadOnlyList<FieldTerm> terms, double[][] modes, Workers workers)
    {
        var nodes = OnNodes(modes);

        // Many terms differ only in their outer derivative in space, and share the integral over time.
        var overTime = new ConcurrentDictionary<(Expression, int), Lazy<double[]>>();
        double[] Integral(TermPart part)
        {
            var (inner, outer, _) = part;
            if (inner is Symbol { Index: var symbol } && symbol >= Symbols.Axes)
            {
                var (field, orders) = Symbols[symbol];
                var linear = OfModes(outer + orders).ToArray();
                var own = overTime.GetOrAdd(
                    (Symbols.Of(field), (outer + orders).T),
                    _ => new(() => Tensor.Apply(modes[field], linear[..1]))
                );
                return Tensor.Apply(own.Value, linear[1..], outer: Shape[0]);
            }

            var maps = OfNodes(outer).ToArray();
            var shared = overTime.GetOrAdd((inner, outer.T), _ => new(() => Tensor.Apply(nodes.Of(inner), maps[..1])));
            return Tensor.Apply(shared.Value, maps[1..], outer: Shape[0]);
        }

        var integrals = new Matrix(terms.Count, Count);
        workers.For(
            terms.Count,
            term =>
                Array.ForEach(
                    terms[term].Parts,
                    part => Vectors.AddScaled(integrals.Row(term), part.Weight, Integral(part))
                )
        );
        return integrals;
    }

    /// <summary>Takes the tile's holes out of a sum of test functions, or out of a residual. The map is symmetric.</summary>
    public double[] Trusted(double[] values)
    {
        var atNodes = Tests.Select(tests => tests.AtNodes);
        return TrustWeights is null
            ? values
            : Tensor.Apply(Tensor.Product(Tensor.Apply(values, atNodes), TrustWeights), atNodes, transposed: true);
    }
}
