using System.Runtime.CompilerServices;
using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>
/// More components than coordinates z. Once turned, the later ones are v = C φ(z), and the first ones are u = z + T v.
/// </summary>
/// <remarks>
/// The data then lie on a polynomial graph over the linear view z = u − T v, whose tilt T is fitted. A free polynomial
/// decoder would fit as well, but it could absorb a shift in time, and no linear encoder would invert it. Where the
/// data ask for it, u also bends by D φ(z) in the nonlinear monomials, with a prior that keeps D small.
/// </remarks>
/// <param name="turn">The orthogonal matrix that takes the components to u and v.</param>
/// <param name="basis">The monomials φ.</param>
/// <param name="heights">C, one row for each later component.</param>
/// <param name="tilt">T, one row for each coordinate.</param>
/// <param name="bends">D, with a row for each coordinate or with none.</param>
internal sealed class GraphObservation(Matrix turn, TermLibrary basis, Matrix heights, Matrix tilt, Matrix bends)
    : Observation
{
    // The components have unit spread, so heights and tilts are a few at most. A bend is expected to be about a
    // percent.
    private const double LoosePrecision = 0.1;
    private const double BendPrecision = 1e4;
    private const double FaintNoise = 4;

    public int Degree => basis.Powers[^1]!.Sum();

    public override double[] Parameters => [.. tilt.Values, .. heights.Values, .. bends.Values];

    public override double[] Precisions =>
        [
            .. Enumerable.Repeat(LoosePrecision, tilt.Values.Length + heights.Values.Length),
            .. bends.Values.Select(_ => BendPrecision),
        ];

    public bool IsBent => bends.Rows > 0;

    private int Affine => 1 + tilt.Rows;

    /// <summary>The components as weights on the monomials, one row each.</summary>
    private Matrix Weights =>
        turn.TransposedTimes(Matrix.Stack([tilt.Times(heights).Add(1, ProjectionWeights(1)), heights]));

    // A faint component's direction was picked from these same data, which colours its noise.
    public override bool Tests(int component, double variance) => component < tilt.Rows || variance < FaintNoise;

    /// <summary>The untilted graph of this degree that best fits the <paramref name="components"/>.</summary>
    public static GraphObservation Through(Matrix turn, Matrix coordinates, Matrix components, int degree) =>
        new GraphObservation(
            turn,
            TermLibrary.Polynomial(coordinates.Rows, 1),
            new Matrix(0, 0),
            new Matrix(coordinates.Rows, turn.Rows - coordinates.Rows),
            new Matrix(0, 0)
        ).Refitted(coordinates, components, degree);

    /// <summary>The graph over the same view, with heights of this degree.</summary>
    public GraphObservation Refitted(Matrix coordinates, Matrix components, int degree)
    {
        var monomials = TermLibrary.Polynomial(tilt.Rows, degree);
        return new(
            turn,
            monomials,
            LeastSquares.Weights(monomials.Values(coordinates), Later(components)),
            tilt,
            new Matrix(0, 0)
        );
    }

    /// <summary>The same graph, free to bend.</summary>
    public GraphObservation Bendable() => new(turn, basis, heights, tilt, new Matrix(tilt.Rows, basis.Count - Affine));

    /// <summary>v, from columns of components.</summary>
    public Matrix Later(Matrix components) => turn.SliceRows(tilt.Rows, tilt.Columns).Times(components);

    public override Observation With(double[] parameters) =>
        new GraphObservation(
            turn,
            basis,
            new(heights.Rows, heights.Columns, parameters[tilt.Values.Length..^bends.Values.Length]),
            new(tilt.Rows, tilt.Columns, parameters[..tilt.Values.Length]),
            new(bends.Rows, bends.Columns, parameters[^bends.Values.Length..])
        );

    public override Reading Read(Matrix path)
    {
        var table = basis.Table(path);
        var weights = Weights;
        var values = basis.ValueWeights(weights).Times(table);
        var jacobian = basis.JacobianWeights(weights).Times(table);
        var byNode = new Lazy<Matrix>(() => Matrix.Stack([table, heights.Times(table)]).Transposed());
        var lifts = turn.TransposedTimes(Matrix.Stack([tilt, Matrix.Identity(tilt.Columns)]));
        return new(
            values,
            path.Rows == tilt.Rows ? jacobian : WithVelocities(jacobian),
            (node, component, target) => WriteJacobian(byNode.Value.Row(node), lifts.Row(component), component, target)
        );
    }

    /// <summary>From rows of coordinates to rows of components.</summary>
    public Layer[] DecoderLayers() =>
        [
            new MonomialLayer([.. basis.Powers.Select(powers => powers!)]),
            new AffineLayer(Weights.Transposed(), new double[turn.Rows]),
        ];

    /// <summary>From rows of components to rows of coordinates. A bend is undone to first order.</summary>
    public Layer[] EncoderLayers()
    {
        var projection = new AffineLayer(
            turn.TransposedTimes(Matrix.Stack([Matrix.Identity(tilt.Rows), tilt.Transposed().Scale(-1)])),
            new double[tilt.Rows]
        );
        return IsBent
            ?
            [
                projection,
                DecoderLayers()[0],
                new AffineLayer(ProjectionWeights(-1).Transposed(), new double[tilt.Rows]),
            ]
            : [projection];
    }

    // z + sign · D φ(z), as weights on the monomials.
    private Matrix ProjectionWeights(int sign) =>
        Matrix.From(
            tilt.Rows,
            basis.Count,
            (coordinate, term) =>
                term < Affine ? (term == 1 + coordinate ? 1 : 0)
                : IsBent ? sign * bends[coordinate, term - Affine]
                : 0
        );

    // The velocities of a second-order state do not show.
    private Matrix WithVelocities(Matrix jacobian) =>
        Matrix.Stack([
            .. Enumerable
                .Range(0, turn.Rows)
                .SelectMany(component =>
                    new[]
                    {
                        jacobian.SliceRows(component * tilt.Rows, tilt.Rows),
                        new Matrix(tilt.Rows, jacobian.Columns),
                    }
                ),
        ]);

    // The features of a node are φ and then v. The lift is how this component moves with each v.
    [MethodImpl(Simd.Hot)]
    private void WriteJacobian(
        ReadOnlySpan<double> features,
        ReadOnlySpan<double> lift,
        int component,
        Span<double> target
    )
    {
        var coordinates = tilt.Rows;
        var extra = tilt.Columns;
        var count = heights.Columns;
        for (var later = 0; later < extra; later++)
        {
            for (var coordinate = 0; coordinate < coordinates; coordinate++)
            {
                target[(coordinate * extra) + later] = turn[coordinate, component] * features[count + later];
            }

            Vectors.AddScaled(target.Slice((coordinates * extra) + (later * count), count), lift[later], features);
        }

        for (var coordinate = 0; coordinate < bends.Rows; coordinate++)
        {
            Vectors.AddScaled(
                target.Slice((extra * (coordinates + count)) + (coordinate * bends.Columns), bends.Columns),
                turn[coordinate, component],
                features[Affine..]
            );
        }
    }
}
