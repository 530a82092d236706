using RobustSindy.Numerics;

namespace RobustSindy.Analysis;

/// <summary>An equilibrium, whose lowest and highest states are the same, or a cycle with its period.</summary>
internal sealed record BranchPoint(
    double Value,
    double[] Lowest,
    double[] Highest,
    bool IsStable,
    double? Period = null
);

/// <summary>
/// A point at which the motion changes its kind, and the standard error of the parameter's value there.
/// </summary>
internal sealed record Bifurcation(string Parameter, double Value, double? StandardError, Reduction Reduction);

/// <summary>The equilibria and the cycles that are born from them, over the range of one parameter.</summary>
internal sealed record Diagram(
    string Parameter,
    Sweep Sweep,
    IReadOnlyList<BranchPoint[]> Branches,
    IReadOnlyList<Bifurcation> Bifurcations
)
{
    private const int MostPoints = 2_000;
    private const int MostCyclePoints = 100;
    private const int MostBranches = 24;
    private const double Step = 0.02;
    private const double CycleStep = 0.05;
    private const double LongestPeriod = 8;

    // The χ² that chance passes three times in a thousand, with one figure and with two.
    private const double GapBar = 9;
    private const double GapAndBendBar = 11.8;

    // Shares of the range at which branches are looked for. None is round, since bifurcations often are.
    private static readonly double[] Seeds = [0.503, 0.9991, 0.0009, 0.257, 0.761, 0.127, 0.379, 0.631, 0.883];

    /// <summary>The values at which the equations bifurcate at states that the data do not reach.</summary>
    public double[] Distant { get; private init; } = [];

    /// <summary>
    /// Whether it is that of slightly other equations, in which two branches meet that the errors cannot tell apart.
    /// </summary>
    public bool IsJoined { get; private init; }

    public static Diagram Of(Flow flow, Sweep sweep, ReductionPlan plan, Variations variations, Workers workers)
    {
        var region = sweep.Region;
        var name = flow.Equations.Drivers.All[sweep.Parameter];
        var curves = Curves(flow, sweep, workers);
        var joined = Joined(flow, sweep, curves, variations);
        if (joined is { } nearest)
        {
            (flow, variations) = nearest;
            curves = Curves(flow, sweep, workers);
        }

        var critical = new List<(double[] Point, Sweep.Locator Locate)>();
        foreach (var found in curves.SelectMany(curve => CriticalPoints(flow, sweep, curve)))
        {
            critical.AddRange(
                critical.TrueForAll(known => Newton.Distance(known.Point, found.Point) > 1e-4) ? [found] : []
            );
        }

        var among = critical
            .OrderBy(found => found.Point[^1])
            .ToLookup(found => region.IsAmongData(region.FromUnits(found.Point)));
        var bifurcations = workers.Map(
            [.. among[true]],
            found =>
            {
                // A nudge opens a crossing very slightly, unless the terms themselves keep it closed.
                double[]? Locate(Flow other) =>
                    found.Locate == sweep.Crossing
                        ? sweep.NearCrossing(other, found.Point)?.Point
                        : found.Locate(other, found.Point);
                (Flow, double[])? Follow(Flow other) =>
                    Locate(other) is { } moved ? (sweep.At(other, moved), region.FromUnits(moved)) : null;
                var reduction = Reduction
                    .Of(sweep.At(flow, found.Point), region, region.FromUnits(found.Point), plan)
                    .WithErrors(region, variations, Follow);
                return new Bifurcation(
                    name,
                    sweep.Value(found.Point),
                    variations.Errors(flow, other => Locate(other) is { } moved ? [sweep.Value(moved)] : null)?[0],
                    reduction
                );
            }
        );
        BranchPoint Resting(double[] point) =>
            new(
                sweep.Value(point),
                region.FromUnits(point),
                region.FromUnits(point),
                Spectrum.Of(sweep.Jacobian(flow, point))[0].Real < 0
            );
        var cycles = workers.Map(
            [.. bifurcations.Where(found => found.Reduction.Naming.Kind == BifurcationKind.Hopf)],
            found => CyclesFrom(flow, sweep, found)
        );
        return new(
            name,
            sweep,
            [.. curves.Select(curve => Array.ConvertAll(curve, Resting)), .. cycles.Where(branch => branch.Length > 1)],
            bifurcations
        )
        {
            Distant = [.. among[false].Select(found => sweep.Value(found.Point))],
            IsJoined = joined is not null,
        };
    }

    public BranchPoint[] CyclesBornAt(Bifurcation hopf) =>
        Branches.FirstOrDefault(
            branch =>
                branch[0].Period is not null
                && Sweep.Region.Distance(branch[0].Lowest, hopf.Reduction.State) < Step
                && Math.Abs(branch[0].Value - hopf.Value) < Step * (Sweep.High - Sweep.Low),
            []
        );

    private static List<double[][]> Curves(Flow flow, Sweep sweep, Workers workers)
    {
        var curves = new List<double[][]>();
        var curve = new Curve(point => sweep.Rate(flow, point), Step, 1e-9);
        var seeds = workers.Map(
            Seeds,
            share =>
                Equilibria
                    .Find(sweep.At(flow, [share]), sweep.Region)
                    .Take(Equilibria.MostListed)
                    .Select(state => (double[])[.. sweep.Region.ToUnits(state), share])
                    .ToArray()
        );
        foreach (
            var seed in seeds
                .SelectMany(found => found)
                .Where(seed => curves.Count < MostBranches && !curves.Exists(known => Passes(known, seed)))
        )
        {
            workers.Cancellation.ThrowIfCancellationRequested();
            double[][] Half(int sign) =>
                [
                    .. curve
                        .From(seed, [.. new double[flow.States], sign])
                        .TakeWhile(point => sweep.Region.Contains(sweep.Region.FromUnits(point)))
                        .Take(MostPoints),
                ];
            var ahead = Half(1);
            double[][] whole =
                ahead.Length > 2 && ReferenceEquals(ahead[0], ahead[^1])
                    ? ahead
                    : [.. Half(-1).Skip(1).Reverse(), .. ahead];
            curves.AddRange(whole.Length > 1 ? [whole] : []);
        }

        return curves;
    }

    // The slightest error in a coefficient breaks a crossing, into folds or into nothing. So a gap that is within its
    // error is closed.
    private static (Flow, Variations)? Joined(Flow flow, Sweep sweep, List<double[][]> curves, Variations variations)
    {
        var passes =
            from curve in variations.Exist ? curves : []
            let slowest = Array.ConvertAll(
                curve,
                point => Spectrum.Of(sweep.Jacobian(flow, point)).Min(value => value.Magnitude)
            )
            from index in Enumerable.Range(1, curve.Length - 2)
            where slowest[index] < Math.Min(slowest[index - 1], slowest[index + 1])
            let point = sweep.NearCrossing(flow, curve[index])?.Point
            where
                point is [.., > 0 and < 1]
                && sweep.Crossing(flow, point) is null
                && sweep.Region.IsAmongData(sweep.Region.FromUnits(point))
            select point;
        return passes
            .Select(point =>
                variations.Given(
                    flow,
                    other => sweep.NearCrossing(other, point) is var (_, gap, bend) ? [gap, bend] : null,
                    GapAndBendBar
                )
                ?? variations.Given(
                    flow,
                    other => sweep.NearCrossing(other, point) is var (_, gap, _) ? [gap] : null,
                    GapBar
                )
            )
            .FirstOrDefault(found => found is not null);
    }

    private static bool Passes(double[][] curve, double[] point) =>
        curve
            .Zip(curve.Skip(1))
            .Any(step =>
                Newton.Distance(step.First, point) + Newton.Distance(point, step.Second)
                <= 1.02 * Newton.Distance(step.First, step.Second)
            );

    // Where the count of unstable eigenvalues changes or the curve turns back, each kind of point is looked for. A
    // crossing also solves a fold's equations, so it goes first.
    private static IEnumerable<(double[] Point, Sweep.Locator Locate)> CriticalPoints(
        Flow flow,
        Sweep sweep,
        double[][] curve
    )
    {
        var rate = sweep.Region.TypicalRate(sweep.At(flow, curve[0]));
        var unstable = Array.ConvertAll(
            curve,
            point =>
                Spectrum.Of(sweep.Jacobian(flow, point)) is var values
                    ? values.Count(value => value.Real > Equilibria.Tolerance(values, rate))
                    : 0
        );
        return from index in Enumerable.Range(1, curve.Length - 1)
            let turns = index > 1
                && (curve[index][^1] - curve[index - 1][^1]) * (curve[index - 1][^1] - curve[index - 2][^1]) < 0
            where turns || unstable[index] != unstable[index - 1]
            let guess = curve[index].Zip(curve[index - 1], (after, before) => (after + before) / 2).ToArray()
            from locate in new Sweep.Locator[] { sweep.Crossing, sweep.Fold, sweep.Hopf }
            let point = locate(flow, guess)
            where point is [.., >= -1e-9 and <= 1 + 1e-9] && Newton.Distance(point, guess) < 2 * Step
            select (point, locate);
    }

    // The unknowns are a state at a peak, the logarithm of the period over its first value, and the parameter's share.
    private static BranchPoint[] CyclesFrom(Flow flow, Sweep sweep, Bifurcation hopf)
    {
        var region = sweep.Region;
        var manifold = hopf.Reduction.Manifold!;
        var form = hopf.Reduction.Form!;
        var period = Math.Tau / Math.Abs(form.Eigenvalues[0].Imaginary);
        var outward = region.Scaled(
            Array.ConvertAll(
                manifold.Offsets,
                offset =>
                    form.Change.Select((change, kept) => (offset.Coefficients[1 + kept] * change.Of(1)).Real).Sum()
            )
        );
        Vectors.Scale(outward, 1 / Math.Sqrt(Vectors.SumOfSquares(outward)));
        double[] start =
        [
            .. region
                .ToUnits(hopf.Reduction.State)
                .Zip(outward, (centre, direction) => centre + (5 * Cycles.Smallest * direction)),
            0,
            (hopf.Value - sweep.Low) / (sweep.High - sweep.Low),
        ];
        var curve = new Curve(
            point =>
                Cycles.Gap(
                    sweep.At(flow, point),
                    region,
                    region.FromUnits(point),
                    period * Math.Exp(point[^2]),
                    manifold.Kept[0]
                ),
            CycleStep,
            1e-6
        );
        return
        [
            .. curve
                .From(start, [.. outward, 0, 0])
                .Take(MostCyclePoints)
                .TakeWhile(point => point[^2] < Math.Log(LongestPeriod) && point[^1] is >= -1e-9 and <= 1 + 1e-9)
                .Select(point =>
                    (
                        Value: sweep.Value(point),
                        Cycle: Cycles.Through(
                            sweep.At(flow, point),
                            region,
                            region.FromUnits(point),
                            period * Math.Exp(point[^2])
                        )
                    )
                )
                .TakeWhile(found =>
                    found.Cycle is { } cycle
                    && region.Contains(cycle.Lowest)
                    && region.Contains(cycle.Highest)
                    && cycle.Path[0, manifold.Kept[0]] >= cycle.Path[1, manifold.Kept[0]]
                )
                .Select(found => new BranchPoint(
                    found.Value,
                    found.Cycle!.Lowest,
                    found.Cycle.Highest,
                    found.Cycle.Multipliers[0].Magnitude < 1,
                    found.Cycle.Period
                )),
        ];
    }
}
