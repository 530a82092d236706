using System.Numerics;
using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>A closed path.</summary>
/// <param name="Period">The time once round it.</param>
/// <param name="Path">States along it, one row each.</param>
/// <param name="Multipliers">Floquet's, largest first, without the 1 that belongs to a shift along the cycle.</param>
internal sealed record Cycle(double Period, Matrix Path, Complex[] Multipliers)
{
    public double? PeriodError { get; init; }

    /// <summary>It is marginal where it is one of a family, as without friction.</summary>
    public string Stability =>
        Multipliers[0].Magnitude switch
        {
            > 1 + 1e-5 => "unstable",
            < 1 - 1e-5 => "stable",
            _ => "marginal",
        };

    public double[] Lowest => [.. Enumerable.Range(0, Path.Columns).Select(state => Path.Column(state).Min())];

    public double[] Highest => [.. Enumerable.Range(0, Path.Columns).Select(state => Path.Column(state).Max())];
}

/// <summary>Finds limit cycles: paths are followed until they repeat, and shooting closes them.</summary>
internal static class Cycles
{
    /// <summary>In the region's units. A smaller loop is an equilibrium.</summary>
    public const double Smallest = 1e-3;

    private const int Starts = 6;
    private const int MostSteps = 60_000;
    private const int Peaks = 60;
    private const int MostLoops = 8;
    private const int Points = 200;
    private const double Tolerance = 1e-11;
    private const double Repeat = 0.02;

    public static Cycle[] Find(
        Flow flow,
        Region region,
        IEnumerable<Equilibrium> equilibria,
        Variations variations,
        Workers workers
    )
    {
        var rate = region.TypicalRate(flow);
        var found = new List<Cycle>();
        var beside = equilibria
            .Where(point => point.Eigenvalues.Any(value => value.Imaginary != 0))
            .Select(point => region.FromUnits([.. region.ToUnits(point.State).Select(offset => offset + 0.01)]));
        double[][] starts =
        [
            .. Denoising.Timeline.Indices(region.Starts.Length, Starts).Select(index => region.Starts[index]),
            .. beside.Take(Starts),
        ];

        // In the plane, a cycle that repels is found by going back in time.
        int[] directions = flow.States switch
        {
            1 => [],
            2 => [1, -1],
            _ => [1],
        };
        foreach (
            var guess in workers.Map(
                [.. directions.SelectMany(direction => starts.Select(start => (start, direction)))],
                attempt => Loop(flow, region, attempt.start, attempt.direction, rate)
            )
        )
        {
            if (
                guess is var (state, period, pivot)
                && Close(flow, region, state, period, pivot) is { } cycle
                && region.Contains(cycle.Lowest)
                && region.Contains(cycle.Highest)
                && !found.Exists(known => Same(known, cycle, region))
            )
            {
                var errors =
                    cycle.Stability == "marginal"
                        ? null
                        : variations.Errors(
                            flow,
                            other =>
                                Shoot(other, region, cycle.Path.Row(0).ToArray(), cycle.Period, pivot) is var (_, own)
                                    ? [own]
                                    : null
                        );
                found.Add(cycle with { PeriodError = errors?[0] });
            }
        }

        return [.. found];
    }

    /// <summary>
    /// How far a path misses its start after a period, and the rate of the state <paramref name="pivot"/> there, which
    /// pins the phase to its peak.
    /// </summary>
    public static double[] Gap(Flow flow, Region region, double[] state, double period, int pivot)
    {
        var orbit = new Orbit(flow, region, state, 1 / Math.Abs(period), Tolerance);
        var closes = orbit.Reach(period);
        return
        [
            .. region.Scaled([.. orbit.State.Zip(state, (end, start) => end - start)]),
            closes ? flow.Rate(state)[pivot] * period / region.Scale[pivot] : double.NaN,
        ];
    }

    /// <summary>The cycle through a state, or null if it has shrunk to a point.</summary>
    public static Cycle? Through(Flow flow, Region region, double[] state, double period)
    {
        var orbit = new Orbit(flow, region, state, 1 / period, 1e-9, withTangents: true);
        var path = new Matrix(Points + 1, flow.States);
        for (var row = 0; row <= Points && orbit.Reach(period * row / Points); row++)
        {
            orbit.State.CopyTo(path.Row(row));
        }

        var all = Spectrum.Of(orbit.Tangents).ToList();
        all.Remove(all.ToArray().Nearest(1));
        var cycle = new Cycle(period, path, [.. all.OrderByDescending(value => value.Magnitude)]);
        return
            region.Distance(cycle.Lowest, cycle.Highest) > Smallest
            && region.Distance(state, path.Row(Points).ToArray()) < Smallest
            ? cycle
            : null;
    }

    private static bool Same(Cycle first, Cycle second, Region region) =>
        (first.Stability == "marginal" && second.Stability == "marginal")
        || (
            region.Distance(first.Lowest, second.Lowest) + region.Distance(first.Highest, second.Highest)
            < Repeat * region.Distance(first.Lowest, first.Highest)
        );

    // A path that closes already may be one of a family, along which Newton's method would wander.
    private static Cycle? Close(Flow flow, Region region, double[] state, double period, int pivot)
    {
        double[] Returned(double[] time) =>
            [
                Vectors.Dot(
                    Gap(flow, region, state, time[0] * period, pivot).AsSpan(0, flow.States),
                    region.Scaled(flow.Rate(state))
                ) * period,
            ];
        if (
            Newton.Solve(Returned, [1], 8) is [var share]
            && Vectors.LargestSize(Gap(flow, region, state, share * period, pivot).AsSpan(0, flow.States)) < 1e-8
            && Through(flow, region, state, share * period) is { Stability: "marginal" } neutral
        )
        {
            return neutral;
        }

        return Shoot(flow, region, state, period, pivot) is var (start, own) ? Through(flow, region, start, own) : null;
    }

    private static (double[] State, double Period)? Shoot(
        Flow flow,
        Region region,
        double[] state,
        double period,
        int pivot
    ) =>
        Newton.Solve(
            point => Gap(flow, region, region.FromUnits(point), point[^1] * period, pivot),
            [.. region.ToUnits(state), 1],
            steps: 12,
            tolerance: 1e-8
        )
            is [.., > 0.7 and < 1.4 and var share] solved
            ? (region.FromUnits(solved), share * period)
            : null;

    // The last peak of the first state that moves, and the time since an earlier peak at the same place.
    private static (double[] State, double Period, int Pivot)? Loop(
        Flow flow,
        Region region,
        double[] start,
        int direction,
        double rate
    )
    {
        var orbit = new Orbit(flow, region, start, rate, 1e-8);
        var peaks = Array.ConvertAll(start, _ => new List<(double Time, double[] State)>());
        var before = start;
        var time = 0.0;
        var jacobian = flow.Rate(start);
        for (var step = 0; step < MostSteps && peaks.All(own => own.Count < Peaks); step++)
        {
            if (!orbit.Step(direction * 100 / rate) || Vectors.LargestSize(region.Scaled(jacobian)) < 1e-7 * rate)
            {
                return null;
            }

            var after = orbit.State;
            var now = flow.Rate(orbit.State);
            foreach (
                var state in Enumerable
                    .Range(0, now.Length)
                    .Where(state => direction * jacobian[state] > 0 && direction * now[state] <= 0)
            )
            {
                var share = jacobian[state] / (jacobian[state] - now[state]);
                peaks[state]
                    .Add(
                        (
                            time + (share * (orbit.Time - time)),
                            [.. before.Zip(after, (from, to) => from + (share * (to - from)))]
                        )
                    );
            }

            before = after;
            time = orbit.Time;
            jacobian = now;
        }

        var pivot = Array.FindIndex(peaks, own => own.Count > 2 * MostLoops);
        bool Returns(int loops, int last) =>
            region.Distance(peaks[pivot][^last].State, peaks[pivot][^(last + loops)].State) < Repeat / 4;
        return
            pivot >= 0
            && Enumerable
                .Range(1, MostLoops)
                .FirstOrDefault(loops => Enumerable.Range(1, MostLoops).All(last => Returns(loops, last)))
                is > 0
                    and var fewest
            ? (peaks[pivot][^1].State, Math.Abs(peaks[pivot][^1].Time - peaks[pivot][^(1 + fewest)].Time), pivot)
            : null;
    }
}
