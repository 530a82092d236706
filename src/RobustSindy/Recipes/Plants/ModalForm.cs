using RobustSindy.Equations;
using RobustSindy.Numerics;
using RobustSindy.Shooting;

namespace RobustSindy.Recipes.Plants;

/// <summary>One real pole, or a pair of poles that may be complex.</summary>
/// <param name="Id">Names its coefficients, in every form that holds it.</param>
/// <param name="IsPair">Whether it has two states.</param>
/// <param name="Channel">The channel that sees its first state with the weight 1, which fixes its coordinates.</param>
internal sealed record Mode(int Id, bool IsPair, int Channel)
{
    /// <summary>The name of its rate, or of the pair's undamped angular frequency.</summary>
    public string Rate => $"rate of mode {Id}";

    public string Damping => $"damping of mode {Id}";

    public string Drive(int state, int driver) => $"driver {driver} in state {state} of mode {Id}";

    public string Share(int state, int channel) => $"state {state} of mode {Id} in channel {channel}";
}

/// <summary>A linear model as a sum of modes. Each is stable, unless the form says otherwise.</summary>
internal sealed record ModalForm(Mode[] Modes, InputRule[] Rules)
{
    // A run cannot show a pole much slower than itself, and rows cannot show one that is faster than they are. A pair that
    // is damped more than this is two real poles far apart.
    private const double SlowestShare = 0.3;
    private const double MostDamping = 3;

    /// <summary>Whether a pole may be anywhere, at zero and beyond it too.</summary>
    public bool MayGrow { get; init; }

    /// <summary>Whether the inputs also act on the channels at once.</summary>
    public bool HasFeedthrough { get; init; }

    /// <summary>For each channel, the values at which its sensor saturates, if any.</summary>
    public (double? Low, double? High)[] Limits { get; init; } = [];

    /// <summary>The names of the coefficients that are left out.</summary>
    public string[] Dropped { get; init; } = [];

    public int Order => Modes.Sum(mode => mode.IsPair ? 2 : 1);

    public static string Offset(int channel) => $"offset of channel {channel}";

    /// <summary>Each driver's values in all runs.</summary>
    public static double[][] DriverValues(Course[] courses) =>
        [
            .. courses[0]
                .Forcing.Parameters.Select(
                    (_, parameter) => courses.Select(course => course.Forcing.Parameters[parameter]).ToArray()
                ),
            .. courses[0]
                .Forcing.Inputs.Select(
                    (_, input) => courses.SelectMany(course => course.Forcing.Inputs[input].Values).ToArray()
                ),
        ];

    /// <summary>Free swings are written as equations of second order.</summary>
    public int OrderUnder(DriverNames drivers) => drivers.All.Count == 0 && Modes.All(mode => mode.IsPair) ? 2 : 1;

    /// <summary>The places of a mode's states among all.</summary>
    public int[] StatesOf(int mode, DriverNames drivers) =>
        OrderUnder(drivers) == 2
            ? [mode, Modes.Length + mode]
            : [.. Enumerable.Range(Modes[..mode].Sum(earlier => earlier.IsPair ? 2 : 1), Modes[mode].IsPair ? 2 : 1)];

    /// <param name="courses">The data.</param>
    /// <param name="drivers">Their names.</param>
    /// <param name="centres">The drivers' values at which the state rests at zero.</param>
    public Experiment ExperimentOn(Course[] courses, DriverNames drivers, double[] centres)
    {
        var constants = new List<string>();
        var slowest = SlowestShare / courses.Max(course => course.Duration);
        var fastest = Math.Tau / Denoising.Timeline.Join([.. courses.Select(course => course.Times)]).Step;
        var positive = new List<Expression>();
        Expression Coefficient(string name)
        {
            if (Dropped.Contains(name))
            {
                return Expression.Zero;
            }

            constants.Add(name);
            return new Symbol(Order + centres.Length + constants.Count);
        }

        Expression Driven(Func<int, string> name) =>
            centres
                .Select(
                    (centre, driver) =>
                        Coefficient(name(driver)) * (new Symbol(Order + 1 + driver) - new Number(centre))
                )
                .Aggregate(Expression.Zero, (sum, part) => sum + part);
        var rates = new Expression[Order];
        Expression[] outputs =
        [
            .. Enumerable.Range(0, courses[0].Values.Columns).Select(channel => Coefficient(Offset(channel))),
        ];
        foreach (var (index, mode) in Modes.Index())
        {
            var states = Array.ConvertAll(StatesOf(index, drivers), state => new Symbol(state));
            var rate = Coefficient(mode.Rate);
            var damping = mode.IsPair ? Coefficient(mode.Damping) : rate;
            positive.AddRange(
                MayGrow ? (mode.IsPair ? [rate] : []) : [rate - new Number(slowest), new Number(fastest) - rate]
            );
            positive.AddRange(mode.IsPair && !MayGrow ? [damping, new Number(MostDamping) - damping] : []);
            rates[states[0].Index] =
                (mode.IsPair ? states[1] : -rate * states[0]) + Driven(driver => mode.Drive(0, driver));
            if (mode.IsPair)
            {
                rates[states[1].Index] =
                    (-rate * rate * states[0])
                    - (new Number(2) * damping * rate * states[1])
                    + Driven(driver => mode.Drive(1, driver));
            }

            for (var channel = 0; channel < outputs.Length; channel++)
            {
                outputs[channel] +=
                    channel == mode.Channel
                        ? states[0]
                        : states
                            .Select((state, part) => Coefficient(mode.Share(part, channel)) * state)
                            .Aggregate((sum, part) => sum + part);
            }
        }

        Expression Finished(Expression output, int channel) =>
            Saturated(
                HasFeedthrough ? output + Driven(driver => $"driver {driver} in channel {channel}") : output,
                Limits.ElementAtOrDefault(channel)
            );
        outputs = [.. outputs.Select(Finished)];
        var order = OrderUnder(drivers);
        var mechanism = new Mechanism(
            Identifiers.Numbered("z", Order / order),
            order,
            drivers,
            [.. constants],
            rates[^(Order / order)..],
            outputs
        );
        return new(
            mechanism,
            Array.ConvertAll(courses, course => course with { Forcing = course.Forcing.Ruled(Rules) })
        )
        {
            Inequalities = [.. positive.Select(constant => ("", constant))],
        };
    }

    /// <summary>The value at which a channel rests for longer than noise would let it, at its top and at its bottom.</summary>
    public static (double? Low, double? High) Saturation(double[] values)
    {
        // Many times as many values at the end of the range as just inside it.
        const int Excess = 5;
        var levels = values.CountBy(value => value).OrderBy(level => level.Key).ToArray();
        double? End(KeyValuePair<double, int>[] inward) =>
            inward.Length > Excess
            && inward[0].Value > Excess * Statistics.Mean([.. inward[1..Excess].Select(level => (double)level.Value)])
            && inward[0].Value > 0.01 * values.Length
                ? inward[0].Key
                : null;
        return (End(levels), End([.. Enumerable.Reverse(levels)]));
    }

    private static Expression Saturated(Expression output, (double? Low, double? High) limits)
    {
        output = limits.High is { } high ? Function.Min(output, new Number(high)) : output;
        return limits.Low is { } low ? Function.Max(output, new Number(low)) : output;
    }
}
