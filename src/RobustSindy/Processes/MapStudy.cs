using System.Numerics;
using RobustSindy.Analysis;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Processes;

/// <summary>A state that comes back after so many rows, or stays under a delay equation.</summary>
/// <param name="Points">The variables at each of those rows.</param>
/// <param name="Eigenvalues">The multipliers over a whole period, the largest first, or the rightmost roots.</param>
/// <param name="IsStable">Whether states nearby come closer.</param>
internal sealed record Recurrence(double[][] Points, Complex[] Eigenvalues, bool IsStable);

/// <summary>The fixed points, the cycles, the exponents and the period doublings of a map.</summary>
/// <remarks>Its whole state is the variables at the present row and at each earlier one that a lag reaches.</remarks>
internal sealed class MapStudy
{
    private const int LongestListed = 4;
    private const int LongestFollowed = 32;
    private const int Transient = 3_000;
    private const int Iterations = 50_000;
    private const int Settings = 400;
    private const int Halvings = 30;

    // In the variables' sizes: points this near are the same, and points this far are out of reach.
    private const double Same = 1e-6;
    private const double Far = 10;

    private readonly int count;
    private readonly int[] places;
    private readonly Action<double[], double[]> sides;
    private readonly double[] sizes;
    private readonly double[][] starts;

    /// <param name="equations">The map.</param>
    /// <param name="step">The time from row to row.</param>
    /// <param name="landmarks">States from which to search, one row each.</param>
    public MapStudy(EquationSystem equations, double step, Matrix landmarks)
    {
        count = equations.Variables.Count;
        places = Array.ConvertAll(equations.Lags, lag => ((int)Math.Round(lag.Time / step) * count) + lag.Variable);
        var length = ((places.DefaultIfEmpty().Max() / count) + 1) * count;
        sides = Kernel.Of(equations.Derivatives());
        var own = landmarks.Transposed().PerRow(values => Statistics.Rms(values) + 1e-100);
        sizes = [.. Enumerable.Range(0, length).Select(index => own[index % count])];
        starts =
        [
            .. Enumerable
                .Range(0, landmarks.Rows)
                .Select(row => sizes.Select((size, index) => landmarks[row, index % count] / size).ToArray()),
        ];
    }

    /// <summary>Those of short periods, stable or not, and the one that the map settles on.</summary>
    public List<Recurrence> Cycles(double[] setting)
    {
        var found = new List<(double[] State, int Period)>();
        var orbit = Attractor(setting) is { } settled
            ? Enumerable.Range(0, starts.Length).Select(rows => Advanced(settled, setting, rows))
            : [];
        var tried = Enumerable
            .Range(1, LongestListed)
            .SelectMany(period => starts.Concat(orbit).Select(start => Solved(start, setting, period)));
        foreach (var (state, period) in tried.Append(Settled(Attractor(setting), setting)).OfType<(double[], int)>())
        {
            if (
                !found.Exists(own =>
                    Enumerable
                        .Range(0, own.Period)
                        .Any(rows => Distance(Advanced(own.State, setting, rows), state) < Same)
                )
            )
            {
                found.Add((state, period));
            }
        }

        Recurrence Described((double[] State, int Period) cycle)
        {
            var multipliers = Multipliers(cycle, setting);
            var points = Enumerable
                .Range(0, cycle.Period)
                .Select(rows =>
                    Advanced(cycle.State, setting, rows).Zip(sizes, (value, size) => value * size).Take(count).ToArray()
                );
            return new([.. points], multipliers, multipliers[0].Magnitude < 1);
        }

        return found.ConvertAll(Described);
    }

    /// <summary>Lyapunov's, for each row and the largest first. None where every start escapes.</summary>
    public double[] Exponents(double[] setting)
    {
        var state = Attractor(setting);
        var frame = Matrix.Identity(sizes.Length).SliceRows(0, count);
        var sums = new double[count];
        for (var row = 0; row < Iterations && state is not null; row++)
        {
            var next = Advanced(state, setting, 1);
            var moved = frame.TimesTransposed(Newton.Jacobian(own => Advanced(own, setting, 1), state, next));
            for (var axis = 0; axis < count; axis++)
            {
                for (var earlier = 0; earlier < axis; earlier++)
                {
                    Vectors.AddScaled(
                        moved.Row(axis),
                        -Vectors.Dot(moved.Row(axis), moved.Row(earlier)),
                        moved.Row(earlier)
                    );
                }

                var length = Math.Sqrt(Vectors.SumOfSquares(moved.Row(axis))) + 1e-300;
                sums[axis] += Math.Log(length) / Iterations;
                Vectors.Scale(moved.Row(axis), 1 / length);
            }

            frame = moved;
            state = Vectors.LargestSize(next) < Far * Far ? next : null;
        }

        return state is null ? [] : [.. sums.OrderDescending()];
    }

    /// <summary>The values of one parameter at which the stable cycle gives way to one of twice its period, and that period.</summary>
    public List<(double Value, int Period)> Doublings(double[] setting, int parameter, double low, double high)
    {
        double[] At(double value) => [.. setting.Select((own, index) => index == parameter ? value : own)];
        bool HasFlipped((double[], int) cycle, double value) =>
            Multipliers(cycle, At(value))[0] is { Real: < -1, Imaginary: 0 };
        var doublings = new List<(double Value, int Period)>();
        (double[] State, int Period)? cycle = null;
        var stride = (high - low) / Settings;
        for (var value = low; value < high; value += stride)
        {
            cycle ??= Settled(Attractor(At(value)), At(value));
            if (
                cycle is not { } own
                || Solved(own.State, At(value + stride), own.Period) is not { } next
                || next.Period != own.Period
            )
            {
                cycle = null;
                continue;
            }

            if (HasFlipped(next, value + stride) && !HasFlipped(own, value))
            {
                var (before, after) = (value, value + stride);
                for (var halving = 0; halving < Halvings; halving++)
                {
                    var middle = (before + after) / 2;
                    ref var end = ref HasFlipped(Solved(own.State, At(middle), own.Period) ?? own, middle)
                        ? ref after
                        : ref before;
                    end = middle;
                }

                doublings.Add((after, 2 * own.Period));
            }

            cycle = Multipliers(next, At(value + stride))[0].Magnitude < 1 ? next : null;
        }

        return doublings;
    }

    private static double Distance(double[] one, double[] other) => one.Zip(other, (a, b) => Math.Abs(a - b)).Max();

    // The state is in units of its sizes.
    private double[] Advanced(double[] state, double[] setting, int rows)
    {
        double[] whole = [.. state.Zip(sizes, (value, size) => value * size)];
        double[] symbols = [.. new double[count + 1], .. setting, .. new double[places.Length]];
        var next = new double[count];
        for (var row = 0; row < rows; row++)
        {
            whole.AsSpan(0, count).CopyTo(symbols);
            for (var lag = 0; lag < places.Length; lag++)
            {
                symbols[symbols.Length - places.Length + lag] = whole[places[lag]];
            }

            sides(symbols, next);
            Array.Copy(whole, 0, whole, count, whole.Length - count);
            next.CopyTo(whole, 0);
        }

        return [.. whole.Zip(sizes, (value, size) => value / size)];
    }

    private double[]? Attractor(double[] setting) =>
        starts
            .Select(start => Advanced(start, setting, Transient))
            .FirstOrDefault(end => Vectors.AllFinite(end) && Vectors.LargestSize(end) < Far);

    // The stable cycle that a state lies on, if it lies on one.
    private (double[] State, int Period)? Settled(double[]? state, double[] setting) =>
        Enumerable
            .Range(1, state is null ? 0 : LongestFollowed)
            .Where(period => Distance(Advanced(state!, setting, period), state!) < Math.Sqrt(Same))
            .Select(period => Solved(state!, setting, period))
            .FirstOrDefault(cycle => cycle is { } own && Multipliers(own, setting)[0].Magnitude < 1);

    private (double[] State, int Period)? Solved(double[] start, double[] setting, int period) =>
        Newton.Solve(own => [.. Advanced(own, setting, period).Zip(own, (later, now) => later - now)], start)
            is { } state
        && Vectors.LargestSize(state) < Far
            ? (
                state,
                Enumerable
                    .Range(1, period)
                    .FirstOrDefault(rows => Distance(Advanced(state, setting, rows), state) < Same, period)
            )
            : null;

    private Complex[] Multipliers((double[] State, int Period) cycle, double[] setting) =>
        [
            .. Spectrum
                .Of(
                    Newton.Jacobian(
                        own => Advanced(own, setting, cycle.Period),
                        cycle.State,
                        Advanced(cycle.State, setting, cycle.Period)
                    )
                )
                .OrderByDescending(value => value.Magnitude),
        ];
}
