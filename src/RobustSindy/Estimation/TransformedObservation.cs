using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>How far a fit may move affine coordinates, as standard deviations in units of their spreads.</summary>
/// <param name="Shift">Of the origin.</param>
/// <param name="Turn">Of each axis towards another.</param>
/// <param name="Scales">Of each coordinate's unit.</param>
internal sealed record AffineFreedom(double Shift, double Turn, double[] Scales)
{
    /// <summary>A standard deviation that holds an unknown still.</summary>
    public const double Held = 1e-6;

    public static AffineFreedom None(int dimension) => new(Held, Held, [.. Enumerable.Repeat(Held, dimension)]);
}

/// <summary>Any observation, of a state in other affine coordinates that are fitted with the equations.</summary>
/// <remarks>
/// The inner observation reads z = M⁻¹(w + E [w − centre, 1]), where M is the map that the coordinates start from. The
/// parameters are E, row by row, and then the inner observation's own.
/// </remarks>
/// <param name="inner">It reads the old coordinates.</param>
/// <param name="start">M.</param>
/// <param name="path">The variables w, one column for each node.</param>
/// <param name="freedom">The prior on E.</param>
internal sealed class TransformedObservation(Observation inner, Matrix start, Matrix path, AffineFreedom freedom)
    : Observation
{
    private readonly Matrix back = AffineMaps.Inverted(start);
    private readonly double[] centre = path.PerRow(Statistics.Mean);
    private readonly double[] spreads = NoiseLevels.SpreadOf(path);

    public Observation Inner { get; private set; } = inner;

    /// <summary>From the old coordinates to the new, as fitted.</summary>
    public Matrix AffineMap => AffineMaps.Inverted(ToInner);

    public override double[] Parameters => [.. Change.Values, .. Inner.Parameters];

    public override double[] Precisions =>
        [
            .. Matrix.From(Dimension, Dimension + 1, (row, column) => Math.Pow(Width(row, column), -2)).Values,
            .. Inner.Precisions,
        ];

    private Matrix Change { get; set; } = new(start.Rows, start.Columns);

    private AffineFreedom Freedom { get; set; } = freedom;

    private int Dimension => back.Rows;

    private Matrix ToInner
    {
        get
        {
            var linear = Change.SliceColumns(0, Dimension);
            var shift = Change.Column(Dimension);
            Vectors.AddScaled(shift, -1, linear.Times(centre));
            return AffineMaps.Composed(Matrix.Beside(linear.AddToDiagonal(1), new(Dimension, 1, shift)), back);
        }
    }

    public override bool Tests(int component, double variance) => Inner.Tests(component, variance);

    public override Observation With(double[] parameters)
    {
        var moved = (TransformedObservation)MemberwiseClone();
        moved.Change = new(Change.Rows, Change.Columns, parameters[..Change.Values.Length]);
        moved.Inner = Inner.With(parameters[Change.Values.Length..]);
        return moved;
    }

    public TransformedObservation With(AffineFreedom other)
    {
        var freed = (TransformedObservation)MemberwiseClone();
        freed.Freedom = other;
        return freed;
    }

    public override Reading Read(Matrix path)
    {
        var map = ToInner;
        var reading = Inner.Read(AffineMaps.Apply(map, path));
        var byStart = Chained(reading.Jacobian, back, path.Rows);
        void WriteJacobian(int node, int component, Span<double> target)
        {
            for (var row = 0; row < Dimension; row++)
            {
                var along = byStart[(component * path.Rows) + row, byStart.Columns > 1 ? node : 0];
                for (var column = 0; column <= Dimension; column++)
                {
                    target[(row * (Dimension + 1)) + column] =
                        column < Dimension ? along * (path[column, node] - centre[column]) : along;
                }
            }

            reading.ParameterJacobian?.Invoke(node, component, target[Change.Values.Length..]);
        }

        return new(reading.Values, Chained(reading.Jacobian, map, path.Rows), WriteJacobian);
    }

    private double Width(int row, int column)
    {
        if (column == Dimension)
        {
            return Freedom.Shift * spreads[row];
        }

        return row == column ? Freedom.Scales[row] : Freedom.Turn * spreads[row] / spreads[column];
    }

    // A Jacobian in z, as one in the w of z = map · [w, 1]. Each order of derivative changes alike.
    private Matrix Chained(Matrix jacobian, Matrix map, int states)
    {
        var linear = map.SliceColumns(0, Dimension);
        var groups = Enumerable.Range(0, jacobian.Rows / states * (states / Dimension));
        return Matrix.Stack([
            .. groups.Select(group => linear.TransposedTimes(jacobian.SliceRows(group * Dimension, Dimension))),
        ]);
    }
}
