using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Reports;

/// <summary>A fitted path at enough times to draw as a curve.</summary>
internal sealed record FittedCurve(double[] Times, Matrix States)
{
    // A drawing cannot show a finer error than this.
    private const double Tolerance = 1e-5;

    // No bend between two rows needs more points than these.
    private const int MostParts = 16;

    /// <summary>
    /// Between the given states, the path follows the equations. Whatever it would miss the next state by is spread
    /// evenly over the interval, as the process noise does on average.
    /// </summary>
    /// <param name="model">Its equations.</param>
    /// <param name="run">Drives them.</param>
    /// <param name="points">About how many to give.</param>
    public FittedCurve Refined(Model model, Run run, int points)
    {
        var parts = Math.Min(MostParts, points / Times.Length);
        if (parts < 2)
        {
            return this;
        }

        var field = model.Equations.Field.Under(run.Forcing);
        FittedCurve Between(int row)
        {
            var step = (Times[row + 1] - Times[row]) / parts;
            if (!(step > 0) || !Vectors.AllFinite(States.Row(row)))
            {
                return At(row);
            }

            double[] times = [.. Enumerable.Range(0, parts + 1).Select(part => Times[row] + (part * step))];
            var free = Integrator.Solve(field, States.Row(row), times[0], times, Tolerance).States;
            var states = Matrix.From(
                parts,
                States.Columns,
                (part, state) => free[part, state] + ((States[row + 1, state] - free[parts, state]) * part / parts)
            );
            return Vectors.AllFinite(states.Values) ? new(times[..parts], states) : At(row);
        }

        FittedCurve[] pieces = [.. Enumerable.Range(0, Times.Length - 1).Select(Between), At(Times.Length - 1)];
        return new([.. pieces.SelectMany(own => own.Times)], Matrix.Stack([.. pieces.Select(own => own.States)]));
    }

    private FittedCurve At(int row) => new([Times[row]], States.SliceRows(row, 1));
}
