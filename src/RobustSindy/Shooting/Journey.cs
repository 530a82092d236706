using System.Runtime.CompilerServices;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>Takes one run from time to time, through its resets and the samples of its inputs.</summary>
/// <remarks>A row at the time of a reset is measured just before it.</remarks>
internal sealed class Journey
{
    private const int Switch = -1;

    private readonly MechanismCode code;
    private readonly Forcing forcing;
    private readonly (double Time, int Reset)[] stops;
    private int passed;

    /// <param name="code">The equations.</param>
    /// <param name="forcing">What drives them, and the constants.</param>
    /// <param name="solver">At the run's first time.</param>
    public Journey(MechanismCode code, Forcing forcing, SensitivitySolver solver)
    {
        this.code = code;
        this.forcing = forcing;
        Solver = solver;
        stops =
            code.Resets.Length + code.SwitchTimes.Length == 0
                ? []
                :
                [
                    .. code
                        .Mechanism.Resets.SelectMany((reset, index) => reset.Times.Select(time => (time, index)))
                        .Concat(code.SwitchTimes.Select(time => (time, index: Switch)))
                        .Select(stop => (Time: stop.time.Evaluate(solver.Symbols), stop.index))
                        .Where(stop => stop.Time >= solver.Time)
                        .OrderBy(stop => stop.Time),
                ];
    }

    public SensitivitySolver Solver { get; }

    /// <summary>False if the state blows up, or the solver's steps pass the budget.</summary>
    [MethodImpl(Simd.Hot)]
    public bool Reach(double end, long budget)
    {
        while (Solver.Time < end)
        {
            for (; passed < stops.Length && stops[passed].Time <= Solver.Time; passed++)
            {
                Apply(stops[passed].Reset);
            }

            // A sample within rounding of either end needs no step of its own.
            var slack = (1e-9 * (end - Solver.Time)) + (1e-15 * Math.Abs(end));
            var until = passed < stops.Length ? Math.Min(end, stops[passed].Time) : end;
            foreach (var input in forcing.Inputs)
            {
                var sample = input.NextSample(Solver.Time + slack);
                until = sample > Solver.Time && sample < until - slack ? sample : until;
            }

            if (!Solver.Reach(until, budget))
            {
                return false;
            }
        }

        return true;
    }

    private void Apply(int reset)
    {
        if (reset == Switch)
        {
            return;
        }

        var formula = code.Resets[reset];
        var state = code.Mechanism.Resets[reset].State;
        var value = new double[1];
        Solver.Load(Solver.Time, Solver.State);
        formula.Values(Solver.Symbols, value);
        Solver.State[state] = value[0];
        if (Solver.Width > 0)
        {
            var row = new double[Solver.Width];
            Solver.Chain(formula, new double[formula.Rows.Length], Solver.Sensitivity, row);
            row.CopyTo(Solver.Sensitivity, state * Solver.Width);
        }
    }
}
