using RobustSindy.Denoising;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>The components that are functions of earlier ones, as those are that a curved sensor adds.</summary>
/// <remarks>
/// Such components are faint and fast, so a curve in time flattens them, and their second derivatives most of all. A
/// polynomial in the earlier components pools every pass through a state, and the chain rule gives its derivatives. It
/// takes the curve's place where Mallows's Cp, the squared misses plus twice the freedom, says that it is the closer.
/// </remarks>
internal sealed class DependentComponents
{
    // A higher degree would follow the few samples at the ends of the range.
    private const int HighestDegree = 24;

    // It keeps the search far cheaper than the noise network, and allows degree 7 in three components.
    private const int MostTerms = 120;

    // As a share of the samples' weight. On a thin path many polynomials agree, and the steep ones among them would
    // magnify any part of a derivative that leaves the path.
    private const double Ridge = 1e-6;

    private const int BlockRows = 2_048;

    private readonly SignalEstimate smooth;
    private readonly List<int> free = [];
    private readonly double[] means;

    /// <param name="smooth">The components, the strongest first.</param>
    /// <param name="fewestFree">So many of the first are taken to be free.</param>
    public DependentComponents(SignalEstimate smooth, int fewestFree)
    {
        this.smooth = smooth;
        means = smooth.Smoothing.Fitted.PerRow(Statistics.Mean);
        for (var component = 0; component < means.Length; component++)
        {
            var isDependent =
                component >= fewestFree && LawOf(component, FreeColumns(smooth.Curves[0])).Risk < CurveRisk(component);
            if (!isDependent)
            {
                free.Add(component);
            }
        }
    }

    /// <summary>The other components, which make up the state.</summary>
    public IReadOnlyList<int> Free => free;

    /// <summary>The signal whose free components have these curves: the values, then one or two derivatives.</summary>
    /// <remarks>The polynomials are fitted to these very curves, since they are wild anywhere else.</remarks>
    public SignalEstimate Completed(Matrix[] curves)
    {
        var components = Enumerable
            .Range(0, means.Length)
            .Select(component =>
                free.IndexOf(component) is >= 0 and var place
                    ? Array.ConvertAll(curves, curve => curve.Column(place))
                    : Dependent(component, curves)
            )
            .ToArray();
        Matrix Gathered(int derivative) =>
            Matrix.From(curves[0].Rows, means.Length, (row, component) => components[component][derivative][row]);
        return smooth with { Curves = [.. Enumerable.Range(0, curves.Length).Select(Gathered)] };
    }

    /// <summary>The same with the smooth curves.</summary>
    public SignalEstimate Completed() => Completed(Array.ConvertAll(smooth.Curves, FreeColumns));

    private static IEnumerable<(int First, int Count)> Blocks(int rows) =>
        Enumerable.Range(0, rows).Chunk(BlockRows).Select(block => (block[0], block.Length));

    private Matrix FreeColumns(Matrix curve) => curve.Pick([.. Enumerable.Range(0, curve.Rows)], [.. free]);

    // Its values and derivatives, from the curves of the free components.
    private double[][] Dependent(int component, Matrix[] curves)
    {
        var earlier = Array.ConvertAll(curves, curve => curve.SliceColumns(0, free.Count(own => own < component)));
        var law = LawOf(component, earlier[0]);
        var results = Array.ConvertAll(curves, curve => new double[curve.Rows]);
        foreach (var (first, count) in Blocks(curves[0].Rows))
        {
            var terms = law.Basis.Along(Array.ConvertAll(earlier, curve => curve.SliceRows(first, count)));
            foreach (var (own, result) in terms.Zip(results))
            {
                own.Times(law.Weights).CopyTo(result, first);
            }
        }

        return results;
    }

    private Law LawOf(int component, Matrix earlier)
    {
        var counts = Enumerable
            .Range(0, HighestDegree + 1)
            .Select(degree => Monomials.CountUpTo(earlier.Columns, degree))
            .TakeWhile(count => count <= MostTerms)
            .Select(count => (int)count)
            .ToArray();
        var basis = new ChebyshevBasis(earlier.Transposed(), counts.Length - 1);
        var gram = Gram(basis, earlier, component);
        var squares = gram[basis.Count, basis.Count];
        var pulls = gram.Row(basis.Count)[..basis.Count].ToArray();
        gram.AddToDiagonal(Ridge * gram[0, 0]);
        Cholesky Leading(int count) => new(gram.SliceRows(0, count).SliceColumns(0, count));

        // The terms come by rising degree, so one factorisation gives the fit of every degree.
        var gains = Leading(basis.Count).Whiten(pulls);
        var price = 2 * smooth.Smoothing.NoiseVariances[component];
        double Risk(int count) => squares - Vectors.SumOfSquares(gains.AsSpan(0, count)) + (price * count);
        var best = counts.MinBy(Risk);
        var weights = Leading(best).Solve(pulls.AsSpan(0, best));
        weights[0] += means[component];
        return new(new(earlier.Transposed(), Array.IndexOf(counts, best)), weights, Risk(best));
    }

    private double CurveRisk(int component)
    {
        var smoothing = smooth.Smoothing;
        var samples = smoothing.Samples;
        var misses = samples.Values.Row(component).ToArray();
        Vectors.AddScaled(misses, -1, smoothing.Fitted.Row(component));
        Vectors.Multiply(misses, misses, misses);
        return Vectors.Dot(misses, samples.Weights.Row(component))
            + (2 * samples.Count * smoothing.ErrorVariances[component]);
    }

    // Of the terms and then the component's samples about its mean, under the samples' weights.
    private Matrix Gram(ChebyshevBasis basis, Matrix earlier, int component)
    {
        var samples = smooth.Smoothing.Samples;
        var gram = new Matrix(basis.Count + 1, basis.Count + 1);
        foreach (var (first, count) in Blocks(samples.Count))
        {
            var terms = basis.Along([earlier.SliceRows(first, count)])[0];
            var values = Matrix.From(count, 1, (row, _) => samples.Values[component, first + row] - means[component]);
            var roots = Array.ConvertAll(samples.Weights.Row(component).Slice(first, count).ToArray(), Math.Sqrt);
            gram.Add(1, Matrix.Beside(terms, values).ScaleRows(roots).Gram());
        }

        return gram;
    }

    /// <summary>A polynomial in the earlier free components, with its Cp.</summary>
    private sealed record Law(ChebyshevBasis Basis, double[] Weights, double Risk);
}
