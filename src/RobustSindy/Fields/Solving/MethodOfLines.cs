using System.Runtime.CompilerServices;
using RobustSindy.Equations;
using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Solving;

/// <summary>A model's equations on a grid, as ordinary ones for its cells. The state is each field, then any rates.</summary>
/// <remarks>
/// Some cells follow no equation, and move at rates that are given: all cells of an input, and at an open end as many
/// as the highest derivative needs conditions.
/// </remarks>
internal sealed class MethodOfLines
{
    private readonly FieldModel model;
    private readonly GridAxis[] space;
    private readonly int[] shape;
    private readonly int[] places;
    private readonly int[] highest;
    private readonly bool[] isHeld;
    private readonly Dictionary<(int Axis, int Order), Stencils> stencils = [];
    private readonly (int Row, Derivative Of, Expression Slope)[] slopes;

    public MethodOfLines(FieldModel model, GridAxis[] space)
    {
        this.model = model;
        this.space = space;
        shape = Array.ConvertAll(space, axis => axis.Count);
        places = model.Places;
        slopes =
        [
            .. from own in places.Zip(model.RightSides)
            from symbol in model.Symbols.DerivativesIn(own.Second)
            select (own.First + ((model.Order - 1) * Fields), model.Symbols[symbol], own.Second.Derivative(symbol)),
        ];
        highest = [.. space.Select((_, axis) => slopes.Select(own => own.Of.Orders[axis + 1]).DefaultIfEmpty().Max())];
        var free = Tensor.Outer(
            shape.Select(
                (length, axis) =>
                    Enumerable
                        .Range(0, length)
                        .Select(cell =>
                            model.Periodic[axis] || Math.Min(cell, length - 1 - cell) >= (highest[axis] + 1) / 2
                                ? 1.0
                                : 0
                        )
                        .ToArray()
            )
        );
        isHeld = Array.ConvertAll(free, own => own == 0);
        GivenRates = [.. model.Fields.Select(_ => new double[Cells])];
    }

    public int Cells => isHeld.Length;

    public int Fields => model.Fields.Count;

    /// <summary>For each field, the rates of the cells that follow no equation. They are zero until they are set.</summary>
    public double[][] GivenRates { get; set; }

    private int Parts => Fields * model.Order;

    public double[] Rate(double time, double[] state)
    {
        var values = At(time, state);
        var rate = new double[state.Length];
        state.AsSpan(Fields * Cells).CopyTo(rate);
        foreach (var (field, right) in places.Zip(model.RightSides))
        {
            values.Of(right).CopyTo(rate, (field + ((model.Order - 1) * Fields)) * Cells);
        }

        for (var part = 0; part < Parts; part++)
        {
            var isInput = !places.Contains(part % Fields);
            for (var cell = 0; cell < Cells; cell++)
            {
                if (isInput || isHeld[cell])
                {
                    rate[(part * Cells) + cell] = part < Fields ? GivenRates[part][cell] : 0;
                }
            }
        }

        return rate;
    }

    /// <summary>Solves (I − h J) x = b in place, with one banded factor for each axis. Mixed derivatives are left out of J.</summary>
    public Action<double[]> Solver(double time, double[] state, double h)
    {
        var values = At(time, state);
        var factors = Array.ConvertAll(slopes, own => values.Of(own.Slope));
        var lines = (
            from axis in Enumerable.Range(0, shape.Length)
            from start in GridLines.Starts(shape, axis)
            select (Axis: axis, Start: start, Matrix: LineMatrix(axis, start, factors, h))
        ).ToArray();
        var buffer = new double[shape.Max() * Parts];
        return right => Array.ForEach(lines, line => Solve(line.Axis, line.Start, line.Matrix, right, buffer));
    }

    /// <summary>A ring is banded if its cells are taken from both ends in turn.</summary>
    private int Rank(int axis, int cell) =>
        !model.Periodic[axis] ? cell
        : 2 * cell < shape[axis] ? 2 * cell
        : (2 * (shape[axis] - cell)) - 1;

    [MethodImpl(Simd.Hot)]
    private void Solve(int axis, int start, BandedLu matrix, double[] right, double[] buffer)
    {
        var (stride, parts) = (GridLines.Stride(shape, axis), Parts);
        for (var pass = 0; pass < 2; pass++)
        {
            for (var cell = 0; cell < shape[axis]; cell++)
            {
                var rank = Rank(axis, cell) * parts;
                for (var part = 0; part < parts; part++)
                {
                    ref var entry = ref right[(part * Cells) + start + (cell * stride)];
                    (entry, buffer[rank + part]) = (buffer[rank + part], entry);
                }
            }

            if (pass == 0)
            {
                matrix.Solve(buffer);
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private BandedLu LineMatrix(int axis, int start, double[][] factors, double h)
    {
        var (length, stride, parts) = (shape[axis], GridLines.Stride(shape, axis), Parts);
        var reach = (((model.Periodic[axis] ? 2 : 1) * Stencils.Reach(highest[axis])) + 1) * parts;
        var matrix = new BandedLu(length * parts, reach);
        for (var row = 0; row < length * parts; row++)
        {
            matrix[row, row] = 1;
        }

        foreach (var (index, (part, (field, orders), _)) in slopes.Index())
        {
            // What has no derivative in space goes with the first axis.
            var order = orders[axis + 1];
            if (orders.InSpace != order || (order == 0 && axis > 0))
            {
                continue;
            }

            var along = StencilsOf(axis, order);
            for (var cell = 0; cell < length; cell++)
            {
                var weights = isHeld[start + (cell * stride)] ? [] : along[cell];
                for (var place = 0; place < weights.Length; place++)
                {
                    var other = Rank(axis, (cell + place - (weights.Length / 2) + length) % length);
                    matrix[(Rank(axis, cell) * parts) + part, (other * parts) + field + (orders.T * Fields)] -=
                        h * factors[index][start + (cell * stride)] * weights[place];
                }
            }
        }

        for (var cell = 0; cell < length && axis == 0 && model.Order == 2; cell++)
        {
            foreach (var field in isHeld[start + (cell * stride)] ? [] : places)
            {
                matrix[(Rank(axis, cell) * parts) + field, (Rank(axis, cell) * parts) + Fields + field] -= h;
            }
        }

        matrix.Factor();
        return matrix;
    }

    private Stencils StencilsOf(int axis, int order) =>
        stencils.TryGetValue((axis, order), out var known)
            ? known
            : stencils[(axis, order)] = new(space[axis], order, model.Periodic[axis]);

    private Pointwise At(double time, double[] state) =>
        new(
            Cells,
            symbol =>
            {
                if (symbol < model.Symbols.Axes)
                {
                    return Tensor.Outer(
                        space.Select(
                            (own, axis) =>
                                Array.ConvertAll(
                                    own.Places,
                                    place =>
                                        axis + 1 == symbol ? place
                                        : axis == 0 && symbol == 0 ? time
                                        : 1
                                )
                        )
                    );
                }

                var (field, orders) = model.Symbols[symbol];
                var values = state.AsSpan((field + (orders.T * Fields)) * Cells, Cells).ToArray();
                for (var axis = 0; axis < shape.Length; axis++)
                {
                    values =
                        orders[axis + 1] > 0
                            ? StencilsOf(axis, orders[axis + 1]).Apply(values, GridLines.Stride(shape, axis))
                            : values;
                }

                return values;
            }
        );
}
