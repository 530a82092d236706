using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Processes;

/// <summary>Runs a map, a delay equation or a diffusion forwards.</summary>
internal sealed class Runner
{
    // Steps for each row. A diffusion's error falls only with their first power.
    private const int DelaySteps = 2;
    private const int DiffusionSteps = 10;

    // As a share of the step: how far a time may lie from a map's row.
    private const double Jitter = 0.05;

    private const long MostRows = 200_000_000;
    private const double Escape = 1e100;

    private readonly EquationSystem equations;
    private readonly double step;
    private readonly Lag[] lags;
    private readonly Action<double[], double[]> sides;

    /// <param name="equations">The law, or the drift.</param>
    /// <param name="variance">Of a diffusion.</param>
    /// <param name="step">The time between the rows that it was fitted to, or that its history has.</param>
    public Runner(EquationSystem equations, EquationSystem? variance, double step)
    {
        this.equations = equations;
        this.step = step;
        lags = equations.Lags;
        sides = Kernel.Of([.. equations.Derivatives(), .. variance?.Derivatives() ?? []]);
    }

    /// <summary>For each variable, the process noise of a map or a delay equation, per square root of time.</summary>
    public double[]? ProcessStd { get; init; }

    /// <summary>The states at some times, of which none is before the start.</summary>
    /// <param name="history">One row for each step, and the last is the start. Before them the first stands.</param>
    /// <param name="forcing">The parameters and the inputs.</param>
    /// <param name="start">The time of the last row.</param>
    /// <param name="times">Rising.</param>
    /// <param name="random">Null for a run that nothing disturbs.</param>
    public Trajectory Run(Matrix history, Forcing forcing, double start, double[] times, Random? random)
    {
        Limits.Check(
            (times[^1] - start) / step > MostRows
                ? $"the run would take more than {MostRows} of the model's steps"
                : null,
            equations.Kind == DynamicsKind.Map
            && times.Any(time => Math.Abs(Math.IEEERemainder(time - start, step)) > Jitter * step)
                ? $"a map gives rows only at its own step, which is {step:G6}"
                : null
        );
        var walk = new Walk(this, history, forcing, start, random);
        var states = new Matrix(times.Length, history.Columns);
        foreach (var (row, time) in times.Index())
        {
            Interruption.Check();
            walk.Read(time, states.Row(row));
            if (!(Vectors.LargestSize(states.Row(row)) < Escape) || !Vectors.AllFinite(states.Row(row)))
            {
                states.Values.AsSpan(row * states.Columns).Fill(double.NaN);
                return new(states, time);
            }
        }

        return new(states, null);
    }

    private sealed class Walk(Runner runner, Matrix history, Forcing forcing, double start, Random? random)
    {
        private readonly int count = history.Columns;
        private readonly List<double> rows = [.. history.Values];
        private readonly double[] symbols = new double[runner.equations.Symbols.Count];
        private readonly double[] values = new double[2 * history.Columns];
        private double[] state = history.Row(history.Rows - 1).ToArray();
        private double now = start;

        private double FirstTime { get; } = start - ((history.Rows - 1) * runner.step);

        public void Read(double time, Span<double> target)
        {
            if (runner.equations.Kind == DynamicsKind.Diffusion)
            {
                var parts = (int)Math.Ceiling(DiffusionSteps * (time - now) / runner.step * (1 - 1e-9));
                var length = (time - now) / parts;
                for (var part = 0; part < parts; part++)
                {
                    Diffuse(length);
                }

                state.CopyTo(target);
                return;
            }

            var isMap = runner.equations.Kind == DynamicsKind.Map;
            while (now < time + (isMap ? -0.5 : 1.5) * runner.step && Vectors.AllFinite(state))
            {
                state = isMap ? Sides(now, state)[..count] : Integrated();
                for (var own = 0; own < count && random is not null && runner.ProcessStd is { } sizes; own++)
                {
                    state[own] += sizes[own] * Math.Sqrt(runner.step) * random.NextNormal();
                }

                rows.AddRange(state);
                now = FirstTime + (((rows.Count / count) - 1) * runner.step);
            }

            for (var own = 0; own < count; own++)
            {
                target[own] = isMap ? state[own] : Past(own, time);
            }
        }

        private double Past(int own, double time)
        {
            Span<double> weights = stackalloc double[Interpolation.Points];
            var first = Interpolation.Cubic((time - FirstTime) / runner.step, rows.Count / count, weights);
            var sum = 0.0;
            for (var point = 0; point < weights.Length; point++)
            {
                sum += weights[point] == 0 ? 0 : weights[point] * rows[((first + point) * count) + own];
            }

            return sum;
        }

        private double[] Sides(double time, ReadOnlySpan<double> at)
        {
            at.CopyTo(symbols);
            symbols[count] = time;
            forcing.Write(time, symbols.AsSpan(count + 1));
            for (var lag = 0; lag < runner.lags.Length; lag++)
            {
                symbols[symbols.Length - runner.lags.Length + lag] = Past(
                    runner.lags[lag].Variable,
                    time - runner.lags[lag].Time
                );
            }

            runner.sides(symbols, values);
            return values;
        }

        // The classical rule of Runge and Kutta.
        private double[] Integrated()
        {
            var length = runner.step / DelaySteps;
            var end = state;
            for (var part = 0; part < DelaySteps; part++)
            {
                var from = end;
                var rate = new double[count];
                end = [.. from];
                foreach (var (reach, weight) in (ReadOnlySpan<(double, double)>)[(0, 1), (0.5, 2), (0.5, 2), (1, 1)])
                {
                    double[] at = [.. from];
                    Vectors.AddScaled(at, reach * length, rate);
                    rate = Sides(now + ((part + reach) * length), at)[..count];
                    Vectors.AddScaled(end, weight * length / 6, rate);
                }
            }

            return end;
        }

        // Heun's rule for the drift. The kick takes its size from the start of the step, as Itô's does.
        private void Diffuse(double length)
        {
            Span<double> drift = stackalloc double[count];
            Sides(now, state).AsSpan(0, count).CopyTo(drift);
            for (var own = 0; own < count; own++)
            {
                state[own] +=
                    (length * drift[own])
                    + (Math.Sqrt(length * Math.Max(values[count + own], 0)) * (random?.NextNormal() ?? 0));
            }

            now += length;
            Sides(now, state);
            for (var own = 0; own < count; own++)
            {
                state[own] += length * (values[own] - drift[own]) / 2;
            }
        }
    }
}
