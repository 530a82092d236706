using System.Runtime.CompilerServices;
using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>More components than coordinates z: the later ones are v = C φ(z), and the first ones are u = z + T v.</summary>
/// <remarks>
/// The data then lie on a polynomial graph over the linear view z = u − T v, whose tilt T is fitted. A free polynomial
/// decoder would fit as well, but it could absorb a shift in time, and no linear encoder would invert it.
/// </remarks>
/// <param name="basis">The monomials φ.</param>
/// <param name="heights">C, one row for each later component.</param>
/// <param name="tilt">T, one row for each coordinate.</param>
internal sealed class GraphReadout(TermLibrary basis, Matrix heights, Matrix tilt) : Readout
{
    public int Degree => basis.Powers[^1]!.Sum();

    public Matrix Tilt => tilt;

    public override double[] Parameters => [.. tilt.Values, .. heights.Values];

    /// <summary>The components as weights on the monomials, one row each.</summary>
    private Matrix Weights
    {
        get
        {
            var weights = Matrix.Stack([tilt.Times(heights), heights]);
            for (var coordinate = 0; coordinate < tilt.Rows; coordinate++)
            {
                weights[coordinate, 1 + coordinate] += 1;
            }

            return weights;
        }
    }

    /// <summary>The graph of this degree that best fits the later components over <paramref name="coordinates"/>.</summary>
    public static GraphReadout Through(Matrix coordinates, Matrix components, int degree, Matrix? tilt = null)
    {
        var (basis, extra) = (TermLibrary.Polynomial(coordinates.Rows, degree), components.Rows - coordinates.Rows);
        return new(basis, LeastSquares.Weights(basis.Values(coordinates), components.SliceRows(coordinates.Rows, extra)), tilt ?? new Matrix(coordinates.Rows, extra));
    }

    public override Readout With(double[] parameters) =>
        new GraphReadout(basis, new(heights.Rows, heights.Columns, parameters[tilt.Values.Length..]), new(tilt.Rows, tilt.Columns, parameters[..tilt.Values.Length]));

    public override Reading Read(Matrix path)
    {
        var (table, weights) = (basis.Table(path), Weights);
        var (values, slopes) = (basis.ValueWeights(weights).Times(table), basis.SlopeWeights(weights).Times(table));
        var byNode = new Lazy<Matrix>(table.Transposed);
        return new(values, path.Rows == tilt.Rows ? slopes : WithVelocities(slopes), (node, component, target) => WriteSlopes(byNode.Value.Row(node), values, node, component, target));
    }

    /// <summary>From rows of coordinates to rows of components.</summary>
    public Layer[] DecoderLayers() => [new MonomialLayer([.. basis.Powers.Select(powers => powers!)]), new AffineLayer(Weights.Transposed(), new double[tilt.Rows + tilt.Columns])];

    /// <summary>From rows of components to rows of coordinates.</summary>
    public AffineLayer EncoderLayer() => new(Matrix.Stack([Matrix.Identity(tilt.Rows), tilt.Transposed().Scale(-1)]), new double[tilt.Rows]);

    // The velocities of a second-order state do not show.
    private Matrix WithVelocities(Matrix slopes) => Matrix.Stack(
        [.. Enumerable.Range(0, slopes.Rows / tilt.Rows).SelectMany(component => new[] { slopes.SliceRows(component * tilt.Rows, tilt.Rows), new Matrix(tilt.Rows, slopes.Columns) })]);

    [MethodImpl(Simd.Hot)]
    private void WriteSlopes(ReadOnlySpan<double> monomials, Matrix values, int node, int component, Span<double> target)
    {
        var (coordinates, extra, count) = (tilt.Rows, tilt.Columns, heights.Columns);
        var ofHeights = target[(coordinates * extra)..];
        if (component >= coordinates)
        {
            monomials[..count].CopyTo(ofHeights[((component - coordinates) * count)..]);
            return;
        }

        for (var later = 0; later < extra; later++)
        {
            target[(component * extra) + later] = values[coordinates + later, node];
            Vectors.AddScaled(ofHeights.Slice(later * count, count), tilt[component, later], monomials);
        }
    }
}
