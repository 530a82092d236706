using System.Numerics;
using RobustSindy.Analysis;
using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Numerics;
using ComplexMatrix = MathNet.Numerics.LinearAlgebra.Matrix<System.Numerics.Complex>;

namespace RobustSindy.Models;

/// <summary>A model near its operating point: x′ = A x + B u and y = C x + D u, for small changes from there.</summary>
internal sealed record Linearisation(
    Model Model,
    double[] State,
    double[] Inputs,
    double[] Outputs,
    Matrix A,
    Matrix B,
    Matrix C,
    Matrix D
)
{
    // The response is given at so many frequencies, from a decade below the slowest pole to one above the fastest.
    private const int Points = 81;

    // The equilibrium is sought from the middle of the data, and then from so many of their states.
    private const int Starts = 8;

    public Complex[] Poles { get; } =
    [.. Spectrum.Of(A).OrderByDescending(pole => pole.Real).ThenByDescending(pole => pole.Imaginary)];

    /// <summary>In cycles for each unit of time.</summary>
    public double[] Frequencies
    {
        get
        {
            var rates = Poles
                .Select(pole => pole.Magnitude)
                .Where(rate => rate > 0)
                .DefaultIfEmpty(Model.Noise.Motion.Rate)
                .ToArray();
            var low = rates.Min() / 10 / Math.Tau;
            var even = Enumerable
                .Range(0, Points)
                .Select(point => low * Math.Pow(100 * rates.Max() / rates.Min(), point / (Points - 1.0)));

            // A sharp resonance would fall between those.
            return
            [
                .. even.Concat(
                        Poles
                            .Where(pole => pole.Imaginary > -pole.Real && pole.Real < 0)
                            .Select(pole => pole.Imaginary / Math.Tau)
                    )
                    .Distinct()
                    .Order(),
            ];
        }
    }

    /// <summary>Each channel's lasting change for a unit step of each input. Not finite with a pole at zero.</summary>
    public Matrix Gains => new(D.Rows, D.Columns, [.. Response(0).Cast<Complex>().Select(gain => gain.Real)]);

    /// <summary>Null if the equations depend on the time, or have no equilibrium near the data.</summary>
    /// <param name="model">What to linearise.</param>
    /// <param name="setting">The parameters, and then the inputs.</param>
    public static Linearisation? Of(Model model, double[] setting)
    {
        var equations = model.Equations;
        var states = equations.State.Count;
        var rates = equations.Derivatives();
        if (rates.Any(rate => rate.Symbols().Contains(states)) || Equilibrium(model, rates, setting) is not { } state)
        {
            return null;
        }

        double[] point = [.. state, 0, .. setting];
        var inputs = equations.Inputs.Count;
        Matrix Slopes(Expression[] formulas, int first, int count) =>
            Matrix.From(
                formulas.Length,
                count,
                (row, column) => formulas[row].Derivative(first + column).Evaluate(point)
            );
        var formulas = model.Decoder.Formulas;
        var pushed = model.Decoder.Layers.Push(
            Matrix.From(states, states, (_, column) => state[column]),
            Matrix.Identity(states)
        );
        return new(
            model,
            state,
            setting[^inputs..],
            formulas?.Select(formula => formula.Evaluate(point)).ToArray() ?? pushed.Rows.Row(0).ToArray(),
            Slopes(rates, 0, states),
            Slopes(rates, point.Length - inputs, inputs),
            formulas is null ? pushed.Derivatives.Transposed() : Slopes(formulas, 0, states),
            formulas is null ? new(model.Channels.Count, inputs) : Slopes(formulas, point.Length - inputs, inputs)
        );
    }

    /// <summary>From each input to each channel, with the dead times, at a frequency in cycles.</summary>
    public Complex[,] Response(double frequency)
    {
        static ComplexMatrix Lifted(Matrix real) =>
            ComplexMatrix.Build.Dense(real.Rows, real.Columns, (row, column) => real[row, column]);
        var rate = new Complex(0, Math.Tau * frequency);
        var delays = ComplexMatrix.Build.DenseOfDiagonalArray([
            .. Model.Layout.Inputs.Select(rule => Complex.Exp(-rate * rule.Delay)),
        ]);
        var states = ((rate * ComplexMatrix.Build.DenseIdentity(A.Rows)) - Lifted(A)).Solve(Lifted(B));
        return (((Lifted(C) * states) + Lifted(D)) * delays).ToArray();
    }

    // A stable one if there is such, and of those the nearest to the data.
    private static double[]? Equilibrium(Model model, Expression[] rates, double[] setting)
    {
        var means = model.Landmarks.Transposed().PerRow(Statistics.Mean);
        var spreads = model.Noise.Spread;

        // Dry friction is zero at rest and nowhere near it, so Newton's steps leave it out.
        var smooth = Array.ConvertAll(
            rates,
            rate =>
                rate.Rewritten(part =>
                    part is Call { Argument: Symbol } call && call.Function == Function.Sign ? Expression.Zero : part
                )
        );
        double[] StateAt(double[] units) => [.. units.Select((unit, state) => means[state] + (unit * spreads[state]))];
        double[] Residuals(double[] units)
        {
            double[] point = [.. StateAt(units), 0, .. setting];
            return
            [
                .. smooth.Select((rate, state) => rate.Evaluate(point) / (spreads[state] * model.Noise.Motion.Rate)),
            ];
        }

        bool IsUnstable(double[] units) =>
            Spectrum.Of(Newton.Jacobian(Residuals, units, Residuals(units))).Any(pole => pole.Real > Spectrum.Rounding);
        var starts = Denoising
            .Timeline.Indices(model.Landmarks.Rows, means.Length > Equilibria.MostSearchedStates ? 0 : Starts)
            .Select(row =>
                means.Select((mean, state) => (model.Landmarks[row, state] - mean) / spreads[state]).ToArray()
            );
        var found = starts
            .Prepend(new double[means.Length])
            .Select(start => Vectors.LargestSize(Residuals(start)) < 1e-12 ? start : Newton.Solve(Residuals, start))
            .OfType<double[]>();
        return found.OrderBy(IsUnstable).ThenBy(units => Vectors.SumOfSquares(units)).Select(StateAt).FirstOrDefault();
    }
}
