using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Formats.Exporters;

/// <summary>An exported function of the time, the state and the drivers, whose entries are zero unless they are listed.</summary>
/// <param name="Name">In lower case, with underscores.</param>
/// <param name="Summary">One sentence.</param>
/// <param name="Rows">Of its result.</param>
/// <param name="Columns">Null for a vector.</param>
/// <param name="Entries">Those that are not zero.</param>
internal sealed record FormulaTable(
    string Name,
    string Summary,
    int Rows,
    int? Columns,
    (int Row, int Column, Expression Formula)[] Entries
);

/// <summary>The formulas that every language exports, with the constants by name.</summary>
internal sealed class ExportedLaw
{
    public const string NoEncoder = "Hidden states come from a whole run, not from a row: use rsindy encode.";
    public const string NoDecoder = "The channels depend on more than the state: use observe.";

    /// <summary>A simulation holds its inputs through each of so many parts of the time between two samples.</summary>
    public const int Parts = 4;

    // A step of the classical Runge–Kutta rule that is this share of the fastest time is exact to about 1e-6.
    private const double StepShare = 0.15;

    public ExportedLaw(Model model)
    {
        var equations = model.Equations;
        var mechanism = model.Law?.Mechanism;
        var symbols = equations.Symbols.ToList();
        string Unused(string name)
        {
            var spelled = Identifiers.For([name])[0];
            while (symbols.Contains(spelled) || spelled == Function.Ramp.Name)
            {
                spelled += "_";
            }

            return spelled;
        }

        Table = Unused("constants");
        Class = Unused("Constants");
        symbols.AddRange([Table, Class, "CONSTANTS"]);
        Array.ForEach(mechanism?.Constants ?? [], name => symbols.Add(Unused(name)));
        symbols.RemoveRange(equations.Symbols.Count, 3);
        Symbols = symbols;
        Constants =
        [
            .. (mechanism?.Constants ?? []).Select(
                (name, index) => (name, symbols[equations.Symbols.Count + index], model.Law!.Values[index])
            ),
        ];
        Rates = mechanism?.Rates ?? equations.Derivatives();
        Drivers =
        [
            .. equations.Parameters.Select(_ => ("parameter", 0.0)),
            .. model.Layout.Inputs.Select(rule => (rule.Between == Between.Held ? "previous" : "linear", rule.Delay)),
        ];
        DecodesStates = model.Decoder.Formulas?.All(formula => formula.SymbolCount <= equations.State.Count) ?? true;
        Tables = [.. TablesOf(model)];
        LongestStep = model.IsProcess ? model.Layout.Step : StepShare / FastestRate(model);
    }

    /// <summary>Those of the equations, and then the constants as code can spell them.</summary>
    public IReadOnlyList<string> Symbols { get; }

    /// <summary>Names for what holds the constants, which no symbol has.</summary>
    public string Table { get; }

    public string Class { get; }

    public (string Name, string Spelled, double Value)[] Constants { get; }

    public Expression[] Rates { get; }

    /// <summary>For each driver: that it is a parameter, or how an input is interpolated, and its dead time.</summary>
    public (string Kind, double DeadTime)[] Drivers { get; }

    public bool DecodesStates { get; }

    public FormulaTable[] Tables { get; }

    public double LongestStep { get; }

    private static FormulaTable TableOf(string name, string summary, Expression[][] rows, int? columns) =>
        new(
            name,
            summary,
            rows.Length,
            columns,
            [
                .. from row in rows.Index()
                from entry in row.Item.Index()
                where entry.Item is not Number { Value: 0 }
                select (row.Index, entry.Index, entry.Item),
            ]
        );

    // A bound on the Jacobian's spectral radius where the data lie, from the growth of its powers.
    private static double FastestRate(Model model)
    {
        var equations = model.Equations;
        var field = equations.Field.Under(new([.. model.Settings.Row(0), .. new double[equations.Inputs.Count]]));
        double At(int landmark)
        {
            var power = field.JacobianAt(0, model.Landmarks.Row(landmark).ToArray());
            var size = Vectors.LargestSize(power.Values);
            power.Scale(1 / size);
            for (var squaring = 0; squaring < 4; squaring++)
            {
                power = power.Times(power);
            }

            return size * Math.Pow(Vectors.LargestSize(power.Values), 1.0 / 16);
        }

        return Denoising
            .Timeline.Indices(model.Landmarks.Rows, 12)
            .Select(At)
            .Where(double.IsFinite)
            .Append(model.Noise.Motion.Fastest)
            .Max();
    }

    private IEnumerable<FormulaTable> TablesOf(Model model)
    {
        var equations = model.Equations;
        var states = equations.State.Count;
        var mechanism = model.Law?.Mechanism;
        Expression[][] Slopes(int first, int count) =>
            Array.ConvertAll(
                Rates,
                rate =>
                    rate.Symbols().ToHashSet() is var held
                        ? Enumerable
                            .Range(first, count)
                            .Select(symbol => held.Contains(symbol) ? rate.Derivative(symbol) : Expression.Zero)
                            .ToArray()
                        : []
            );
        yield return TableOf("jacobian", "The derivative of each rate by each state.", Slopes(0, states), states);
        if (equations.Inputs.Count > 0)
        {
            var inputs = equations.Inputs.Count;
            yield return TableOf(
                "input_jacobian",
                "The derivative of each rate by each input.",
                Slopes(equations.Symbols.Count - inputs, inputs),
                inputs
            );
        }

        if (mechanism is not null)
        {
            Expression Start(Expression part) =>
                part is Symbol own && own.Index < states && mechanism.Initials[own.Index] is { } initial
                    ? initial.Rewritten(Start)
                    : part;
            yield return TableOf(
                "observe",
                "What each channel measures.",
                [.. mechanism.Outputs.Select(output => new[] { output })],
                null
            );
            yield return TableOf(
                "start",
                "The given state, with the known starts in their places.",
                [.. Enumerable.Range(0, states).Select(state => new[] { Start(new Symbol(state)) })],
                null
            );
        }

        Expression[][] events =
        [
            .. from reset in mechanism?.Resets ?? []
            from time in reset.Times
            select new[] { time, new Number(reset.State), reset.Value },
        ];
        yield return TableOf(
            "events",
            "For each event: its time, its state counted from 0, and what that state becomes.",
            events,
            3
        );
    }
}
