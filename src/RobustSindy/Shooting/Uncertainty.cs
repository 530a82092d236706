using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

/// <summary>A quantity that is reported, and how far the data settle it.</summary>
internal sealed record Estimated(string Name, Quantity Quantity, double Value, double Error, Profile Profile);

/// <summary>What the data settle about an optimum: the profiles, the other optima, and places that they allow.</summary>
internal sealed class Uncertainty
{
    // In units of the profile. A point so far below the optimum is a better one.
    private const double Better = 0.3;
    private const int MostRestarts = 3;

    // Each run's own constants get profiles up to this many, and otherwise intervals from their errors.
    private const int MostProfiles = 60;

    // A combination is settled if it stays within this factor while its parts are open.
    private const double SettledFactor = 2;
    private const int MostCombined = 6;

    // On an unknown's scale: a factor of 150 either way is no error but an open end.
    private const double OpenVariance = 25;

    private readonly double unit;

    private Uncertainty(Optimum optimum, (string Name, Expression Formula)[] derived, Optimum[] others, Workers workers)
    {
        Optimum = optimum;
        unit = Profile.Unit(optimum);
        var problem = optimum.Problem;
        var mechanism = problem.Mechanism;
        var free = problem.Experiment.Free;
        bool IsUsed(int constant) =>
            free.Contains(constant)
            || mechanism.Formulas.Any(formula => formula.Symbols().Contains(mechanism.FirstConstant + constant))
            || problem.Experiment.Ties.ContainsKey(constant);
        var shared = mechanism
            .Constants.Index()
            .Where(constant => Identifiers.IsPlain(constant.Item) && IsUsed(constant.Index))
            .Select(constant => (constant.Item, problem.QuantityOf(mechanism.SymbolOf(constant.Index))));
        Constants = workers.Map([.. shared], Profiled);
        var ofRuns = Unknowns(Role.OfRun);
        OfRuns = workers.Map(ofRuns, own => ofRuns.Length <= MostProfiles ? Profiled(own) : FromError(own));
        Starts = Array.ConvertAll(Unknowns(Role.Start), FromError);
        Derived = workers.Map([.. derived.Select(own => (own.Name, problem.QuantityOf(own.Formula)))], Profiled);
        Rivals = DistinctFrom(others);
        TrueRivals = Array.FindAll(Rivals, rival => !Joins(rival.Optimum));
        Combinations = workers.Map([.. SettledCombinations()], Profiled).Where(own => !own.Profile.IsOpen).ToArray();
    }

    public Optimum Optimum { get; }

    /// <summary>The named constants that all runs share.</summary>
    public Estimated[] Constants { get; }

    public Estimated[] OfRuns { get; }

    /// <summary>The fitted starts, with intervals from their errors.</summary>
    public Estimated[] Starts { get; }

    public Estimated[] Derived { get; }

    /// <summary>Formulas that are settled although their constants are not.</summary>
    public Estimated[] Combinations { get; }

    /// <summary>Other optima that fit within 1.92 of the log-likelihood, and their odds.</summary>
    public (Optimum Optimum, double Odds)[] Rivals { get; }

    /// <summary>Those that stay apart under the same noise. The others are this optimum under another kind.</summary>
    public (Optimum Optimum, double Odds)[] TrueRivals { get; }

    /// <summary>The places along the profiles that lie inside the intervals.</summary>
    public IEnumerable<double[]> Allowed =>
        Constants.Concat(Derived).SelectMany(own => own.Profile.Inside).Select(point => point.Place);

    /// <summary>The uncertainty of the optimum, or of a better one that its profiles come upon.</summary>
    public static Uncertainty Of(
        Optimum optimum,
        (string Name, Expression Formula)[] derived,
        Optimum[] others,
        Workers workers
    )
    {
        for (var restart = 0; ; restart++)
        {
            var own = new Uncertainty(optimum, derived, others, workers);
            var lowest = own
                .Constants.Concat(own.Derived)
                .SelectMany(one => one.Profile.Points)
                .MinBy(point => point.Rise);
            if (
                restart == MostRestarts
                || !(lowest?.Rise < -Better)
                || Optimum.Settle(optimum.Loss, lowest.Place) is var better && !(better.Deviance < optimum.Deviance)
            )
            {
                return own;
            }

            optimum = better;
        }
    }

    /// <summary>The interval of a quantity, widened to hold its value at each rival.</summary>
    public (double Low, double High) IntervalOf(Estimated estimated)
    {
        double[] values = [.. Rivals.Select(rival => rival.Optimum.Shot.ValueOf(estimated.Quantity))];
        return (values.Append(estimated.Profile.Low).Min(), values.Append(estimated.Profile.High).Max());
    }

    /// <summary>Places drawn from the errors about the optimum and its rivals.</summary>
    public double[][] Draws(int count, int seed)
    {
        var random = new Random(seed);
        (Optimum Optimum, double Odds)[] all = [(Optimum, 1), .. Rivals];
        var total = all.Sum(own => own.Odds);
        Optimum At(int index) =>
            all.Where((_, last) => all[..(last + 1)].Sum(own => own.Odds) >= total * (index + 0.5) / count)
                .First()
                .Optimum;
        return [.. Enumerable.Range(0, count).Select(index => At(index).Drawn(unit, random))];
    }

    private (string Name, Quantity Quantity)[] Unknowns(Role role) =>
        [
            .. Optimum
                .Problem.Unknowns.Index()
                .Where(own => own.Item.Role == role)
                .Select(own => (own.Item.Name, new Quantity(new Symbol(own.Index)))),
        ];

    private Estimated Profiled((string Name, Quantity Quantity) own)
    {
        if (Interruption.MustHurry)
        {
            return FromError(own);
        }

        // The middle of a constant that differs between runs is known from so many runs.
        var problem = Optimum.Problem;
        var isMiddle =
            own.Quantity.Formula is Symbol symbol
            && problem.Unknowns.Any(unknown => unknown.Role == Role.OfRun && problem.SharedOf(unknown) == symbol.Index);
        var profile = Profile.Of(
            Optimum,
            own.Quantity,
            isMiddle ? Profile.Unit(Optimum, problem.Courses.Length - 1) : unit
        );
        return FromError(own) with { Profile = profile };
    }

    private Estimated FromError((string Name, Quantity Quantity) own)
    {
        var value = Optimum.Shot.ValueOf(own.Quantity);
        var error = Optimum.ErrorOf(own.Quantity);
        var reach = error * Math.Sqrt(Profile.Threshold * unit / Optimum.Temperature);
        reach =
            own.Quantity.Formula is Symbol unknown && Optimum.Covariance[unknown.Index, unknown.Index] > OpenVariance
                ? double.PositiveInfinity
                : reach;
        return new(own.Name, own.Quantity, value, error, new([], value - reach, value + reach));
    }

    private bool Joins(Optimum other) =>
        Optimum.Under(Optimum.Loss, other.Place).Shot is var shot
        && Constants.All(own => Math.Abs(shot.ValueOf(own.Quantity) - own.Value) <= own.Error);

    // An optimum inside all the intervals is on the same ridge.
    private (Optimum, double)[] DistinctFrom(Optimum[] others)
    {
        var known = new List<(Optimum Optimum, double Odds)>();
        foreach (var other in others)
        {
            var rise = ((other.Deviance - Optimum.Deviance) / unit) + other.SignPrice - Optimum.SignPrice;
            bool IsOutside(Estimated own) =>
                other.Shot.ValueOf(own.Quantity) is var value
                && (value < own.Profile.Low - (0.1 * own.Error) || value > own.Profile.High + (0.1 * own.Error));
            bool IsApart(Optimum rival) =>
                Constants.Any(own =>
                    Math.Abs(other.Shot.ValueOf(own.Quantity) - rival.Shot.ValueOf(own.Quantity))
                    > 2 * rival.ErrorOf(own.Quantity)
                );
            if (
                rise < Profile.Threshold
                && Constants.Any(IsOutside)
                && known.TrueForAll(rival => IsApart(rival.Optimum))
            )
            {
                known.Add((other, Math.Min(1, Math.Exp(-rise / 2))));
            }
        }

        return [.. known];
    }

    // The open profiles run along the ridges, so a formula that stays put on all of them is what the data settle.
    private IEnumerable<(string Name, Quantity Quantity)> SettledCombinations()
    {
        var points = Allowed.Select(Optimum.Problem.ValuesAt).ToArray();
        bool IsSettled(Expression formula) =>
            points.Select(point => formula.Evaluate(point) / Optimum.Shot.ValueOf(new(formula))).ToArray() is var ratios
            && ratios.Min() > 0
            && ratios.Max() < SettledFactor * SettledFactor * ratios.Min();
        var open = Constants
            .Where(own => own.Profile.IsOpen && own.Quantity.Formula is Symbol)
            .Concat(Starts.Length <= MostCombined ? Starts : []);
        var parts = open.Select(own => own.Quantity.Formula)
            .Where(part => points.Length > 0 && !IsSettled(part))
            .Take(MostCombined)
            .ToArray();
        var pairs = parts
            .SelectMany(
                (first, index) =>
                    parts
                        .Skip(index + 1)
                        .SelectMany(second => new[] { first * second, first / second, first + second, first - second })
            )
            .ToArray();
        var triples = pairs
            .Where(pair => pair is not Sum)
            .SelectMany(pair =>
                parts
                    .Where(third => third.SymbolCount > pair.SymbolCount)
                    .SelectMany(third => new[] { pair * third, pair / third })
            );
        var names = Optimum.Problem.Unknowns.Select(unknown => unknown.Name).ToArray();
        var covered = new HashSet<int>();
        foreach (var formula in pairs.Concat(triples).Where(IsSettled))
        {
            if (!covered.IsSupersetOf(formula.Symbols()) && formula.Symbols().Count(covered.Contains) < 2)
            {
                covered.UnionWith(formula.Symbols());
                yield return (formula.ToText(names), new(formula));
            }
        }
    }
}
