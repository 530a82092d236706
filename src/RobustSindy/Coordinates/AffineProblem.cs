using System.Runtime.CompilerServices;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Coordinates;

/// <summary>
/// Sparse equations w′ = S θ(w) in the coordinates w = AffineMap · [z, 1], with what they cost under a problem.
/// </summary>
/// <param name="AffineMap">One row for each coordinate, scaled to give it unit variance.</param>
/// <param name="Indices">The terms, rising.</param>
/// <param name="Values">Their coefficients, in units of the problem's rate.</param>
/// <param name="ChiSquare">The excess over the best dense field.</param>
internal sealed record AffineTerms(Matrix AffineMap, int[] Indices, double[] Values, double ChiSquare);

/// <summary>The likelihood of a polynomial field as a small least-squares problem, free of the data.</summary>
/// <remarks>
/// A field of m monomials is settled by its values F at m fixed points, and χ² = |R F − target|². Sparse equations in
/// the affine map w = A z + b have the values A⁻¹ S θ(A z + b) there, so no polynomial has to be expanded to try an
/// affine map. Parameters are further coordinates that have no equation. An affine map may only shift them, and does
/// not mix them with the state.
/// </remarks>
internal sealed class AffineProblem
{
    private readonly Matrix root;
    private readonly Matrix points;
    private readonly Matrix toCoefficients;
    private readonly Matrix metric;
    private readonly double[] target;

    /// <param name="library">All monomials up to a degree.</param>
    /// <param name="chiSquare">In the coefficients of every coefficient.</param>
    /// <param name="path">Where the data are, one column for each point.</param>
    /// <param name="rate">The typical size of the field, per unit of spread.</param>
    /// <param name="parameters">How many of the last coordinates are parameters.</param>
    public AffineProblem(TermLibrary library, Quadratic chiSquare, Matrix path, double rate, int parameters = 0)
    {
        var covariance = path.Covariance();
        Library = library;
        Rate = rate;
        Mean = path.PerRow(Statistics.Mean);
        Parameters = parameters;
        Covariance = Matrix.From(
            Dimension,
            Dimension,
            (row, column) => row == column || Math.Max(row, column) < Equations ? covariance[row, column] : 0
        );
        points = FixedPoints();
        var cardinal = library.Values(points).Inverse();
        toCoefficients = Matrix.From(
            CoefficientCount,
            CoefficientCount,
            (coefficientIndex, value) =>
                coefficientIndex / Terms == value / Terms ? rate * cardinal[value % Terms, coefficientIndex % Terms] : 0
        );

        // The mean square of a field along the path, in whitened coordinates.
        var along = cardinal.Times(library.Values(path)).Transposed().Gram().Scale(1.0 / path.Columns);
        var precision = Covariance.Inverse();
        metric = Matrix.From(
            CoefficientCount,
            CoefficientCount,
            (row, column) => precision[row / Terms, column / Terms] * along[row % Terms, column % Terms] / Equations
        );
        root = new Cholesky(toCoefficients.TransposedTimes(chiSquare.Curvature).Times(toCoefficients)).Upper;
        target = root.Times(toCoefficients.Inverse().Times(chiSquare.Minimum().Point));
    }

    private AffineProblem(AffineProblem sharp, double blur)
    {
        Library = sharp.Library;
        Rate = sharp.Rate;
        Mean = sharp.Mean;
        Covariance = sharp.Covariance;
        points = sharp.points;
        toCoefficients = sharp.toCoefficients;
        metric = sharp.metric;
        Parameters = sharp.Parameters;
        Inputs = sharp.Inputs;
        var spread = new Cholesky(sharp.root.Gram()).Inverse().Add(blur * blur, new Cholesky(metric).Inverse());
        root = new Cholesky(spread).Whiten(Matrix.Identity(CoefficientCount));
        target = root.Times(sharp.root.Inverse().Times(sharp.target));
    }

    public TermLibrary Library { get; }

    public double Rate { get; }

    public double[] Mean { get; }

    public Matrix Covariance { get; }

    public int Dimension => Library.StateCount;

    public int Parameters { get; }

    /// <summary>How many of the last parameters are inputs, whose zero an affine map has to keep.</summary>
    public int Inputs { get; init; }

    /// <summary>How many of the first coordinates are measured, and so stay as they are.</summary>
    public int Held { get; init; }

    public int Equations => Dimension - Parameters;

    public int CoefficientCount => Equations * Terms;

    /// <summary>
    /// ln of the χ² that a typical field error of 100 % would cost. It is the Occam factor of one coefficient.
    /// </summary>
    public double LogInformation =>
        Math.Max(
            0,
            (new Cholesky(root.Gram()).LogDeterminant - new Cholesky(metric).LogDeterminant) / CoefficientCount
        );

    private int Terms => Library.Count;

    /// <summary>The problem as if the field were known only to this relative error, which widens its valleys.</summary>
    public AffineProblem Blurred(double blur) => new(this, blur);

    /// <summary>Whether an affine map may change this entry.</summary>
    public bool IsFree(int coordinate, int axis) =>
        coordinate >= Held
        && (axis == Dimension ? coordinate < Dimension - Inputs : Math.Max(coordinate, axis) < Equations);

    /// <summary>The affine map with each coordinate scaled to unit variance.</summary>
    public Matrix Normalised(Matrix affineMap)
    {
        var factors = new double[Dimension];
        for (var row = 0; row < Dimension; row++)
        {
            factors[row] = 1 / Math.Sqrt(Vectors.Dot(Covariance.Times(affineMap.Row(row)), affineMap.Row(row)));
        }

        return affineMap.ScaleRows(factors);
    }

    /// <summary>The coefficients of the same field in the chart's own coordinates, one for each coefficient.</summary>
    public double[] InChart(AffineTerms terms) =>
        toCoefficients.Times(new AffineFit(this, terms.AffineMap, terms.Indices, null).FieldValues(terms.Values));

    /// <summary>The χ² by which the data tell two fields apart.</summary>
    public double Distance(AffineTerms first, AffineTerms second)
    {
        var difference = new AffineFit(this, first.AffineMap, first.Indices, null).FieldValues(first.Values);
        Vectors.AddScaled(
            difference,
            -1,
            new AffineFit(this, second.AffineMap, second.Indices, null).FieldValues(second.Values)
        );
        return Vectors.SumOfSquares(root.Times(difference));
    }

    /// <summary>The fixed points in an affine map, one column each.</summary>
    public Matrix PointsIn(Matrix affineMap) => affineMap.Times(points);

    /// <summary>
    /// Coordinate <paramref name="axis"/> of the fixed points, where the axis after the last holds ones.
    /// </summary>
    public ReadOnlySpan<double> Points(int axis) => points.Row(axis);

    /// <summary>R times columns of field values, in which entry e · m + j is component e at point j.</summary>
    public Matrix Weighted(Matrix columns) => root.Times(columns);

    public ReadOnlySpan<double> Target => target;

    // From a cloud about the data, the points whose monomials are furthest from dependent.
    [MethodImpl(Simd.Hot)]
    private Matrix FixedPoints()
    {
        var random = new Random(0);
        var white = Matrix.From(Dimension, 10 * Terms + 100, (_, _) => 3 * (random.NextDouble() - 0.5));
        var rest = Library.Values(white).Transposed();
        var chosen = new int[Terms];
        for (var pick = 0; pick < Terms; pick++)
        {
            var sizes = rest.PerRow(Vectors.SumOfSquares);
            chosen[pick] = Array.IndexOf(sizes, sizes.Max());
            var direction = rest.Row(chosen[pick]).ToArray();
            for (var point = 0; point < rest.Rows; point++)
            {
                Vectors.AddScaled(
                    rest.Row(point),
                    -Vectors.Dot(rest.Row(point), direction) / sizes[chosen[pick]],
                    direction
                );
            }
        }

        var cloud = new Cholesky(Covariance).Upper.TransposedTimes(white);
        return Matrix.From(
            Dimension + 1,
            Terms,
            (axis, point) => axis == Dimension ? 1 : Mean[axis] + cloud[axis, chosen[point]]
        );
    }
}
