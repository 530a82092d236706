using RobustSindy.Coordinates;
using RobustSindy.Denoising;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>Adds up the paper's three errors, block by block.</summary>
internal sealed class Scorer(Model model)
{
    private readonly double[] errors = new double[3];
    private readonly double[] sizes = new double[3];

    public static Score Run(Model model, Recording data, Recording? derivatives)
    {
        Limits.Check(
            model.IsProcess
                ? "these errors compare derivatives, which only a flow gives from its state; test this model with validate"
                : null,
            model.Encoder.IsByPath || model.Decoder.Formulas is not null
                ? "these errors need an encoder and a decoder of layers, and this model has hidden states or observed formulas; test it with validate"
                : null
        );
        var given = derivatives is null ? null : MatchingRuns(data, derivatives);
        if (given is null && data.RowCount < Limits.FewestRows)
        {
            throw new InputException(
                $"{data.Source}: {Listing.Count(data.RowCount, "row")} cannot be smoothed; give at least {Limits.FewestRows}, or the derivatives"
            );
        }

        var scorer = new Scorer(model);
        var smooth = given is null ? SignalEstimate.Smooth(data, Workers.Serial) : null;
        var starts = Samples.TimesOf(data).Starts;
        foreach (var (index, run) in data.Runs.Index())
        {
            foreach (var (first, count, lead, kept) in run.Windows(model.Encoder.Margin + 2))
            {
                var times = run.Times[first..(first + count)];
                var (rows, rates) = smooth is null
                    ? (run.Read(first, count), given![index].Read(first, count))
                    : (smooth.Rows(starts[index] + first, count), smooth.Rows(starts[index] + first, count, 1));
                scorer.Add(
                    rows,
                    rates,
                    model.Equations.Order == 1
                        ? null
                        : smooth?.Rows(starts[index] + first, count, 2) ?? LocalPolynomial.Jacobian(rates, times, 2, 4),
                    run.Forcing.Rows(times),
                    lead..(lead + kept)
                );
            }
        }

        return new(scorer.Ratio(0), scorer.Ratio(1), scorer.Ratio(2));
    }

    /// <summary>
    /// The runs of <paramref name="derivatives"/>, which must have the shapes of those of <paramref name="data"/>.
    /// </summary>
    public static IReadOnlyList<Data.Run> MatchingRuns(Recording data, Recording derivatives)
    {
        var runs = derivatives.InOrderOf(data.Channels, derivatives.Channels.All(data.Channels.Contains), data.Source);
        return runs.Select(run => run.RowCount).SequenceEqual(data.Runs.Select(run => run.RowCount))
            ? runs
            : throw new InputException(
                $"{derivatives.Source}: it has {Listing.Count(derivatives.RowCount, "row")} in {Listing.Count(runs.Count, "run")}, but {data.Source} has {data.RowCount} in {data.Runs.Count}"
            );
    }

    private double Ratio(int kind) => errors[kind] / sizes[kind];

    private void Add(Matrix rows, Matrix rates, Matrix? bends, Matrix drivers, Range kept)
    {
        var (state, wanted) = model.Encoder.Push(rows, rates);
        if (bends is not null)
        {
            // The second derivative of a map along a curve, by a central difference of its first.
            var step = 1e-4 / model.Noise.Motion.Rate;
            state = Matrix.Beside(state, wanted);
            wanted = Difference(
                step,
                side => model.Encoder.Push(rows.Plus(rates, side), rates.Plus(bends, side)).Derivatives
            );
            var flow = Flow(state, drivers);
            Add(1, Difference(step, side => Velocity(state.Plus(flow, side), drivers)), bends, kept);
        }
        else
        {
            Add(1, Velocity(state, drivers), rates, kept);
        }

        Add(0, model.Decoder.Decode(state), rows, kept);
        Add(2, Flow(state, drivers).SliceColumns(model.Equations.Field.FirstDriven, wanted.Columns), wanted, kept);
    }

    private static Matrix Difference(double step, Func<double, Matrix> at) =>
        at(step).Plus(at(-step), -1).Scale(0.5 / step);

    private Matrix Flow(Matrix state, Matrix drivers) =>
        model.Equations.Field.Derivatives(Matrix.Stack([state.Transposed(), drivers])).Transposed();

    private Matrix Velocity(Matrix state, Matrix drivers) =>
        model.Decoder.Layers.Push(state, Flow(state, drivers)).Derivatives;

    // Rows with a missing value are left out.
    private void Add(int kind, Matrix estimate, Matrix reference, Range kept)
    {
        var difference = estimate.Plus(reference, -1);
        for (var row = kept.Start.Value; row < kept.End.Value; row++)
        {
            var error = Vectors.SumOfSquares(difference.Row(row));
            (errors[kind], sizes[kind]) = double.IsNaN(error)
                ? (errors[kind], sizes[kind])
                : (errors[kind] + error, sizes[kind] + Vectors.SumOfSquares(reference.Row(row)));
        }
    }
}
