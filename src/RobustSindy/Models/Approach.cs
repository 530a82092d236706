using RobustSindy.Coordinates;
using RobustSindy.Data;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>
/// The free equations behind a normal form that holds only near its equilibrium. They carry a forecast in from a far
/// start.
/// </summary>
/// <param name="Free">A model of the same channels and parameters, of first order and without delays.</param>
/// <param name="Reach">Takes those of its states at which the form holds into the unit ball.</param>
internal sealed record Approach(Model Free, AffineLayer Reach)
{
    private const int FewestRows = 4;

    /// <summary>
    /// The form takes over once the path has been within its reach for a turn, which is enough to tell its state.
    /// </summary>
    public ForecastLeg[] Legs(Model form, Recording data, Run run, double[] times)
    {
        var turn = Math.Tau / form.Noise.Motion.Rate;
        int Settled(double[] moments, int entry) =>
            entry + FewestRows > moments.Length
                ? -1
                : Array.FindIndex(moments, entry + FewestRows - 1, time => time >= moments[entry] + turn);

        var entry = Entry(Free.Encoder.Encode(run));
        if (Settled(run.Times, entry) >= 0)
        {
            return [Forecaster.Leg(form, data, run.Slice(entry, run.RowCount - entry), times)];
        }

        var opening = Forecaster.Leg(Free, data, run, times);
        entry = Entry(opening.Trajectory.States);
        var count = Settled(times, entry) + 1;
        if (count == 0 || count == times.Length || opening.Trajectory.BlowUpTime is not null)
        {
            return [opening];
        }

        var near = Run.Of(data.Source, opening.Signal(entry, count - entry), times[entry..count]).Under(run.Forcing);
        return [opening with { Count = count }, Forecaster.Leg(form, data, near, times[count..])];
    }

    // The first row from which all are within reach.
    private int Entry(Matrix states) =>
        Array.FindLastIndex(Reach.Apply(states).PerRow(Vectors.SumOfSquares), square => square > 1) + 1;
}
