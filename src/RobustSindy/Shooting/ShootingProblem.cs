using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Shooting;

internal enum Role
{
    /// <summary>A constant of all runs, or the middle of one that differs between them.</summary>
    Shared,
    OfRun,
    Start,
}

/// <summary>A number that is fitted.</summary>
/// <param name="Name">Such as <c>k</c>, <c>k[7]</c> or <c>x(0)</c>.</param>
/// <param name="Role">What it is.</param>
/// <param name="Symbol">Of its constant or its state.</param>
/// <param name="Run">That it belongs to, unless it is shared.</param>
/// <param name="Scale">On which it is fitted.</param>
internal sealed record Unknown(string Name, Role Role, int Symbol, int Run, Scale Scale);

/// <summary>A formula of the unknowns' values, with its derivatives.</summary>
internal sealed class Quantity(Expression formula)
{
    public Expression Formula { get; } = formula;

    public (int Unknown, Expression Slope)[] Slopes { get; } =
    [.. formula.Symbols().Select(unknown => (unknown, formula.Derivative(unknown)))];
}

/// <summary>An experiment as a vector of unknowns, from which each run's constants and start follow.</summary>
internal sealed class ShootingProblem
{
    // A constant of either sign is fitted like a logarithm down to this share of its typical size. A term's coefficient
    // and a start are as likely to be near zero as anywhere.
    private const double ConstantUnit = 0.05;
    private const double LinearUnit = 0.3;

    private readonly Lazy<Magnitudes> magnitudes;
    private readonly List<Unknown> unknowns = [];
    private readonly Dictionary<(Role Role, int Symbol, int Run), int> places = [];

    /// <param name="experiment">What to fit.</param>
    /// <param name="code">Its mechanism, if that is compiled already.</param>
    public ShootingProblem(Experiment experiment, MechanismCode? code = null)
    {
        Experiment = experiment;
        magnitudes = new(() => new(experiment));
        Code = code ?? new(Mechanism, Magnitudes.Typical);
        Data = [.. Mechanism.Outputs.Select((_, channel) => Course.Present(Courses, channel))];
        DataSpreads = Array.ConvertAll(Data, values => Statistics.Spread(values));
        ValueCount = Data.Sum(values => values.Length);
        var runs = Enumerable.Range(0, Courses.Length).ToArray();
        var free = experiment.Free;
        Array.ForEach(free, constant => Add(Role.Shared, Mechanism.FirstConstant + constant, 0));
        foreach (var constant in experiment.PerRun.Intersect(free))
        {
            Array.ForEach(runs, run => Add(Role.OfRun, Mechanism.FirstConstant + constant, run));
        }

        foreach (
            var state in Enumerable.Range(0, Mechanism.StateCount).Where(state => Mechanism.Initials[state] is null)
        )
        {
            Array.ForEach(runs, run => Add(Role.Start, state, run));
        }

        Constants = Array.ConvertAll(
            runs,
            run => Mechanism.Constants.Select((_, constant) => QuantityOf(Mechanism.SymbolOf(constant), run)).ToArray()
        );
        Starts = Array.ConvertAll(
            runs,
            run =>
                Enumerable.Range(0, Mechanism.StateCount).Select(state => QuantityOf(new Symbol(state), run)).ToArray()
        );
        Inequalities =
        [
            .. from inequality in experiment.Inequalities
            where experiment.Bound(inequality.Excess) is null
            from formula in runs.Select(run => Mapped(inequality.Excess, run)).Distinct()
            select (inequality.Text, new Quantity(formula)),
        ];
    }

    public Experiment Experiment { get; }

    public Mechanism Mechanism => Experiment.Mechanism;

    public Course[] Courses => Experiment.Courses;

    public Magnitudes Magnitudes => magnitudes.Value;

    public MechanismCode Code { get; }

    /// <summary>Each channel's values that are present.</summary>
    public double[][] Data { get; }

    public double[] DataSpreads { get; }

    public int ValueCount { get; }

    public IReadOnlyList<Unknown> Unknowns => unknowns;

    /// <summary>For each run, its constants.</summary>
    public Quantity[][] Constants { get; }

    /// <summary>For each run, its first state.</summary>
    public Quantity[][] Starts { get; }

    /// <summary>Those that no <see cref="Scale"/> keeps.</summary>
    public (string Text, Quantity Excess)[] Inequalities { get; }

    /// <summary>A formula of the mechanism's symbols at a run's first time, or of the shared constants without a run.</summary>
    public Quantity QuantityOf(Expression formula, int? run = null) => new(Mapped(formula, run));

    /// <summary>Whether every state that a channel measures starts at a formula.</summary>
    public bool HasGivenStart(int channel) =>
        Mechanism
            .Outputs[channel]
            .Symbols()
            .All(symbol => symbol >= Mechanism.StateCount || Mechanism.Initials[symbol] is not null);

    public int SharedOf(Unknown ofRun) => places[(Role.Shared, ofRun.Symbol, 0)];

    /// <summary>The unknowns' values at a place on their scales.</summary>
    public double[] ValuesAt(double[] place) => [.. place.Select((own, index) => unknowns[index].Scale.Value(own))];

    /// <summary>The constants of a run, or the shared ones.</summary>
    public double[] ConstantsAt(double[] place, int? run = null)
    {
        var values = ValuesAt(place);
        return
        [
            .. Mechanism.Constants.Select((_, constant) => Mapped(Mechanism.SymbolOf(constant), run).Evaluate(values)),
        ];
    }

    private void Add(Role role, int symbol, int run)
    {
        var name = Mechanism.Symbols[symbol];
        var label = role == Role.Shared || (role == Role.Start && Courses.Length == 1) ? "" : $"[{Courses[run].Label}]";
        var size = Code.Sizes[symbol];
        var (low, high) =
            role != Role.Start ? Experiment.BoundsOf(symbol - Mechanism.FirstConstant)
            : Mechanism.NonNegative.Contains(symbol) ? (0, double.PositiveInfinity)
            : (double.NegativeInfinity, double.PositiveInfinity);
        var unit =
            double.IsFinite(low) || double.IsFinite(high) ? Math.Max(size, Math.Abs(double.IsFinite(low) ? low : high))
            : role != Role.Start && Identifiers.IsPlain(name) ? ConstantUnit * size
            : LinearUnit * size;
        places[(role, symbol, run)] = unknowns.Count;
        unknowns.Add(new($"{name}{(role == Role.Start ? "(0)" : "")}{label}", role, symbol, run, new(unit, low, high)));
    }

    private Expression Mapped(Expression formula, int? run) =>
        Experiment.Tied(formula).Rewritten(part => part is Symbol symbol ? Mapped(symbol.Index, run) : part);

    private Expression Mapped(int symbol, int? run)
    {
        if (symbol >= Mechanism.FirstConstant)
        {
            // A constant that no formula holds has no value.
            return
                places.TryGetValue((Role.OfRun, symbol, run ?? -1), out var place)
                || places.TryGetValue((Role.Shared, symbol, 0), out place)
                ? new Symbol(place)
                : Expression.Zero;
        }

        var course = Courses[run ?? 0];
        if (symbol < Mechanism.StateCount)
        {
            return Mechanism.Initials[symbol] is { } initial
                ? Mapped(initial, run)
                : new Symbol(places[(Role.Start, symbol, run ?? 0)]);
        }

        return new Number(course.Forcing.Rows([course.Times[0]])[symbol - Mechanism.StateCount, 0]);
    }
}
