using System.Numerics;
using RobustSindy.Numerics;

namespace RobustSindy.Fields;

/// <summary>A small wave exp(ikx + λt) on a uniform state, with λ = Growth − i·Frequency. It moves at Frequency / k.</summary>
internal sealed record Wave(double Wavenumber, double Growth, double Frequency);

/// <summary>The dispersion relation of a model's equations, linearised about a uniform state.</summary>
internal sealed class Dispersion
{
    private const int Wavenumbers = 512;
    private const int NewtonSteps = 50;

    private readonly FieldModel model;
    private readonly int[] places;

    /// <param name="model">The equations.</param>
    /// <param name="given">Values of fields. The others start from their means in the data, and move to a state of rest.</param>
    public Dispersion(FieldModel model, IReadOnlyDictionary<string, double> given)
    {
        this.model = model;
        places = model.Places;
        Limits.Check(
            given.Keys.Except(model.Fields).FirstOrDefault() is { } unknown
                ? $"--set: '{Listing.Excerpt(unknown)}' is not one of the fields, which are {Listing.Of(model.Fields)}"
                : null
        );
        State = [.. model.Fields.Zip(model.Means, given.GetValueOrDefault)];
        Settle([.. places.Where(field => !given.ContainsKey(model.Fields[field]))]);
    }

    /// <summary>The value of each field.</summary>
    public double[] State { get; }

    /// <summary>The right sides there. Where they are not zero, the relation holds only for the moment.</summary>
    public double[] Drift => Array.ConvertAll(model.RightSides, right => right.Evaluate(Point));

    public bool IsAtRest { get; private set; }

    public string StateText => string.Join(", ", model.Fields.Zip(State, (name, value) => $"{name} = {value:G4}"));

    /// <summary>Why there is no dispersion relation, if there is none.</summary>
    public string? Fault =>
        model.RightSides.Any(right => right.Symbols().Any(symbol => symbol < model.Symbols.Axes))
            ? "the equations hold a coordinate or the time, so plane waves do not solve them and they have no dispersion relation"
        : model.RightSides.Any(right =>
            right.Symbols().Any(symbol => !double.IsFinite(right.Derivative(symbol).Evaluate(Point)))
        )
            ? "the equations have no finite slope at this uniform state; choose another with --set"
        : null;

    private double[] Point =>
        [
            .. model.Symbols.Names.Select(name =>
                model.Fields.ToList().IndexOf(name) is >= 0 and var place ? State[place] : 0
            ),
        ];

    /// <summary>For wavenumbers up to the highest that the grid holds, densest at the low ones, the waves, the fastest growing first.</summary>
    /// <param name="axis">Of space, counted from 1.</param>
    public Wave[][] Along(int axis)
    {
        Limits.Check(Fault);
        var point = Point;
        var slopes = (
            from own in model.RightSides.Index()
            from symbol in model.Symbols.DerivativesIn(own.Item)
            let derivative = model.Symbols[symbol]
            where derivative.Orders.InSpace == derivative.Orders[axis] && places.Contains(derivative.Field)
            select (
                Row: own.Index + ((model.Order - 1) * places.Length),
                Column: Array.IndexOf(places, derivative.Field) + (derivative.Orders.T * places.Length),
                Power: derivative.Orders[axis],
                Value: own.Item.Derivative(symbol).Evaluate(point)
            )
        ).ToArray();

        Wave[] At(double wavenumber)
        {
            var size = places.Length * model.Order;
            var matrix = MathNet.Numerics.LinearAlgebra.CreateMatrix.Dense(
                size,
                size,
                (row, column) => column == row + places.Length ? Complex.One : Complex.Zero
            );
            foreach (var (row, column, power, value) in slopes)
            {
                matrix[row, column] += Enumerable
                    .Repeat(new Complex(0, wavenumber), power)
                    .Aggregate((Complex)value, Complex.Multiply);
            }

            // The solver fails where all eigenvalues are zero, as for a wave equation at k = 0, so they are shifted.
            var shift = size == 1 ? 0 : 2 * matrix.FrobeniusNorm();
            var rates =
                shift == 0
                    ? matrix.Diagonal()
                    : (matrix + (shift * MathNet.Numerics.LinearAlgebra.CreateMatrix.DenseIdentity<Complex>(size)))
                        .Evd()
                        .EigenValues - shift;
            double WithoutRounding(double part) => Math.Abs(part) > 1e-13 * shift ? part : 0;
            return
            [
                .. rates
                    .Select(rate => new Wave(wavenumber, WithoutRounding(rate.Real), WithoutRounding(-rate.Imaginary)))
                    .OrderByDescending(wave => wave.Growth)
                    .ThenByDescending(wave => wave.Frequency),
            ];
        }

        return
        [
            .. Enumerable
                .Range(0, Wavenumbers + 1)
                .Select(index => At(Math.Pow((double)index / Wavenumbers, 2) * Math.PI / model.Axes[axis].Step)),
        ];
    }

    /// <summary>Gauss–Newton on the right sides. A field that they leave free, as a conserved one, stays at its mean.</summary>
    private void Settle(int[] free)
    {
        var means = (double[])State.Clone();
        var first = Vectors.SumOfSquares(Drift);
        for (var step = 0; step < NewtonSteps && free.Length > 0 && first > 0; step++)
        {
            var point = Point;
            var jacobian = Matrix.From(
                places.Length,
                free.Length,
                (row, column) => model.RightSides[row].Derivative(model.Symbols.Of(free[column]).Index).Evaluate(point)
            );
            var gram = jacobian.Gram();
            var change = new Cholesky(gram.AddToDiagonal((1e-12 * Vectors.LargestSize(gram.Values)) + 1e-300)).Solve(
                jacobian.TransposedTimes(Drift)
            );
            Array.ForEach([.. free.Zip(change)], own => State[own.First] -= own.Second);
        }

        IsAtRest = Vectors.SumOfSquares(Drift) <= 1e-16 * first;
        if (!IsAtRest)
        {
            means.CopyTo(State, 0);
        }

        // Newton leaves rounding where the state is zero.
        Array.ForEach(
            free,
            field => State[field] = Math.Abs(State[field]) > 1e-12 * Math.Abs(means[field]) ? State[field] : 0
        );
    }
}
