using System.Text.RegularExpressions;
using RobustSindy.Equations;
using RobustSindy.Hypotheses;
using RobustSindy.Shooting;

namespace RobustSindy.Recipes.Experiments;

/// <summary>Typed text and a recording, as experiments that can be fitted.</summary>
internal sealed partial class Design
{
    // The sensitivities of every state to every unknown are carried along each run, and all unknowns are solved for together.
    private const int MostStates = 40;
    private const int MostUnknowns = 1_500;
    private const int MostValues = 500_000;

    // Data that reach no further below zero than this share of their height may be a positive signal and its noise.
    private const double NoiseBelowZero = 0.3;

    private readonly Knowledge knowledge;
    private readonly string[] declared;

    /// <param name="recording">Without columns of standard errors.</param>
    /// <param name="knowledge">The text.</param>
    /// <param name="cast">Its variables.</param>
    /// <param name="order">Of the equations.</param>
    /// <param name="noise">What is said of the noise.</param>
    public Design(Recording recording, Knowledge knowledge, Cast cast, int order, NoiseOrders noise)
    {
        this.knowledge = knowledge;
        Cast = cast;
        int[] kept =
        [
            .. cast.Columns.Index().Where(column => !cast.LeftOut.Contains(column.Item)).Select(column => column.Index),
        ];
        Recording = recording.WithChannels(kept);
        var state = EquationSystem.StateNames(cast.Variables, order);
        var clash = state
            .Concat(recording.Drivers.All)
            .Append("t")
            .CountBy(name => name)
            .FirstOrDefault(count => count.Value > 1)
            .Key;
        Limits.Check(
            clash is null ? null : $"the name '{clash}' stands for two things, so give the variable another",
            cast.Hidden.FirstOrDefault(name => Protocol.Spelled(name) != name) is { } reserved
                ? $"'{reserved}' cannot name a variable in exported code, so call it {Protocol.Spelled(reserved)}"
                : null,
            state.Length > MostStates
                ? $"a fit by free runs takes {MostStates} states at most, and there are {state.Length}"
                : null,
            recording.RowCount * kept.Length > MostValues
                ? $"a fit by free runs takes {MostValues} values at most, so pick fewer --rows"
                : null
        );
        var signs = knowledge.Constraints.ToLookup(text =>
            NonNegative().Match(text) is { Success: true } match && state.Contains(match.Groups[1].Value)
        );
        declared = [.. signs[true].Select(text => NonNegative().Match(text).Groups[1].Value)];
        Statement = new(knowledge with { Constraints = [.. signs[false]] }, cast.Variables, state, recording.Drivers);
        Expression OutputOf(string column) =>
            Statement.Protocol.Observed.GetValueOrDefault(column) ?? Statement.Vocabulary.Read(column, ..);
        Expression[] outputs = [.. kept.Select(channel => OutputOf(cast.Columns[channel]))];
        Derived = Array.ConvertAll(Protocol.Lines(knowledge.Derived), ReadDerived);
        var courses = noise.Courses(Recording);
        if (
            Enumerable.Range(0, kept.Length).FirstOrDefault(channel => Course.Present(courses, channel).Length == 0, -1)
            is >= 0
                and var empty
        )
        {
            throw new InputException(
                $"{recording.Source}: '{Recording.Channels[empty]}' has no values in these rows; leave it out with --columns"
            );
        }

        var kinds = noise.KindsOf(Recording);
        Experiments =
        [
            .. Hypothesis
                .All(Statement)
                .Select(hypothesis => ExperimentOf(hypothesis, order, outputs, courses) with { Kinds = kinds }),
        ];
        Check(Experiments[0]);
    }

    public Cast Cast { get; }

    /// <summary>With the channels that take part.</summary>
    public Recording Recording { get; }

    public Statement Statement { get; }

    /// <summary>One for each way to meet the conserved sums. No state is yet held non-negative but by the user's word.</summary>
    public Experiment[] Experiments { get; }

    public (string Name, Expression Formula)[] Derived { get; }

    public bool IsOpen => Statement.Open.Contains(true);

    /// <summary>The states that the equations keep non-negative, where the data and the starts let them begin so.</summary>
    /// <param name="experiment">With the equations.</param>
    /// <param name="sizes">Of its symbols.</param>
    /// <param name="constants">Their values, of which only the signs count.</param>
    public static int[] NonNegativeIn(Experiment experiment, double[] sizes, double[] constants)
    {
        var mechanism = experiment.Mechanism;
        var courses = experiment.Courses;
        bool LooksPositive(int channel) =>
            Course.Present(courses, channel) is var values && values.Min() > -NoiseBelowZero * values.Max();
        bool MayStart(int state) =>
            mechanism.Initials[state] is not Number { Value: < 0 }
            && mechanism.Resets.All(reset =>
                reset.State != state || !reset.Value.Contains(part => part is Number { Value: < 0 })
            )
            && (
                mechanism.ChannelOf(state) is >= 0 and var channel
                    ? LooksPositive(channel)
                    : Enumerable.Range(0, mechanism.Outputs.Length).All(LooksPositive)
            );
        static int SignOf(IEnumerable<double> values) =>
            values.All(value => value >= 0) ? 1 : (values.All(value => value <= 0) ? -1 : 0);
        int[] signs =
        [
            SignOf(courses.Select(course => course.Times[0]).Append(1)),
            .. mechanism.Drivers.Parameters.Select(
                (_, parameter) => SignOf(courses.Select(course => course.Forcing.Parameters[parameter]))
            ),
            .. mechanism.Drivers.Inputs.Select(
                (_, input) => SignOf(courses.SelectMany(course => course.Forcing.Inputs[input].Values))
            ),
            .. constants.Select(value => SignOf([value])),
        ];
        return
        [
            .. Positivity
                .Invariant(mechanism, Enumerable.Range(0, mechanism.StateCount).Where(MayStart), sizes, signs)
                .Union(mechanism.NonNegative)
                .Order(),
        ];
    }

    [GeneratedRegex(@"^\s*(\w+)\s*(?:>=?|≥)\s*0\s*$")]
    private static partial Regex NonNegative();

    private static void Check(Experiment experiment)
    {
        var mechanism = experiment.Mechanism;
        var courses = experiment.Courses;
        var unknowns =
            experiment.Free.Length
            + (courses.Length * (experiment.PerRun.Length + mechanism.Initials.Count(initial => initial is null)));
        Limits.Check(
            unknowns > MostUnknowns
                ? $"there would be {unknowns} unknowns, and a fit by free runs takes {MostUnknowns}; give the runs' starts with --initial, or pick fewer --runs"
                : null,
            experiment.PerRun.Length > 0 && courses.Length < 2
                ? "--per-run needs several runs; give --run-column, or several files"
                : null,
            courses.All(course => course.Duration == 0)
                ? "every run has one time only, so there is no motion to explain"
                : null
        );
        foreach (
            var constant in experiment.Free.Where(constant =>
                experiment.BoundsOf(constant) is var (low, high) && !(low < high)
            )
        )
        {
            throw new InputException($"the constraints leave no value for {mechanism.Constants[constant]}");
        }

        foreach (
            var (course, time) in courses.SelectMany(course =>
                mechanism.Resets.SelectMany(reset => reset.Times).Select(time => (course, time))
            )
        )
        {
            var moment = time.Evaluate([.. new double[mechanism.StateCount + 1], .. course.Forcing.Parameters]);
            Limits.Check(
                moment >= course.Times[0]
                    ? null
                    : $"an event at {moment:G6} comes before the first row of run {course.Label}, at {course.Times[0]:G6}; add a row with that time and no values, since a run starts at its first row"
            );
        }
    }

    private (string, Expression) ReadDerived(string line)
    {
        var (name, range) = Protocol.Split(line, "--derive 'R0 = b/g'");
        var formula = Statement.Vocabulary.ReadKnown(line, range);
        return Statement.Vocabulary.IsOfConstants(formula)
            ? (name, formula)
            : throw ExpressionParser.Mistake(
                line,
                range.Start.Value,
                "a derived quantity is a formula of the constants, and not of variables"
            );
    }

    private Experiment ExperimentOf(Hypothesis hypothesis, int order, Expression[] outputs, Course[] courses)
    {
        var first = hypothesis.FirstConstant;
        var names = Statement.Vocabulary.Names;
        string NameOf(int symbol) =>
            Statement.Required.TryGetValue(symbol, out var own)
                ? $"{own.Term.ToText(names)} in {Cast.Variables[own.Equation]}"
                : names[symbol];
        string[] constants = [.. Enumerable.Range(first, names.Count - first).Select(NameOf)];

        // Where nothing had to be moved between equations, the constants that constraints tie keep their names.
        var mechanism = new Mechanism(
            Cast.Variables,
            order,
            Recording.Drivers,
            constants,
            Statement.Conserved.Length > 0 ? hypothesis.Given : Statement.Given,
            outputs
        )
        {
            Initials = Statement.Protocol.Initials,
            Resets = [.. Statement.Protocol.Events.Select(own => new Reset(own.State, own.Value, own.Times))],
        };
        int ConstantOf(string name) =>
            Array.IndexOf(constants, name) is >= 0 and var index
            && hypothesis.Definitions[index] == new Symbol(first + index)
                ? index
                : throw new InputException(
                    $"--per-run: '{Listing.Excerpt(name)}' is not one of the free constants{Spelling.Hint(name, constants)}"
                );
        var inequalities = Statement
            .Relations.Where(relation => !relation.IsEquality)
            .Select(relation => (relation.Text, Excess: hypothesis.Defined(relation.Excess)))
            .ToArray();
        if (Array.Find(inequalities, own => own.Excess is Number { Value: < 0 }).Text is { } broken)
        {
            throw new InputException($"the constraint '{broken}' contradicts the others");
        }

        return new(
            mechanism with
            {
                NonNegative =
                [
                    .. declared
                        .Select(name => Array.IndexOf(mechanism.State, name))
                        .Union(Positivity.Rooted(mechanism))
                        .Order(),
                ],
            },
            courses
        )
        {
            Ties = hypothesis
                .Definitions.Index()
                .Where(own => own.Item != new Symbol(first + own.Index))
                .ToDictionary(),
            Inequalities = Array.FindAll(inequalities, own => own.Excess is not Number),
            PerRun =
            [
                .. knowledge
                    .PerRun.SelectMany(list => list.Split(',', StringSplitOptions.TrimEntries))
                    .Select(ConstantOf)
                    .Distinct(),
            ],
        };
    }
}
