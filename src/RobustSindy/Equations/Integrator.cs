using RobustSindy.Numerics;

namespace RobustSindy.Equations;

/// <summary>
/// States at the wanted times, one row each. From <paramref name="BlowUpTime"/> on, the rows are NaN.
/// </summary>
internal sealed record Trajectory(Matrix States, double? BlowUpTime);

/// <summary>
/// Follows a field with steps of its own choice. It turns to an implicit method where the field is stiff.
/// </summary>
internal sealed class Integrator
{
    // After this many steps between two outputs, it asks what holds the steps back.
    private const int Patience = 1_000;

    // A solution that needs more work than its budget counts as blown up, so that none hangs. An implicit step costs
    // more.
    private const int UsualBudget = 2_000_000;
    private const int BudgetPerOutput = 3_000;
    private const int ImplicitCost = 20;
    private const double StiffTolerance = 1e-6;
    private const double LargestGrowth = 1e12;

    // So many steps as the patience allows cover more characteristic times than this, unless the state chatters.
    private const double StuckTimescales = 0.2;

    private readonly Field field;
    private readonly double[] state;
    private readonly double[] next;
    private readonly double[] error;
    private readonly double[] scale;
    private readonly double bound;
    private readonly bool jumps;
    private bool stuck;
    private long budget;
    private IStepper stepper;
    private double tolerance;
    private double time;
    private double step;

    private Integrator(Field field, ReadOnlySpan<double> start, double time, double tolerance)
    {
        this.field = field;
        this.time = time;
        this.tolerance = tolerance;
        state = start.ToArray();
        next = new double[start.Length];
        error = new double[start.Length];
        scale = new double[start.Length];
        bound = LargestGrowth * Math.Max(1, Statistics.Rms(start));
        jumps = field.Library.Terms.Any(term =>
            term.Contains(part => part is Call call && call.Function == Function.Sign)
        );
        stepper = new RungeKuttaStepper(field, Tableau.DormandPrince);
    }

    /// <summary>
    /// The path from <paramref name="start"/> at <paramref name="startTime"/> through the rising
    /// <paramref name="times"/>.
    /// </summary>
    public static Trajectory Solve(
        Field field,
        ReadOnlySpan<double> start,
        double startTime,
        ReadOnlySpan<double> times,
        double tolerance = 1e-10,
        int budget = UsualBudget
    )
    {
        var integrator = new Integrator(field.Listed(), start, startTime, tolerance) { budget = budget };
        var states = new Matrix(times.Length, start.Length);
        for (var row = 0; row < times.Length; row++)
        {
            Interruption.Check();
            if (!integrator.ReachInPieces(times[row]))
            {
                states.Values.AsSpan(row * start.Length).Fill(double.NaN);
                return new(states, integrator.time);
            }

            integrator.state.CopyTo(states.Row(row));
        }

        return new(states, null);
    }

    // No step may straddle or touch an input's sample, where it may jump or bend, and the error of a state near zero
    // would never come down.
    private bool ReachInPieces(double end)
    {
        if (field.Forcing.Inputs.Length == 0)
        {
            return Reach(end);
        }

        for (var margin = (1e-10 * (end - time)) + (1e-15 * Math.Abs(end)); time + (2 * margin) < end; )
        {
            var from = time += margin;
            var until = Math.Min(end, field.Forcing.Inputs.Min(input => input.NextSample(from)));
            if (!Reach(until - margin))
            {
                return false;
            }

            time = until;
        }

        time = end;
        return true;
    }

    private bool Reach(double end)
    {
        var origin = time;
        var span = end - time;
        var done = 0.0;
        var doneBefore = 0.0;
        step = step == 0 ? span : step;
        for (var count = 0; done < span; count++)
        {
            budget += (count == 0 ? BudgetPerOutput : 0) - (stepper is RungeKuttaStepper ? 1 : ImplicitCost);
            if (budget < 0 || (step < 1e-14 * span && !jumps) || !(Statistics.Rms(state) < bound))
            {
                return false;
            }

            if (count % Patience == Patience - 1 && stepper is RungeKuttaStepper && step * FastestRate() > 1)
            {
                stepper = new RosenbrockStepper(field);
                tolerance = Math.Max(tolerance, StiffTolerance);
            }

            // A state that sticks at a jump of the field, as under dry friction, would shrink the step without end.
            if (count % Patience == Patience - 1)
            {
                stuck |= jumps && (done < span / Patience || (done - doneBefore) * FastestRate() < StuckTimescales);
                doneBefore = done;
            }
            var least = stuck ? span / Patience : 0;
            step = Math.Max(step, least);

            var last = step >= span - done;
            var tried = last ? span - done : step;
            var excess = Try(tried, forced: tried <= least);
            var proposed = tried * Math.Clamp(0.9 * Math.Pow(excess, -1.0 / stepper.ErrorOrder), 0.2, 5);
            step = last && excess <= 1 ? Math.Max(step, proposed) : proposed;
            done =
                excess > 1 ? done
                : last ? span
                : done + tried;
            time = origin + done;
        }

        return true;
    }

    // The Jacobian's spectral radius, from the growth of its powers.
    private double FastestRate()
    {
        var power = field.JacobianAt(time, state).Scale(step);
        for (var squaring = 0; squaring < 4; squaring++)
        {
            power = power.Times(power);
        }

        return Math.Pow(Vectors.LargestSize(power.Values), 1.0 / 16) / step;
    }

    // The error as a multiple of what is allowed, each state measured against the largest that it has been.
    private double Try(double size, bool forced)
    {
        stepper.Step(time, size, state, next, error);
        var excess = 0.0;
        for (var index = 0; index < state.Length; index++)
        {
            scale[index] = Math.Max(scale[index], Math.Abs(state[index]));
            var allowed =
                tolerance * Math.Max(Math.Max(scale[index], Math.Abs(next[index])), 1e-9 * Statistics.Rms(next));
            excess = Math.Max(excess, Math.Abs(error[index]) / (allowed + double.Epsilon));
        }

        excess = forced ? Math.Min(excess, 1) : excess;
        if (excess <= 1)
        {
            next.CopyTo(state, 0);
        }

        return double.IsNaN(excess) ? double.PositiveInfinity : excess;
    }
}
